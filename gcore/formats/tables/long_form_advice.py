"""Warn of a table that is read as a wide one, but may be long with several columns of values.

Products with a price and a volume look just like subjects with two signals. Only the user can tell.
"""

from collections.abc import Callable
from functools import cache
from itertools import permutations
from typing import Any

import numpy as np

from gcore.errors import InputError, listing
from gcore.formats.tables.groups import are_labels, count_groups, determines, groups_of, in_turns
from gcore.formats.tables.long_form import (
    HEAD_ROWS,
    LongForm,
    filled_labels,
    find_long_form,
    form_for,
    groups_rows,
    may_label_series,
    rows_explained,
)
from gcore.formats.tables.pivot import spelt
from gcore.formats.tables.subjects import may_name_subjects, surely_names_subjects
from gcore.formats.tables.time_columns import clock_columns, find_roles

_MOST_SIGNALS = 8  # these show the layout of a table of any width
_MOST_LABELS = 4


def worded_labels(names: list[str], heads: list[Any]) -> list[int]:
    """List the columns of words that may name series, judged by their first rows."""
    return [
        c
        for c, head in enumerate(heads)
        if head.dtype == object and may_label_series(names[c]) and are_labels(head)
    ]


def long_form_advice(
    names: list[str],
    heads: list[Any],
    roles: dict[int, str],
    signals: list[int],
    whole: Callable[[int], Any],
    file: str,
) -> str:
    """Say how to have the table read in long form, or return '' if it cannot be long.

    ``whole`` gives all cells of a signal, of a column with a role, or of one of `worded_labels`.
    """
    whole = cache(whole)
    signals = signals[:_MOST_SIGNALS]
    labels = _possible_labels(names, heads, roles, signals, whole)
    if not labels:
        return ""
    used = sorted({*signals, *labels, *roles})
    names, columns = [names[c] for c in used], [whole(c) for c in used]
    reading = _best_reading([used.index(c) for c in labels], names, columns)
    if reading is None:
        return ""
    form, subject = reading
    steps = []
    if subject is not None:
        steps.append(f"rename '{names[subject]}' to 'subject'")
    if not _is_found_after_dropping(form, _with_subject(names, subject), columns, file):
        steps.append(f"rename '{names[form.series[0]]}' to 'series'")
    if len(form.values) > 1:
        others = listing(names[c] for c in form.values[1:])
        steps.append(f"drop all other columns of values, such as {others}")
    return _worded(form, names, columns, steps, file) if steps else ""


def _possible_labels(
    names: list[str],
    heads: list[Any],
    roles: dict[int, str],
    signals: list[int],
    whole: Callable[[int], Any],
) -> list[int]:
    """List the columns that may name the series, the likeliest first."""
    clocks = clock_columns(names, roles)
    groups = [c for c, role in roles.items() if groups_rows(names[c], heads[c], role)]
    certain = [c for c in groups if roles[c] != "subject" or surely_names_subjects(names[c])]
    words = [c for c in worded_labels(names, heads) if c not in clocks]
    # Of two columns, such as the shop and the product, the later tends to name the series.
    labels = sorted({*words, *groups} - {*certain}, key=lambda c: (may_name_subjects(names[c]), -c))
    codes = [c for c in signals if may_label_series(names[c]) and are_labels(heads[c])]
    if not labels and not codes:
        return []
    times = [c for c in clocks if roles[c] != "count" or are_labels(whole(c))]
    if times:
        moments = groups_of(*(filled_labels(whole(c)) for c in certain + times))
        if moments.max() + 1 == len(moments):
            return []
        labels += [c for c in codes if _has_a_row_at_each_moment(whole(c), moments)]
    # What never changes within a subject or a trial, such as the group, only describes it.
    units = [filled_labels(whole(c)) for c in certain]
    return [
        c
        for c in labels
        if count_groups(whole(c)) > 1 and not (units and determines(units, filled_labels(whole(c))))
    ][:_MOST_LABELS]


def _has_a_row_at_each_moment(codes: Any, moments: Any) -> bool:
    """Tell the numbers of series from a signal of whole numbers, such as a rating."""
    places = len(np.unique(codes)) * (moments.max() + 1)
    return bool(0.8 * places <= len(codes) <= places) and count_groups(codes, moments) == len(codes)


def _best_reading(
    labels: list[int], names: list[str], columns: list[Any]
) -> tuple[LongForm, int | None] | None:
    """Return the likeliest long form, and any column that has to be headed 'subject' for it."""
    heads = [column[:HEAD_ROWS] for column in columns]
    choices: list[tuple[int, int | None]] = [(series, None) for series in labels]
    choices += permutations(labels, 2)
    untimed = []
    for series, subject in choices:
        headed = _with_subject(names, subject)
        form = form_for([series], headed, columns, find_roles(headed, heads), len(names))
        if form.values and rows_explained(form, headed, columns, told=False):
            if form.times:
                return form, subject
            if not _is_marker(form, columns):
                untimed.append((form, subject))
    # Without times, the reading that explains two columns of labels is the better one.
    return max(untimed, key=lambda reading: reading[1] is not None, default=None)


def _is_marker(form: LongForm, columns: list[Any]) -> bool:
    """Say whether two words merely alternate beside several signals, as any marker may."""
    labels = filled_labels(columns[form.series[0]])
    return len(form.values) > 2 and labels.max() == 1 and in_turns(labels)


def _with_subject(names: list[str], subject: int | None) -> list[str]:
    return ["subject" if column == subject else name for column, name in enumerate(names)]


def _is_found_after_dropping(
    form: LongForm, names: list[str], columns: list[Any], file: str
) -> bool:
    """Say whether the table is read in this form once it has only its first column of values."""
    kept = [c for c in range(len(names)) if c not in form.values[1:]]
    try:
        found = find_long_form(
            [names[c] for c in kept], [columns[c] for c in kept], len(kept), file
        )
    except InputError:
        return False
    return found is not None and [kept[c] for c in found.series] == form.series


def _worded(
    form: LongForm, names: list[str], columns: list[Any], steps: list[str], file: str
) -> str:
    series = form.series[0]
    firsts = np.unique(filled_labels(columns[series]), return_index=True)[1]
    entries = [spelt(cell) for cell in columns[series][firsts] if cell == cell]
    advice = (
        f"'{file}' may be in long form, with a series for each entry of '{names[series]}'"
        f" ({listing(entries, most=3)}), but was not read so. To analyse these series, with their"
        f" values in '{names[form.values[0]]}', {' and '.join(steps)}."
    )
    if not any(map(surely_names_subjects, names)):
        advice += f" If the entries are subjects, rename '{names[series]}' to 'subject'."
    return advice
