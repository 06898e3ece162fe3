"""One top-down pass: try to drop each term of a model once, from the last to the first."""

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.compiled import helper, inner
from gcore.base.vectors import copy_into
from gcore.selectors.linear.criteria import score
from gcore.selectors.linear.design import (
    Basis,
    constant_column,
    negligible,
    response_column,
    term_column,
)
from gcore.selectors.linear.triangle import invert, regressors_trusted, triangulate


@helper
def prune(
    basis: Basis, penalty: Floats, by_lag: bool, responses: Ints, terms: Bools, trusted: Bools
) -> None:
    """Prune ``terms[response]``, which are at first the same for all the responses."""
    columns, size = _in_order(basis, terms[responses[0]], by_lag, responses)
    triangle, sse, unresolved = triangulate(basis, columns, size)
    solved = unresolved < 0 and regressors_trusted(basis, invert(triangle))
    kept = np.empty((2, size, size + 1))
    work = np.empty((2, size + 1))
    sources = np.empty(size + 1, dtype=np.int64)
    for index in range(len(responses)):
        if solved and sse[index] > negligible(basis):
            sources[size] = size + index
            chosen = terms[responses[index]]
            _pass(basis, penalty, triangle, sse[index], columns, chosen, kept, sources, work)
        else:
            # On the orthogonal basis, the refit of the unpruned model will name the fault.
            trusted[responses[index]] = basis.orthogonal


@helper
def _in_order(basis: Basis, chosen: Bools, by_lag: bool, responses: Ints) -> tuple[Ints, int]:
    columns = np.empty(len(chosen) + 1 + len(responses), dtype=np.int64)
    columns[0] = constant_column(basis)
    size = int(basis.intercept)
    for position in range(len(chosen)):
        driver, lag_index = divmod(position, basis.pmax)
        column = position if by_lag else term_column(basis, driver, lag_index + 1)
        if chosen[column]:
            columns[size] = column
            size += 1
    for index in range(len(responses)):
        columns[size + index] = response_column(basis, responses[index])
    return columns[: size + len(responses)], size


@inner
def _pass(
    basis: Basis,
    penalty: Floats,
    triangle: Floats,
    sse: float,
    columns: Ints,
    chosen: Bools,
    kept: Floats,
    sources: Ints,
    work: Floats,
) -> None:
    """The untried terms come first in the triangle, so they absorb its rows above the tried one.

    What remains is a small regression on the terms kept so far, ``current[first:, first:]``, whose
    columns are the triangle's ``sources[first:]``. Dropping a term hands its row to that regression
    as one more observation; keeping it puts its row on top.
    """
    size = first = len(triangle)
    terms = size - basis.intercept
    row, current, if_dropped = work[0], kept[0], kept[1]
    for tried in range(size - 1, basis.intercept - 1, -1):
        for i in range(first, size + 1):
            row[i] = triangle[tried, sources[i]]
        without = sse + _with_row(current, row, first, work[1], if_dropped)
        if score(without, basis.rows, penalty[terms - 1]) < score(sse, basis.rows, penalty[terms]):
            current, if_dropped = if_dropped, current
            chosen[columns[tried]] = False
            sse, terms = without, terms - 1
        else:
            first -= 1
            sources[first], row[first] = tried, triangle[tried, tried]
            copy_into(current[first, first:], row[first:])


@inner
def _with_row(triangle: Floats, row: Floats, first: int, rest: Floats, updated: Floats) -> float:
    """Write the triangle with one more observation into ``updated``, and return the SSE's rise.

    These are Givens rotations, arranged so that no step waits for a square root.
    """
    copy_into(rest[first:], row[first:])
    inflation = 1.0
    for i in range(first, len(triangle)):
        old, new, left = triangle[i, i:], updated[i, i:], rest[i:]
        weight = left[0] / old[0]
        before, inflation = inflation, inflation + weight**2
        inverse = 1 / np.sqrt(before * inflation)
        of_old, of_left = before * inverse, weight * inverse
        for j in range(len(old)):
            new[j] = of_old * old[j] + of_left * left[j]
            left[j] -= weight * old[j]
    return rest[-1] ** 2 / inflation
