"""The kernel of the permutation tests: fit many tests again under many relabellings."""

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.compiled import inner, kernel
from gcore.base.vectors import subtract_multiple

# The residuals have the length 1. Without any spread, this holds t at a large number.
_LEAST_VARIANCE = 1e-14


@kernel
def refit(
    residuals: Floats,
    pattern: Ints,
    present: Bools,
    basis: Floats,
    weights: Floats,
    groups: Ints,
    orders: Ints,
    signs: Floats,
    shares: Floats,
    t: Floats,
    sums: Floats,
) -> None:
    """Fill in t, as (tests, draws), by the method of Freedman and Lane.

    Each draw gives the null model's residuals either an order of the units, as (draws, units), or
    their signs, as (units, draws). `Regression` has the other arguments. It is fastest if tests of
    one pattern follow each other.

    The squares of t's numerator and denominator are added to the two rows of ``sums``, each test's
    weighted by its share.
    """
    units, columns, draws = len(groups), basis.shape[1], t.shape[1]
    donors: Ints = np.zeros((units, draws), dtype=np.uint32)  # unsigned, so never wrapped round
    overlaps = np.zeros((weights.shape[1], columns, columns))
    along = np.zeros((weights.shape[1], columns, draws))
    whole, values, variance = np.zeros((columns, draws)), np.zeros(draws), np.zeros(draws)
    for test in range(len(residuals)):
        kind, row = pattern[test], residuals[test]
        if test == 0 or kind != pattern[test - 1]:
            _order_within(present[kind], orders, donors)
            _overlaps_by_group(basis[kind], groups, overlaps)
        along.fill(0)
        variance.fill(0)
        for unit in range(units):
            if present[kind, unit]:
                _relabelled(row, unit, donors[unit], signs, values)
                _add_products(variance, weights[kind, groups[unit]], values, values)
                for column in range(columns):
                    subtract_multiple(
                        along[groups[unit], column], -basis[kind, column, unit], values
                    )
        _remove_the_fit(along, overlaps, weights[kind], whole, variance)
        for draw in range(draws):
            t[test, draw] = whole[-1, draw] / np.sqrt(max(variance[draw], _LEAST_VARIANCE))
        _add_products(sums[0], shares[test], whole[-1], whole[-1])
        subtract_multiple(sums[1], -shares[test], variance)


@inner
def _order_within(present: Bools, orders: Ints, donors: Ints) -> None:
    """Among the units that a test has, each takes the residual of the next one in the order."""
    for draw in range(len(orders)):
        unit = 0
        for donor in orders[draw]:
            if present[donor]:
                while not present[unit]:
                    unit += 1
                donors[unit, draw] = donor
                unit += 1


@inner
def _overlaps_by_group(basis: Floats, groups: Ints, overlaps: Floats) -> None:
    overlaps.fill(0)
    for unit in range(len(groups)):
        for i in range(len(basis)):
            for j in range(len(basis)):
                overlaps[groups[unit], i, j] += basis[i, unit] * basis[j, unit]


@inner
def _relabelled(residuals: Floats, unit: int, donors: Ints, signs: Floats, values: Floats) -> None:
    if len(signs):
        residual, of_unit = residuals[unit], signs[unit]
        for draw in range(len(values)):
            values[draw] = residual * of_unit[draw]
    else:
        for draw in range(len(values)):
            values[draw] = residuals[donors[draw]]


@inner
def _remove_the_fit(
    along: Floats, overlaps: Floats, weights: Floats, whole: Floats, variance: Floats
) -> None:
    """Turn the groups' weighted sums of squares into those of their residuals.

    ``along`` is each group's part of the coordinates, and ``whole`` becomes their sum.
    """
    whole.fill(0)
    for group in range(len(along)):
        for i in range(len(whole)):
            subtract_multiple(whole[i], -1.0, along[group, i])
    for group in range(len(along)):
        for i in range(len(whole)):
            _add_products(variance, -2 * weights[group], whole[i], along[group, i])
            for j in range(i + 1):
                twice = 1 if i == j else 2
                _add_products(
                    variance, twice * weights[group] * overlaps[group, i, j], whole[i], whole[j]
                )


@inner
def _add_products(target: Floats, factor: float, a: Floats, b: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * a[i] * b[i]
