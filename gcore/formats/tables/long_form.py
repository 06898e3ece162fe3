"""Recognise a long table, in which one column names the series and another holds their values."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from gcore.base.arrays import Ints
from gcore.errors import InputError, listing
from gcore.formats.tables.groups import (
    are_blank,
    are_labels,
    count_groups,
    determines,
    groups_of,
    in_blocks,
    in_turns,
    stand_ins,
)
from gcore.formats.tables.subjects import OCCASION, may_name_subjects, subject_numbers
from gcore.formats.tables.time_columns import clock_columns, find_roles, role_of
from gcore.recordings.labels import is_bookkeeping

HEAD_ROWS = 4096
_SERIES = re.compile(
    r"(series|variable|var|indicator|channel|chan|electrode|roi|parcel|node|ticker|symbol|measure"
    r"|metric|parameter|sensor|signal|item|feature|gene|neuron)s?"
    r"([\s_.-]?(id|index|number|no\.?|nr\.?|code|name|label))?",
    re.I,
)
_VALUE = re.compile(r"(obs[\s_.]?)?(values?|val|wert|valeur|valor)", re.I)
_REMARK = re.compile(
    r"(.*[\s_.-])?(units?|flags?|quality|qc|status|notes?|comments?|source)([\s_.-].*)?", re.I
)
_RUN = re.compile(r"(block|run|session|condition|task)([\s_]?(id|no|nr))?", re.I)
_SHARED = 0.9  # the most times per row, if series are to have times in common


@dataclass(frozen=True)
class LongForm:
    """What the columns of a long table are, by their positions."""

    series: list[int]  # together, they name a series
    values: list[int]
    groups: list[int]  # subjects and trials
    times: list[int]
    roles: dict[int, str]


def may_be_long(names: list[str], heads: list[Any], width: int) -> bool:
    """Judge by the first rows, which may all belong to one series, whether to look at the rest."""
    if not any(head.dtype == object for head in heads) and not any(map(_may_name, names)):
        return False
    roles = find_roles(names, heads)
    return any(
        _SERIES.fullmatch(names[series[0]])
        or len(form_for(series, names, heads, roles, width).values) < 3
        for series in _candidates(names, heads, roles)
    )


def find_long_form(names: list[str], columns: list[Any], width: int, file: str) -> LongForm | None:
    """Return None for a wide table. Columns from ``width`` on are an index, and hold no values."""
    roles = find_roles(names, [column[:HEAD_ROWS] for column in columns])
    best, most = None, 0
    for series in _candidates(names, columns, roles):
        form = form_for(series, names, columns, roles, width)
        told = bool(_SERIES.fullmatch(names[series[0]]))
        if len(form.values) == 1 or (told and form.values):
            if (rows := rows_explained(form, names, columns, told)) > most:
                best, most = form, rows
            if best and told:
                break
    if best and len(best.values) > 1:
        raise InputError(
            f"'{file}' is a long table whose column '{names[best.series[0]]}' names the series, but"
            f" each of {listing(names[c] for c in best.values)} may hold their values. Drop all of"
            " these but one. If each is a series, and the rows are stacked subjects, head that"
            " column 'subject'."
        )
    return best


def _may_name(name: str) -> bool:
    return bool(_SERIES.fullmatch(name)) or may_name_subjects(name)


def may_label_series(name: str) -> bool:
    """Say whether a column with this heading can name series at all."""
    return not (OCCASION.fullmatch(name) or _REMARK.fullmatch(name) or is_bookkeeping(name))


def filled_labels(column: Any) -> Ints:
    """Number a column's entries. A blank cell has the entry above it."""
    return groups_of(column[stand_ins(are_blank(column))])


def _candidates(names: list[str], columns: list[Any], roles: dict[int, str]) -> list[list[int]]:
    """List the columns that may name the series, the likeliest first."""
    clocks = clock_columns(names, roles)
    labels = [
        c
        for c, (name, column) in enumerate(zip(names, columns, strict=True))
        if (column.dtype == object or _SERIES.fullmatch(name) or roles.get(c) == "subject")
        and c not in clocks
        and may_label_series(name)
        and are_labels(column)
    ]
    labels.sort(key=lambda c: (columns[c].dtype != object, roles.get(c) == "subject"))
    told: list[int] = []
    for column in (c for c in labels if _SERIES.fullmatch(names[c])):
        # A code beside a name adds nothing, but a measure beside a channel does.
        known = [np.zeros(len(columns[column])), *(filled_labels(columns[c]) for c in told)]
        if not determines(known, filled_labels(columns[column])):
            told.append(column)
    single = [[c] for c in labels if told != [c]]
    return [told, *single] if told else single


def form_for(
    series: list[int], names: list[str], columns: list[Any], roles: dict[int, str], width: int
) -> LongForm:
    """Work out what the other columns are if these name the series."""
    labels = groups_of(*(filled_labels(columns[c]) for c in series))
    rest = [c for c in range(len(names)) if c not in series]
    # What is the same throughout a series, such as its id or its latitude, only describes it.
    rest = [c for c in rest if not determines([labels], filled_labels(columns[c]))]
    groups = [c for c in rest if groups_rows(names[c], columns[c], roles.get(c))]
    within = groups_of(labels, *(subject_numbers(columns[c]) for c in groups))
    rest = [c for c in rest if c not in groups]
    clocks = [c for c in clock_columns(names, roles) if c in rest]
    clocks = [c for c in clocks if not _VALUE.fullmatch(names[c])]
    # A row number steps as evenly as a clock, but the series do not share it.
    times = (
        [c for c in clocks if count_groups(columns[c]) < _SHARED * len(labels)]
        or [c for c in rest if _is_time(columns[c], within)][:1]
        or [c for c in clocks if roles[c] == "date" or role_of(names[c], np.empty(0)) == "time"]
    )
    values = [
        c
        for c in rest
        if c < width and c not in times and columns[c].dtype != object
        if _VALUE.fullmatch(names[c]) or not (c in roles or _REMARK.fullmatch(names[c]))
    ]
    values = [c for c in values if (np.diff(np.sort(columns[c])) != 1).any()]
    if times or groups:
        moments = groups_of(*(filled_labels(columns[c]) for c in groups + times))
        if moments.max() < _SHARED * len(labels):
            values = [c for c in values if not determines([moments], columns[c])]
    if _SERIES.fullmatch(names[series[0]]):
        plain = [c for c in values if _VALUE.fullmatch(names[c])]
        values = plain or values
    return LongForm(series, values, groups, times, roles)


def groups_rows(name: str, column: Any, role: str | None) -> bool:
    """Say whether a column names subjects or trials. A row's own id does neither."""
    headed = may_name_subjects(name) or _RUN.fullmatch(name)
    return role in ("subject", "trial") or bool(headed and are_labels(column))


def _is_time(column: Any, groups: Ints) -> bool:
    """Whatever its heading, a time occurs once in each group, and all groups have much the same."""
    count = count_groups(column)
    shared = count <= min(1.5 * np.bincount(groups).max(), _SHARED * len(column))
    return shared and count_groups(groups, column) > 0.95 * len(column)


def rows_explained(form: LongForm, names: list[str], columns: list[Any], told: bool) -> int:
    """Count the rows that have a place of their own in the wide table; 0 if it makes no sense."""
    labels = groups_of(*(filled_labels(columns[c]) for c in form.series))
    count, first = labels.max() + 1, form.series[0]
    if count < 2:
        return 0
    keys = [filled_labels(columns[c]) for c in form.groups + form.times]
    if told and len(form.values) == 1 and columns[first].dtype == object:
        return len(labels)
    if not form.times and not (keys and count_groups(labels, *keys) == len(labels)):
        # Without times, only the layout tells series from a marker or a dummy variable.
        groups = groups_of(labels, *keys)
        sizes = np.bincount(groups_of(labels))
        crossed = not keys or groups.max() + 1 == count * count_groups(*keys)
        plain = crossed and not np.ptp(sizes) and (in_blocks(groups) or in_turns(labels))
        dummy = len(form.values) > 1 and set(columns[first]) == {0, 1}
        marker = role_of(names[first], np.empty(0)) == "marker" and names[first].lower() != "label"
        return len(labels) if plain and not (dummy or marker) else 0
    moments, placed = count_groups(*keys), count_groups(labels, *keys)
    shared = moments < _SHARED * placed and placed > 0.2 * moments * count
    return placed if shared and (len(form.values) == 1 or placed > 0.9 * len(labels)) else 0
