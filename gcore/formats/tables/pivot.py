"""Give each row of a long table its place in the wide table that it stands for."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.series import distinct
from gcore.base.text import tidy
from gcore.errors import InputError, listing
from gcore.formats.tables.groups import (
    are_blank,
    count_groups,
    determines,
    groups_of,
    places_within,
    stand_ins,
)
from gcore.formats.tables.long_form import HEAD_ROWS, LongForm
from gcore.formats.tables.numbers import is_missing
from gcore.formats.tables.time_columns import find_roles, guides_of, role_of

Where = Callable[[int], str]  # names a row of the long table


@dataclass(frozen=True)
class Pivot:
    """The wide table, as the rows of the long one from which to take its cells."""

    headings: list[str]  # of the keys, which are subjects, trials and times
    keys: list[tuple[int, Ints]]  # each one's column, and its rows
    series: list[str]
    value: int  # the column of values
    rows: Ints  # (samples, series); -1 where a series lacks the time
    note: str


def pivot(form: LongForm, names: list[str], columns: list[Any], file: str, where: Where) -> Pivot:
    value = form.values[0]
    rows = _observations(form, columns)
    source = {
        c: rows[stand_ins(are_blank(columns[c][rows]))]
        for c in form.series + form.groups + form.times
    }
    cells = {c: columns[c][source_rows] for c, source_rows in source.items()}
    series = _series(form, cells)
    firsts = np.unique(series, return_index=True)[1]
    labels = [" ".join(spelt(cells[c][row]) for c in form.series) for row in firsts]

    groups = [
        cells[c]
        if cells[c].dtype != object and form.roles.get(c) != "subject"
        else groups_of(cells[c])
        for c in form.groups
    ]
    within = groups_of(series, *groups)
    times = _times(form, names, cells, within, file)
    # Where each trial has one row, the trials are the times.
    by_place = not times and not (groups and np.mean(places_within(within) > 0) < 0.1)
    order = [*groups, *times.values()]
    if by_place:
        order.append(places_within(within))
    _, leaders, samples = np.unique(
        np.column_stack(order), axis=0, return_index=True, return_inverse=True
    )
    table = np.full((len(leaders), len(labels)), -1)
    table[samples, series] = rows

    long = f"'{file}' is a long table whose column '{names[form.series[0]]}' names the series, but"
    if len(hidden := np.flatnonzero(table[samples, series] != rows)):
        one, other = rows[hidden[0]], table[samples[hidden[0]], series[hidden[0]]]
        raise InputError(
            f"{long} {where(one)} and {where(other)} both give '{labels[series[hidden[0]]]}' at the"
            " same time. Keep one row for each series and time. If a column tells such rows apart,"
            " head it 'subject', 'trial', 'time' or 'variable', whichever it names."
        )
    if by_place and (table < 0).any():
        raise InputError(
            f"{long} they differ in length, and no column says which of their rows belong together."
            " Add a column 'time'."
        )
    if np.mean((table >= 0).sum(axis=1) > 1) < 0.1:
        raise InputError(
            f"{long} they have hardly any time in common. Round the times, so that values that"
            " belong together have the same."
        )
    for column in (c for c in times if cells[c].dtype == object and form.roles.get(c) != "date"):
        if len(times) == 1 and not _run_forward(samples, within):
            raise InputError(
                f"{long} the order of the times in '{names[column]}' is unclear. Write them as"
                " numbers, or as 2020-01-31 12:00."
            )

    keys = [*form.groups, *(c for c in form.times if c in times)]
    unused = [name for c, name in enumerate(names) if c not in (*source, value)]
    note = (
        f"'{file}' is a long table, and was read as {len(labels)} series, named in"
        f" {listing(names[c] for c in form.series)}, with their values in '{names[value]}'."
    )
    if by_place:
        note += " It has no times, so each series was taken to run from oldest to newest."
    if lacking := [
        label for label, series_rows in zip(labels, table.T, strict=True) if series_rows.min() < 0
    ]:
        note += f" Where {listing(lacking)} had no row, the value is missing."
    if unused := [name for name in unused if name != "the index"]:
        note += f" Not used: {listing(unused)}."
    headings = _headings([names[c] for c in keys], [cells[c][leaders] for c in keys], len(groups))
    headings = distinct(labels + headings)
    return Pivot(
        headings[len(labels) :],
        [(c, source[c][leaders]) for c in keys],
        headings[: len(labels)],
        value,
        table,
        note,
    )


def _observations(form: LongForm, columns: list[Any]) -> Ints:
    """Pass over footers and the like, which have neither a value nor a time."""
    kept = ~np.isnan(columns[form.values[0]])
    for row in np.flatnonzero(~kept):
        kept[row] = not any(is_missing(str(columns[c][row])) for c in form.times)
    return np.flatnonzero(kept)


def _series(form: LongForm, cells: dict[int, Any]) -> Ints:
    """Number the series. Names typed in two ways are one, unless both occur at the same time."""
    exact = groups_of(*(cells[c] for c in form.series))
    firsts = np.unique(exact, return_index=True)[1]
    spellings = [" ".join(spelt(cells[c][row]) for c in form.series) for row in firsts]
    plain = [unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in spellings]
    loose = groups_of(np.array(plain, dtype=object))[exact]
    keys = [cells[c] for c in form.groups + form.times]
    return loose if form.times and determines([loose, *keys], exact) else exact


def spelt(cell: Any) -> str:
    """Return the name that a cell gives its series."""
    return " ".join(tidy(cell).split()) if isinstance(cell, str) else str(int(cell))


def _times(
    form: LongForm, names: list[str], cells: dict[int, Any], within: Ints, file: str
) -> dict[int, Floats]:
    """Turn the time columns into numbers to sort by, the most significant first."""
    times = {}
    for column in form.times:
        if form.roles.get(column) == "date":
            times[column] = guides_of({column: "date"}, names, cells.__getitem__, file)[0].values
            # A cell that is no date must not pass for the same time as another.
            if np.isnan(times[column]).any():
                raise InputError(
                    f"'{file}', column '{names[column]}':"
                    f" '{cells[column][np.isnan(times[column]).argmax()]}' is no date. Correct it,"
                    " or delete its row."
                )
        elif cells[column].dtype == object:
            # The longest series knows the order of the most times.
            order = np.argsort(-np.bincount(within)[within], kind="stable")
            times[column] = groups_of(cells[column][order])[np.argsort(order)].astype(float)
        else:
            times[column] = cells[column]
    # A weekday beside a date would only disturb the order.
    for column in sorted(
        times, key=lambda c: (count_groups(times[c]), form.roles.get(c) == "date")
    ):
        others = [other_times for c, other_times in times.items() if c != column]
        if form.roles.get(column) != "date part" and any(
            determines([other_times], times[column]) for other_times in others
        ):
            del times[column]
    along = np.argsort(within, kind="stable")

    def rank(column: int) -> tuple[bool, Any]:
        return form.roles.get(column) != "date", np.count_nonzero(np.diff(times[column][along]))

    return {column: times[column] for column in sorted(times, key=rank)}


def _run_forward(samples: Ints, within: Ints) -> bool:
    along = np.argsort(within, kind="stable")
    return bool((np.diff(samples[along]) > 0)[np.diff(within[along]) == 0].all())


def _headings(names: list[str], keys: list[Any], groups: int) -> list[str]:
    """Head each key so that the wide table's reader cannot take it for a series."""
    roles = find_roles(names, [key[:HEAD_ROWS] for key in keys])
    headings = []
    for column, (name, key) in enumerate(zip(names, keys, strict=True)):
        role = roles.get(column, "")
        if column < groups:
            headings.append(name if role in ("subject", "trial") else f"trial ({name})")
        elif key.dtype == object or role.startswith("date"):
            headings.append(name)
        else:
            known = role == "time" and (role_of(name, np.empty(0)) or (key % 1).any())
            headings.append(name if known else f"time ({name})")
    return headings
