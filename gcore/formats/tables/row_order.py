"""Which rows of a dated table are samples, and in which order they were taken."""

import numpy as np

from gcore.base.arrays import Ints
from gcore.errors import InputError
from gcore.formats.tables.time_columns import Guide

_MOST_CODE_ROWS = 3


def rows_by_subject(guides: list[Guide]) -> Ints | None:
    """Bring each subject's rows together. Return None if they are so already."""
    for guide in guides:
        if guide.role == "subject" and (np.diff(guide.values) < 0).any():
            return np.argsort(guide.values, kind="stable")
    return None


def rows_in_order(guides: list[Guide], file: str, notes: list[str]) -> Ints | None:
    """Return the rows to take, in order, or None if all are to be taken as they stand."""
    dated = [guide for guide in guides if guide.role == "date"]
    if not dated:
        return None
    clock = max(dated, key=lambda guide: len(np.unique(guide.values)))
    known = np.isfinite(clock.values)
    rows = np.arange(len(known))
    if 0 < (first := int(known.argmax())) <= _MOST_CODE_ROWS and known[first:].mean() > 0.9:
        notes.append(
            f"The first {f'{first} rows have' if first > 1 else 'row has'} no date in"
            f" '{clock.name}' and was passed over, as a row of codes. If it is a sample, date it."
        )
        rows = rows[first:]
    trial = np.zeros(len(rows))
    for guide in guides:
        changes = np.r_[False, np.diff(guide.values[rows]) != 0]
        if guide.role == "subject" or (guide.role == "trial" and 2 * changes.sum() < len(rows)):
            trial += np.cumsum(changes)
    seconds = clock.values[rows]
    steps = np.diff(seconds[known[rows]])[np.diff(trial[known[rows]]) == 0]
    # A headset's clock wobbles, though its samples arrive in order.
    wobbles = np.median(np.abs(steps)) < 1 and np.mean(steps < 0) < 0.4
    order = np.lexsort((seconds, trial))
    repeated = (np.diff(seconds[order]) == 0) & (np.diff(trial[order]) == 0)
    if (steps < 0).any() and not wobbles and not repeated.any():
        if not known[rows].all():
            raise InputError(
                f"'{file}' is not in time order, and row {rows[known[rows].argmin()] + 1} of the"
                f" data has no date in '{clock.name}'. Date it, or delete it."
            )
        notes.append(f"The rows were put in time order, oldest first, by '{clock.name}'.")
        return rows[order]
    return rows if len(rows) < len(known) else None
