"""Group a table's rows by the cells that they share."""

from typing import Any

import numpy as np

from gcore.base.arrays import Bools, Ints


def groups_of(*columns: Any) -> Ints:
    """Number the combinations of cells from 0, in the order of their first rows."""
    groups = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        if column.dtype == object:
            seen: dict[str, int] = {}
            codes = np.array([seen.setdefault(cell.strip(), len(seen)) for cell in column], int)
        else:
            codes = np.unique(column, return_inverse=True)[1]
        joint = groups * len(groups) + codes
        _, first, groups = np.unique(joint, return_index=True, return_inverse=True)
        groups = np.argsort(np.argsort(first))[groups]
    return groups


def count_groups(*columns: Any) -> int:
    return int(groups_of(*columns).max(initial=-1)) + 1


def determines(columns: list[Any], other: Any) -> bool:
    """Say whether rows that agree in the columns also agree in the other."""
    return count_groups(*columns, other) == count_groups(*columns)


def places_within(groups: Ints) -> Ints:
    """Count, for each row, the earlier rows of its group."""
    order = np.argsort(groups, kind="stable")
    places = np.empty_like(groups)
    places[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return places


def in_blocks(groups: Ints) -> bool:
    return bool((np.diff(groups) >= 0).all())


def in_turns(groups: Ints) -> bool:
    return bool((groups == np.arange(len(groups)) % (groups.max() + 1)).all())


def are_blank(column: Any) -> Bools:
    if column.dtype == object:
        return np.array([not cell.strip() for cell in column], dtype=bool)
    return np.asarray(np.isnan(column))


def stand_ins(blank: Bools) -> Ints:
    """Give each row itself or, if it is blank, the filled row above, as under a merged cell."""
    return np.maximum.accumulate(np.where(blank, blank.argmin(), np.arange(len(blank))))


def are_labels(column: Any) -> bool:
    """Say whether a column holds words or whole numbers that repeat."""
    filled = column[~are_blank(column)]
    if not len(filled) or (column.dtype != object and (filled != np.round(filled)).any()):
        return False
    return 2 * count_groups(filled) <= len(column)
