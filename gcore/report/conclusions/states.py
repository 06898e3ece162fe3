"""The one answer for each two states of a study that names no contrast."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gcore.base.columns import to_rows
from gcore.base.controls import BEYOND_BACKGROUND, BEYOND_MIXING
from gcore.report.conclusions.settings import held, middle_first
from gcore.store.study import StateComparison, StudyResult

Row = Mapping[str, Any]


class Outcome(NamedTuple):
    """The test that decides one row of a table of states."""

    control: str
    difference: float
    pvalue: float


def outcome_of(row: Row, is_mixed: bool) -> Outcome:
    """Pick a row's deciding test. Files of release 1 have no controls."""
    control = BEYOND_MIXING if is_mixed else BEYOND_BACKGROUND
    if np.isfinite(row.get(f"{control}_corrected", np.nan)):
        return Outcome(control, row[f"{control}_difference"], row[f"{control}_corrected"])
    pvalue = row["q_t"] if "q_t" in row else row["p_t"]
    return Outcome("", row["mean_second"] - row["mean_first"], pvalue)


@dataclass(frozen=True)
class StateConclusion:
    """What two states show under all settings."""

    row: Row  # of the mean strength, under the setting whose numbers are given
    mean: Outcome
    mean_differs: bool
    channels: list[tuple[str, bool]]  # whose out-strength differs, and whether it is higher
    settings: int  # under which they were tested


def state_conclusions(study: StudyResult) -> list[StateConclusion]:
    """Conclude for each two states that some episode has both of."""
    by_pair: dict[tuple[str, str], list[tuple[StateComparison, Row]]] = {}
    for analysis in study.analyses:
        for row in to_rows(analysis.tests):
            if row["episodes"]:
                by_pair.setdefault((row["first"], row["second"]), []).append((analysis, row))
    return [_conclude(study, rows) for rows in by_pair.values()]


def _conclude(study: StudyResult, every: list[tuple[StateComparison, Row]]) -> StateConclusion:
    is_mixed = study.is_mixed
    tested = [(analysis, row) for analysis, row in every if np.isfinite(row["p_t"])]
    # A setting without the controls must not stand in for those that have them.
    tested = [each for each in tested if outcome_of(each[1], is_mixed).control] or tested
    if not tested:
        return StateConclusion(every[0][1], outcome_of(every[0][1], is_mixed), False, [], 0)
    means = [outcome_of(row, is_mixed) for _, row in tested]
    ways = [{mean.difference > 0} if mean.pvalue <= study.alpha else set() for mean in means]
    holding = held(ways)
    middle = middle_first([mean.pvalue for mean in means])
    shown = next(number for number in middle if ways[number] == holding or not holding)
    channels = held([_differing_channels(study, *each) for each in tested])
    row = tested[shown][1]
    return StateConclusion(row, means[shown], bool(holding), sorted(channels), len(tested))


def _differing_channels(
    study: StudyResult, analysis: StateComparison, pair: Row
) -> set[tuple[str, bool]]:
    found = set()
    for row in to_rows(analysis.channel_tests):
        if (row["first"], row["second"]) == (pair["first"], pair["second"]):
            outcome = outcome_of(row, study.is_mixed)
            if outcome.pvalue <= study.alpha:
                found.add((row["channel"], outcome.difference > 0))
    return found
