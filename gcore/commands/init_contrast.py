"""Guess the one contrast that a study was most likely made for."""

import math
import re
from collections.abc import Mapping
from typing import Any

from gcore.base.text import natural_order
from gcore.commands.init_text import Setting
from gcore.pipeline.planning.inventory import Inventory
from gcore.studies.values import matches

_BASELINE = re.compile(
    r"(?i)(?<![a-z])(base(line)?|rest(ing)?(state)?|controls?|ctr?l|hc|healthy|normal|before"
    r"|pre(ictal)?|inter-?ictal|standard|non[-_ ]?(target|seizure)|sham|placebo|t0)(?![a-z])"
)
_ALPHA = 0.05


def likely_pair(counts: Mapping[str, int]) -> list[str]:
    """Return a baseline and the most frequent other value, or else the two most frequent."""
    ranked = sorted(counts, key=lambda value: (-counts[value], natural_order(value)))
    baselines = list(filter(_BASELINE.search, ranked))
    others = [value for value in ranked if value not in baselines]
    if baselines and others:
        return [baselines[0], others[0]]
    return sorted(ranked[:2], key=natural_order)


def guess_contrast(
    inventory: Inventory, by: str, labels: list[str], counts: Mapping[str, int], around: bool
) -> list[Setting]:
    """Go by what describes the recordings, or else by these labels of states or events.

    ``around`` says that the labels are the states around each event, and not those in the files.
    """
    readable = {name: probe for name, probe in inventory.probes.items() if probe.channels}
    attributes = inventory.attributes
    subjects = {name: attributes[name].get("subject", "") for name in readable}
    has_subjects = len(set(subjects.values())) > 1
    units = subjects if has_subjects else {name: name for name in readable}
    for column in ("group", "task", "session", "condition"):
        if len(pair := likely_pair(inventory.columns().get(column, {}))) == 2:
            first, second = (
                {units[name] for name in units if matches(attributes[name], {column: [value]})}
                for value in pair
            )
            if contrast := _between_units(column, pair, first, second, has_subjects):
                return contrast
    if len(labels) < 2:
        return []
    if has_subjects or (by == "event" and len(units) > 1):
        first, second = (
            {units[name] for name in units if _has_label(inventory, name, label, around)}
            for label in labels
        )
        return _between_units(by, labels, first, second, has_subjects)
    if any(probe.conditions for probe in readable.values()):  # stored trials are not counted
        return _contrast(by, labels, too_few=False, units_are_known=True)
    fewest = min(counts[label] for label in labels)
    if fewest < 2:
        return []
    return _contrast(by, labels, 2**fewest < 2 / _ALPHA, units_are_known=len(units) == 1)


def _has_label(inventory: Inventory, recording: str, label: str, any_label: bool) -> bool:
    probe = inventory.probes[recording]
    present = {*probe.labels, *probe.conditions}
    if recording in inventory.sheets:
        present = {event.label for event in inventory.sheets[recording]}
    return bool(present) if any_label else label.casefold() in map(str.casefold, present)


def _between_units(
    by: str, pair: list[str], first: set[str], second: set[str], units_are_known: bool
) -> list[Setting]:
    """The test is paired where most units are on both sides, as in `lay_design`."""
    pairs = len(first & second)
    if 2 * pairs >= min(len(first), len(second)):
        fewest, relabellings = pairs, 2**pairs
    else:
        sizes = len(first) - pairs, len(second) - pairs
        fewest, relabellings = min(sizes), math.comb(sum(sizes), sizes[0])
    return _contrast(by, pair, relabellings < 2 / _ALPHA, units_are_known) if fewest > 1 else []


def _contrast(by: str, pair: list[str], too_few: bool, units_are_known: bool) -> list[Setting]:
    contrast: dict[str, Any] = {"by": by, "first": pair[0], "second": pair[1]}
    reason = "It tests second minus first. Put your real question here before you see results."
    if by not in ("state", "event"):
        reason += " It pools all tasks and states on each side; 'where' picks some."
    if too_few:
        contrast["test"] = "t"
        reason += " The units are too few for permutations; the t-test assumes normal values."
    if not units_are_known:
        reason += " If the files are of several people, say whose in a sheet of 'recordings'."
    return [Setting("contrasts", {by: contrast}, reason)]
