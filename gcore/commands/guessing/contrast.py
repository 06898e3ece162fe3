"""Guess the one contrast that a study was most likely made for."""

import math
import re
from collections.abc import Mapping
from typing import Any

from gcore.base.text import natural_order
from gcore.commands.guessing.text import Setting
from gcore.commands.guessing.vocabulary import BASELINE, VERSIONS
from gcore.errors import listing
from gcore.pipeline.planning.inventory import Inventory
from gcore.studies.values import matches

_ALPHA = 0.05
_USUAL_COLUMNS: tuple[str, ...] = ("group", "task", "session", "condition")


def likely_pair(counts: Mapping[str, int]) -> list[str]:
    """Return a baseline and the most frequent other value, or else the two most frequent."""
    ranked = sorted(counts, key=lambda value: (-counts[value], natural_order(value)))
    baselines = list(filter(BASELINE.search, ranked))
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
    return [
        _in_one_version(each, inventory)
        for each in _likeliest(inventory, by, labels, counts, around)
    ]


def _in_one_version(setting: Setting, inventory: Inventory) -> Setting:
    """Where each recording is there several times, take the one that was cleaned furthest."""
    versions = inventory.columns().get("version", ())
    if len(versions) < 2:
        return setting

    def rank(version: str) -> int:
        return max(
            (place for place, word in enumerate(VERSIONS) if word in version.casefold()), default=-1
        )

    ((name, contrast),) = setting.value.items()
    where = contrast.get("where", {}) | {"version": max(versions, key=rank)}
    reason = f"{setting.reason} It takes one of the versions {listing(versions)}."
    return setting._replace(value={name: contrast | {"where": where}}, reason=reason)


def _likeliest(
    inventory: Inventory, by: str, labels: list[str], counts: Mapping[str, int], around: bool
) -> list[Setting]:
    columns = inventory.columns()
    usual = [column for column in _USUAL_COLUMNS if column in columns]
    # A table of subjects may call its groups anything.
    usual += [column for column in columns if any(map(BASELINE.search, columns[column]))]
    # Mere numbers and letters may count runs, of which the events say more.
    is_worded = {column: any(map(_is_word, columns[column])) for column in columns}
    first = [column for column in usual if is_worded[column] or column == "group"]
    last = [column for column in usual if column not in first]
    last += ["run"] if len(columns.get("run", ())) == 2 else []
    event = labels[0] if by == "event" and labels else None
    return (
        _by_column(inventory, first, event)
        or _by_label(inventory, by, labels, counts, around)
        or _by_column(inventory, last, event)
    )


def _is_word(value: str) -> bool:
    return len(value) > 1 and not value.isdecimal()


def _units(inventory: Inventory) -> tuple[dict[str, str], bool]:
    """Return the unit of each readable recording, and whether those are subjects."""
    readable = [name for name, probe in inventory.probes.items() if probe.channels]
    subjects = {name: inventory.attributes[name].get("subject", "") for name in readable}
    has_subjects = len(set(subjects.values())) > 1
    return subjects if has_subjects else {name: name for name in readable}, has_subjects


def _by_column(inventory: Inventory, columns: list[str], event: str | None) -> list[Setting]:
    """Return a contrast by the first of these columns that has two sides, in an event's trials."""
    units, has_subjects = _units(inventory)
    attributes = inventory.attributes
    for column in columns:
        if len(pair := likely_pair(inventory.columns()[column])) == 2:
            first, second = (
                {units[name] for name in units if matches(attributes[name], {column: [value]})}
                for value in pair
            )
            if found := _between_units(column, pair, first, second, has_subjects):
                return [_with_scope(found[0], inventory, column, event)]
    return []


def _with_scope(setting: Setting, inventory: Inventory, by: str, event: str | None) -> Setting:
    """Pick the trials of one event, or else say what the sides pool."""
    (name, contrast), *_ = setting.value.items()
    columns = inventory.columns()
    pooled = [key for key in _USUAL_COLUMNS if key != by and len(columns.get(key, ())) > 1]
    if event:
        setting = setting._replace(value={name: contrast | {"where": {"event": event}}})
    elif len(inventory.labels()[0]) > 1:
        pooled.append("state")
    if not pooled:
        return setting
    remark = f"Each side pools all values of {listing(pooled)}; 'where' picks some."
    return setting._replace(reason=f"{setting.reason} {remark}")


def _by_label(
    inventory: Inventory, by: str, labels: list[str], counts: Mapping[str, int], around: bool
) -> list[Setting]:
    units, has_subjects = _units(inventory)
    if len(labels) < 2:
        return []
    if has_subjects or (by == "event" and len(units) > 1):
        first, second = (
            {units[name] for name in units if _has_label(inventory, name, label, around)}
            for label in labels
        )
        return _between_units(by, labels, first, second, has_subjects)
    if any(probe.conditions for probe in inventory.readable):  # stored trials are not counted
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
    if too_few:
        contrast["test"] = "t"
        reason += " The units are too few for permutations; the t-test assumes normal values."
    if not units_are_known:
        reason += " If the files are of several people, say whose in a sheet of 'recordings'."
    name = re.sub(r"[^a-zA-Z0-9]+", "_", by)[:40].strip("_") or "groups"
    return [Setting("contrasts", {name: contrast}, reason)]
