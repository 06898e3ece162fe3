"""The LARS-lasso path, and the covariance test of each entry (Lockhart et al., 2014).

The path is followed on an orthogonal factorisation that is updated at each knot, so it is as
accurate as the triangle that it starts from.
"""

from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.compiled import helper, inner, kernel
from gcore.base.vectors import copy_into, dot, subtract_multiple

# Real paths have a few knots per term. The bound only keeps rounding from making one endless.
MOST_KNOTS_PER_TERM = 200


class Path(NamedTuple):
    """The state between two knots, where the coefficients are ``fit - penalty * slope``."""

    vectors: Floats  # a row per term, then the response; the active ones lead and are triangular
    terms: Ints  # the term in each row
    signs: Floats  # of the active coefficients
    active: Ints  # one element
    shrinkage: Floats  # what one unit of penalty takes from the fitted vector
    fit: Floats
    slope: Floats


@kernel
def entry_tests(vectors: Floats) -> tuple[Ints, Floats, Floats, bool]:
    """Follow the path for unit-length term vectors and a response in the last row.

    Returns, for each entry, the term, its knot, and the test statistic times the noise variance;
    and whether the path reached its end.
    """
    path = _new_path(vectors, len(vectors) - 1)
    most = MOST_KNOTS_PER_TERM * len(path.terms)
    terms, knots, gains = np.empty(most, dtype=np.int64), np.empty(most), np.empty(most)
    entries = 0
    penalty, row, sign = _next_knot(path, np.inf)
    for _ in range(most):
        if row < 0:
            break
        entering, term, before = row >= path.active[0], path.terms[row], _active_alone(path)
        _cross_knot(path, row, sign)
        knot = penalty
        penalty, row, sign = _next_knot(path, penalty)
        if entering:
            terms[entries], knots[entries] = term, knot
            gains[entries] = _covariance(path, penalty) - _follow(before, knot, penalty)
            entries += 1
    return terms[:entries], knots[:entries], gains[:entries], row < 0


@helper
def _new_path(vectors: Floats, size: int) -> Path:
    """A path over the first ``size`` terms, which must lie in the first ``size`` coordinates."""
    copied = np.empty((size + 1, size))
    for row in range(size):
        copy_into(copied[row], vectors[row])
    copy_into(copied[size], vectors[-1])
    active = np.zeros(1, dtype=np.int64)
    return Path(
        copied,
        np.arange(size),
        np.empty(size),
        active,
        np.empty(size),
        np.empty(size),
        np.empty(size),
    )


@helper
def _active_alone(path: Path) -> Path:
    alone = _new_path(path.vectors, path.active[0])
    alone.active[0] = path.active[0]
    copy_into(alone.signs, path.signs)
    return alone


@inner
def _follow(path: Path, penalty: float, target: float) -> float:
    """Lower the penalty to the target, and return the covariance of response and fit there."""
    for _ in range(MOST_KNOTS_PER_TERM * len(path.terms) + 1):
        penalty, row, sign = _next_knot(path, penalty)
        if row < 0 or penalty <= target:
            return _covariance(path, target)
        _cross_knot(path, row, sign)
    return np.nan


@inner
def _covariance(path: Path, penalty: float) -> float:
    response = path.vectors[-1, : path.active[0]]
    return dot(response, response) - penalty * dot(response, path.shrinkage)


@inner
def _next_knot(path: Path, penalty: float) -> tuple[float, int, float]:
    """The next lower penalty at which a row enters, with that sign, or leaves. Row -1: the end."""
    vectors, active = path.vectors, path.active[0]
    response, shrinkage = vectors[-1], path.shrinkage[:active]
    for i in range(active):
        shrinkage[i] = (path.signs[i] - dot(vectors[i, :i], shrinkage)) / vectors[i, i]
    copy_into(path.fit[:active], response)
    copy_into(path.slope[:active], shrinkage)
    for solution in (path.fit, path.slope):
        for i in range(active - 1, -1, -1):
            solution[i] /= vectors[i, i]
            subtract_multiple(solution[:i], solution[i], vectors[i])

    knot, knot_row, knot_sign = 0.0, -1, 0.0
    for row in range(len(path.terms)):
        if row < active:
            # A coefficient that would end with the wrong sign passes through zero on the way.
            sign = path.signs[row]
            at = path.fit[row] / path.slope[row] if path.fit[row] * sign < 0 else 0.0
        else:
            correlation = dot(vectors[row, active:], response[active:])
            sign = 1.0 if correlation > 0 else -1.0
            at = abs(correlation) / (1 - sign * dot(shrinkage, vectors[row]))
        if at > knot:
            knot, knot_row, knot_sign = at, row, sign
    return min(knot, penalty), knot_row, knot_sign


@inner
def _cross_knot(path: Path, row: int, sign: float) -> None:
    active = path.active[0]
    if row >= active:
        _swap(path, row, active)
        path.signs[active] = sign
        _reflect(path.vectors, active, path.vectors.shape[1])
        path.active[0] += 1
    else:
        for later in range(row + 1, active):
            _swap(path, later - 1, later)
            _reflect(path.vectors, later - 1, later + 1)
        path.active[0] -= 1


@inner
def _swap(path: Path, a: int, b: int) -> None:
    path.terms[a], path.terms[b] = path.terms[b], path.terms[a]
    path.signs[a], path.signs[b] = path.signs[b], path.signs[a]
    first, second = path.vectors[a], path.vectors[b]
    for i in range(len(first)):
        first[i], second[i] = second[i], first[i]


@inner
def _reflect(vectors: Floats, row: int, stop: int) -> None:
    """Reflect coordinates ``row:stop`` so that this row keeps only the first (Householder)."""
    normal = vectors[row, row:stop]
    length = np.copysign(np.sqrt(dot(normal, normal)), normal[0])
    normal[0] += length
    weight = 1 / (length * normal[0])
    for other in range(row + 1, len(vectors)):
        part = vectors[other, row:stop]
        subtract_multiple(part, weight * dot(normal, part), normal)
    normal.fill(0.0)
    normal[0] = -length
