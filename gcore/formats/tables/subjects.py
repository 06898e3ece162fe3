"""Recognise the column that says whose rows a table stacks."""

import re
from typing import Any

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.formats.tables.groups import (
    are_blank,
    are_labels,
    count_groups,
    groups_of,
    in_blocks,
    in_turns,
    stand_ins,
)
from gcore.formats.tables.numbers import is_missing

_SUFFIX = r"[\s_.-]?(id|index|number|num|no\.?|nr\.?|code|name)"
_SUBJECT = re.compile(
    rf"(subject|subj|participant|respondent|proband)({_SUFFIX})?|sub|[ps]id", re.I
)
_BEING = "person|patient|individual|user|client|child|student|animal|mouse|rat|monkey|dyad|couple"
_PLACE = "country|nation|province|county|city|station|site|firm|company|household|school|entity"
_NAMED_BEING = re.compile(rf"({_BEING})({_SUFFIX})?", re.I)
_ENTITY = re.compile(rf"({_BEING}|{_PLACE})(?P<suffix>{_SUFFIX})?|id", re.I)
# These divide one subject's time.
OCCASION = re.compile(
    r"(trial|epoch|segment|block|run|session|condition|task|phase|wave|visit|shift|season|morning"
    rf"|night|day|[ap]m)s?({_SUFFIX})?",
    re.I,
)


def may_name_subjects(heading: str) -> bool:
    return bool(_SUBJECT.fullmatch(heading) or _ENTITY.fullmatch(heading))


def surely_names_subjects(heading: str) -> bool:
    """Say whether a heading rules out series. Countries and kinds of animal may be either."""
    being = _NAMED_BEING.fullmatch(heading) and heading.lower() != "animal"
    return bool(being or _SUBJECT.fullmatch(heading))


def subject_columns(
    names: list[str], heads: list[Any], clocks: list[int], dated: bool
) -> list[int]:
    """Find them by heading and by layout. ``clocks`` are the columns that time the rows."""
    headed = [c for c, name in enumerate(names) if may_name_subjects(name)]
    words = [c for c, head in enumerate(heads) if head.dtype == object and c not in clocks]
    if not headed and not words:
        return []
    times = groups_of(*(heads[c] for c in clocks)) if clocks else None
    found = [c for c in headed if c not in clocks and _names_subjects(names[c], heads[c], times)]
    if found or times is None:
        return found
    # Under any other heading, words name subjects if each has its own row for the same time.
    for column in words:
        head = heads[column]
        if are_labels(head) and not any(map(OCCASION.fullmatch, (names[column], head[0].strip()))):
            side_by_side = dated or np.mean(np.diff(times) == 0) > 0.4
            if side_by_side and _share_times(groups_of(head), times):
                return [column]
    return []


def subject_numbers(column: Any, timed: Bools | None = None) -> Floats:
    """Number the subjects. A row that names none, such as a censored one, stays with the last."""
    blank = are_blank(column)
    if column.dtype == object:
        absent = {cell for cell in set(column) if is_missing(cell)}
        missing = np.array([cell in absent for cell in column], dtype=bool)
        # In a row that has its time, 'NA' may be Namibia.
        blank |= missing if timed is None else missing & ~timed
    return groups_of(column[stand_ins(blank)]).astype(float)


def _names_subjects(name: str, head: Any, times: Ints | None) -> bool:
    entity = _ENTITY.fullmatch(name)
    if not are_labels(head):
        return False
    if not entity or (_NAMED_BEING.fullmatch(name) and (entity["suffix"] or head.dtype == object)):
        return True
    # 'patient' may head a rating and 'id' a counter, so the rows must be laid out by subject.
    groups = subject_numbers(head).astype(np.int64)
    if in_blocks(groups) or (times is not None and _share_times(groups_of(head), times)):
        return True
    wraps_round = name.lower() == "id" and head.dtype != object and np.nanmin(head) == 0
    own_times = times is not None and times.max() + 1 == len(times)
    alternates = times is None and groups.max() < 2  # as any marker may
    return in_turns(groups_of(head)) and not (wraps_round or own_times or alternates)


def _share_times(groups: Ints, times: Ints) -> bool:
    """Say whether the times repeat, but hardly ever within a group."""
    rows, moments = len(times), times.max() + 1
    filled = rows / (moments * (groups.max() + 1))
    return bool(moments < 0.9 * rows and filled > 0.2 and count_groups(groups, times) > 0.98 * rows)
