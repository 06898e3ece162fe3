"""Fit around missing rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from gcore.base.series import Series
from gcore.errors import InputError, Remedy
from gcore.recordings.runs import runs
from gcore.report.words.terms import counted

MISSING = "missing"
_DECLARE = Remedy(
    "Repair it, drop the channel, or leave out every row that lacks a value: set those rows to"
    " NaN, or give `granger` or `net_flow` missing=np.nan.",
    "Repair it, leave the channel out with --drop, or add --missing nan to leave out every row that"
    " lacks a value.",
)


def with_missing_rows_marked(series: Series, any_value: bool) -> Series:
    """Mark as bad the rows that lack all channels' values, or if ``any_value``, a single one."""
    absent = np.isnan(series.columns)
    if not absent.any():
        return series
    rows = absent.any(axis=1) if any_value else absent[:, : len(series.names)].all(axis=1)
    marks = [(start, stop, MISSING) for _, start, stop in runs(np.reshape(rows, (-1, 1))).tolist()]
    marked = replace(series, bad=[*series.bad, *marks])
    for start, stop, _ in marked.bad:
        absent[start:stop] = False
    if absent.any():
        sample, column = np.argwhere(absent)[0]
        raise InputError(
            f"{_column(series, column)} has a missing value (NaN) at sample {sample} (such values"
            f" in all: {absent.sum()}).",
            remedy=_DECLARE,
        )
    return marked


def require_some_values(trials: list[Series]) -> None:
    if all(np.isnan(trial.columns[:1]).any() for trial in trials):
        empty = np.all([np.isnan(trial.columns).all(axis=0) for trial in trials], axis=0)
        if empty.any():
            column = _column(trials[0], int(empty.argmax()))
            raise InputError(f"{column} has only missing values (NaN). Drop it.")


def require_finite_inputs(series: Series) -> None:
    if series.exog is not None and np.isinf(series.exog).any():
        sample, column = np.argwhere(np.isinf(series.exog))[0]
        raise InputError(f"Input {column + 1} of exog has infinity at sample {sample}. Repair it.")


def missing_rows_note(trials: list[Series], pmax: Any) -> str:
    """Say what the rows cost that `with_missing_rows_marked` has marked."""
    gaps = [run for trial in trials for run in trial.bad if run[2] == MISSING]
    if not gaps:
        return ""

    def rows_fitted(series: Series) -> int:
        return len(series.without_bad().times_with_past(pmax))

    unmarked = (replace(t, bad=[run for run in t.bad if run[2] != MISSING]) for t in trials)
    possible, used = sum(map(rows_fitted, unmarked)), sum(map(rows_fitted, trials))
    count = sum(stop - start for start, stop, _ in gaps)
    return (
        f"Rows with missing values were left out: {count}, in {counted(len(gaps), 'gap')}. No"
        f" lag crosses a gap, so at pmax {pmax} that costs {possible - used} of the {possible} rows"
        " of the fit."
    )


def _column(series: Series, column: int) -> str:
    channels = len(series.names)
    if column < channels:
        return f"Channel '{series.names[column]}'"
    return f"Input {column - channels + 1} of exog"
