"""A pandas DataFrame, whose index and time columns are understood as those of a file are."""

from typing import Any

import numpy as np

from gcore.base.arrays import Ints
from gcore.errors import InputError, listing
from gcore.formats.tables.groups import groups_of
from gcore.formats.tables.long_form import HEAD_ROWS, find_long_form, may_be_long
from gcore.formats.tables.long_form_advice import long_form_advice
from gcore.formats.tables.pivot import pivot
from gcore.formats.tables.subjects import subject_numbers
from gcore.formats.tables.time_columns import (
    GUIDES,
    ROLE_WORDING,
    find_roles,
    guides_of,
    role_of,
    unchecked_order,
)
from gcore.formats.tables.timing import Timing, timing_of
from gcore.recordings.channels import describe_left_out


def widened(frame: Any, notes: list[str]) -> Any:
    """Return the wide frame that a long one stands for, and any other frame as it is."""
    width, names = frame.shape[1], _names(frame)
    if len(frame) < 4:
        return frame
    form = None
    if may_be_long(names, _columns(frame.iloc[:HEAD_ROWS]), width):
        columns = _columns(frame)
        form = find_long_form(names, columns, width, "x")
    if form is None:
        if advice := _long_form_advice(frame):
            notes.append(advice)
        return frame
    import pandas as pd  # it is slow to import, but whoever has a frame has done so

    wide = pivot(form, names, columns, "x", lambda row: f"row {row}")
    notes.append(wide.note)
    values = np.append(columns[wide.value], np.nan)[wide.rows]
    keys = [columns[column][rows] for column, rows in wide.keys]
    index = pd.MultiIndex.from_arrays(keys, names=wide.headings) if keys else None
    return pd.DataFrame(values, index, wide.series)


def understand_frame(frame: Any, notes: list[str]) -> tuple[Ints, Timing]:
    """Return the positions of the columns that are signals, and what the others say of the rows."""
    width, names, columns = frame.shape[1], _names(frame), _columns(frame)
    heads = [column[:HEAD_ROWS] for column in columns]
    found = find_roles(names, heads) if len(frame) > 2 else {}
    stacked = [subject_numbers(heads[c]) for c, role in found.items() if role == "subject"]
    subjects = groups_of(*stacked) if stacked else np.zeros(len(heads[0]), dtype=np.int64)
    roles = {c: r for c, r in found.items() if _holds(r, names[c], heads[c], c >= width, subjects)}
    for level in range(width, len(names)):
        # Fractions that step evenly once sorted are times, however the rows were shuffled.
        if columns[level].dtype != object and level not in roles and (heads[level] % 1 > 0).any():
            roles |= {level: "time"} if role_of("", np.sort(columns[level])) else {}
    kept = np.array([column for column in range(width) if column not in roles], dtype=np.int64)
    if other := [names[c] for c in kept if frame.dtypes.iloc[c].kind not in "fiub"]:
        remedy = "Drop it, or convert it."
        if advice := _long_form_advice(frame):
            remedy = f"{advice} Otherwise drop the column, or convert it."
        raise InputError(f"Column {listing(other)} of x does not hold real numbers. {remedy}")
    timing = timing_of(guides_of(roles, names, columns.__getitem__, "x"), "x")
    left_out = {names[c]: ROLE_WORDING[role] for c, role in roles.items() if c < width}
    notes += [describe_left_out(left_out), *unchecked_order(names, heads, roles), *timing.notes]
    return kept, timing


def _long_form_advice(frame: Any) -> str:
    if len(frame) < 4:
        return ""
    width, names, heads = frame.shape[1], _names(frame), _columns(frame.iloc[:HEAD_ROWS])
    roles = find_roles(names, heads)
    signals = [c for c in range(width) if c not in roles and heads[c].dtype != object]

    def whole(column: int) -> Any:
        if column < width:
            return _cells(frame.iloc[:, column])
        return _cells(frame.index.get_level_values(column - width))

    return long_form_advice(names, heads, roles, signals, whole, "x")


def _names(frame: Any) -> list[str]:
    return [*map(str, frame.columns), *(str(name or "the index") for name in frame.index.names)]


def _columns(frame: Any) -> list[Any]:
    """Return the cells of each column, and then of each level of the index."""
    columns = [_cells(frame.iloc[:, column]) for column in range(frame.shape[1])]
    return columns + [_cells(frame.index.get_level_values(n)) for n in range(frame.index.nlevels)]


def _cells(column: Any) -> Any:
    if column.dtype.kind in "fiub":
        return column.to_numpy(dtype=float, na_value=np.nan)
    if column.dtype.kind == "m":
        spans = column.to_numpy().astype("m8[us]")
        if not ((spans >= np.timedelta64(0)) & (spans < np.timedelta64(1, "D"))).all():
            # These are no times of day, so they are counted from some date.
            return (np.datetime64("2000-01-01") + spans).astype(str).astype(object)
        return np.array(
            [f"{d.days * 24 + d.seconds // 3600}{str(d).split()[-1][2:]}" for d in column],
            dtype=object,
        )
    if str(column.dtype).startswith("period"):
        column = column.array.to_timestamp()
    cells = np.array([str(value) for value in column], dtype=object)
    cells[np.asarray(column.isna())] = ""
    return cells


def _holds(role: str, name: str, head: Any, in_index: bool, subjects: Ints) -> bool:
    """The user chose the columns, so a name alone does not make one a clock.

    An index that only numbers the rows says nothing: reversing or filtering a frame disturbs it.
    """
    if role not in GUIDES or head.dtype == object or role in ("date", "date part", "subject"):
        return role in GUIDES
    if in_index:
        return role != "count" and bool(role_of(name, np.empty(0)) or (head % 1).any())
    order = np.argsort(subjects, kind="stable")
    steps = np.diff(head[order])[np.diff(subjects[order]) == 0]
    return bool(max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9) and bool(steps.any())
