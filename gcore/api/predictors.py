"""Turn the covariates and scores that users pass into the columns of a linear model."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import combinations
from typing import Any

import numpy as np

from gcore.api.units import Sides
from gcore.errors import InputError, listing
from gcore.inference.model import Predictors
from gcore.studies.covariates import as_numbers, codes_note, encode, missing_codes_note


def with_predictors(
    sides: Sides, covariates: Sequence[Any] | None, score: Any, paired: bool
) -> tuple[Sides, Predictors]:
    """Encode the covariates and the score, and drop the units with a missing value.

    ``covariates`` has a table for each side.
    """
    sizes = [len(side) for side in sides.networks]
    tables = [] if covariates is None else list(map(_columns, covariates, sizes))
    if any(table.keys() != tables[0].keys() for table in tables):
        raise InputError("The sides have different covariates. Give both the same columns.")
    columns = {key: [v for table in tables for v in table[key]] for key in next(iter(tables), ())}
    known = np.isfinite(encode(columns, sum(sizes)).matrix).all(axis=1)
    # Each of these groups of tables describes the same units.
    groups = [[table, score] for table in covariates or [None]]
    if paired:
        groups = [list(covariates or [])]
    notes = [note for group in groups for note in _check_row_order(group)]
    scores = None
    if score is not None:
        given = list(_columns(score, sizes[0], "score").values())
        if len(given) != 1 or (scores := as_numbers("score", given[0])) is None:
            raise InputError("score must be one number for each unit. For groups, use contrast.")
        known &= np.isfinite(scores)
    if paired:
        known = np.tile(known.reshape(2, -1).all(axis=0), 2)
    kept = np.split(known, np.cumsum(sizes)[:-1])
    if not known.all():
        which = ("first", "second") if len(sizes) == 2 else ("networks",)
        lost = (
            f"{', '.join(map(str, np.flatnonzero(~units)))} of {side}"
            for side, units in zip(which, kept, strict=True)
            if not units.all()
        )
        notes.append(f"Left out, for a missing value: unit {' and '.join(lost)}.")
        if min(map(np.count_nonzero, kept)) < 2:
            raise InputError(f"Fewer than 2 units of a side have all their values. {notes[-1]}")
    # A category whose units have all left must lose its column too.
    remaining = {
        key: np.array(values, dtype=object)[known].tolist() for key, values in columns.items()
    }
    matrix, names = encode(remaining, int(known.sum()))
    networks = [side[units] for side, units in zip(sides.networks, kept, strict=True)]
    notes += filter(None, (codes_note(key, values) for key, values in remaining.items()))
    of_units = remaining if scores is None else remaining | {"score": scores[known].tolist()}
    remedy = "If it is a code, make it NaN."
    notes += filter(None, (missing_codes_note(key, v, remedy) for key, v in of_units.items()))
    by_side = np.split(matrix, np.cumsum(list(map(len, networks)))[:-1])
    if scores is None:
        predictors = Predictors(by_side, names)
    else:
        predictors = Predictors(by_side, names, scores[known], "score")
    return Sides(networks, sides.names, sides.notes + notes), predictors


def _check_row_order(tables: list[Any]) -> list[str]:
    """Refuse tables that list the same units in different orders, and return notes."""
    orders = [labels for table in tables for labels in _row_labels(table)]
    for one, other in combinations(orders, 2):
        if one == other or set(one) != set(other):
            continue
        problem = (
            "The rows of the score or the covariates have the same labels in different orders"
            f" ({listing(map(str, one), most=3)} and {listing(map(str, other), most=3)}), but are"
            " matched by position. Put all in the order of the networks."
        )
        # Plain row numbers may have been reset after sorting, and then name no unit.
        if list(range(len(one))) in (one, other):
            return [problem]
        raise InputError(problem)
    return []


def _row_labels(table: Any) -> list[list[Any]]:
    """List the labels of the rows, once for a pandas object and for each column of a dict."""
    if hasattr(table, "iloc"):
        return [list(table.index)]
    if not isinstance(table, dict):
        return []
    return [list(column.keys()) for column in table.values() if hasattr(column, "keys")]


def _columns(table: Any, units: int, what: str = "covariates") -> dict[str, list[Any]]:
    """Return the named columns of a DataFrame, a dict, or an array of one or two axes."""
    if hasattr(table, "columns") or isinstance(table, dict):
        columns = {str(name): _values(str(name), values) for name, values in table.items()}
        if len(columns) < len(table.keys()):
            raise InputError(f"Two columns of {what} have one name. Rename one.")
    elif hasattr(table, "cat") or hasattr(table, "categories"):
        columns = {what: _values(what, table)}
    else:
        rows: Any = np.ma.filled(np.ma.array(table, dtype=object), np.nan)
        if rows.ndim not in (1, 2):
            raise InputError(f"{what} must have a row for each unit, not the shape {rows.shape}.")
        by_column = rows.T if rows.ndim == 2 else [rows]
        columns = {f"covariate {n}": values.tolist() for n, values in enumerate(by_column)}
    for name, values in columns.items():
        if any(isinstance(value, date | np.datetime64) for value in values):
            raise InputError(f"'{name}' holds dates. Turn them into numbers, such as days.")
        if len(values) != units:
            raise InputError(f"{what} has {len(values)} rows for {units} units. Give one each.")
    return columns


def _values(name: str, column: Any) -> list[Any]:
    """List a column's values. Pandas' categories stay categories, also if they are numbered."""
    if isinstance(column, Mapping):
        return list(column.values())
    if str(getattr(column, "dtype", "")) != "category":
        return list(column)
    return [f"{name} {value}" if value == value else None for value in column]
