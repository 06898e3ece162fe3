"""Stepwise search under an extended BIC that charges for each term and for each driver."""

from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.compiled import inner, kernel
from gcore.selectors.linear.swept import Swept, add_term, new_swept, remove_term, restart

# Shares of a column's sum of squares. A fit that leaves less than the first counts as exact, so
# that rounding errors are never fitted. The ridge only keeps the sweeps finite.
EXACT_SHARE, RIDGE_SHARE = 1e-6, 1e-12
_DEPENDENT_SHARE = 1e-8


class Problem(NamedTuple):
    products: Floats  # of the candidates and then the responses
    drivers: Ints  # (candidates, 2): the channels of its factors; the second is -1 if linear
    penalties: Floats  # for each candidate
    driver_penalty: float
    rows: int
    most_terms: int


@kernel
def search(problem: Problem) -> tuple[Bools, Floats]:
    """Return each response's terms, and the index that an absent driver's best term would give."""
    candidates = len(problem.drivers)
    channels = len(problem.products) - candidates
    chosen, gains = np.zeros((channels, candidates), np.bool_), np.zeros((channels, channels))
    model = new_swept(candidates, problem.most_terms)
    ridge = np.full(candidates, RIDGE_SHARE * problem.rows)
    # How many terms hold each driver. The response itself and the constant, at -1, are free.
    uses = np.empty(channels + 1, np.int64)
    for response in range(channels):
        restart(model, problem.products, candidates + response, ridge)
        uses.fill(0)
        uses[response] = uses[-1] = 1
        # Drivers that act only together are let in by a lenient pass, and judged by a strict one.
        for share in (0.5, 1.0):
            for _ in range(4 * problem.most_terms):
                if not _step(problem, model, uses, share * problem.driver_penalty):
                    break
        for term in range(candidates):
            chosen[response, term] = model.row_of[term] >= 0
            first, second = problem.drivers[term, 0], problem.drivers[term, 1]
            if not chosen[response, term] and _new_drivers(problem, uses, term, 0) == 1:
                driver = second if uses[first] else first
                gain = -_change(problem, model, term) / problem.rows
                gains[response, driver] = max(gains[response, driver], gain)
    return chosen, gains


@inner
def _change(problem: Problem, model: Swept, term: int) -> float:
    """Return the change of n ln SSE if the term were added or removed."""
    if 0 <= model.diagonal[term] < _DEPENDENT_SHARE * problem.rows:
        return 0.0
    sse = max(model.sse[0], 0.0) + EXACT_SHARE * problem.rows
    new = max(model.sse[0] - model.overlap[term] ** 2 / model.diagonal[term], 0.0)
    return problem.rows * np.log((new + EXACT_SHARE * problem.rows) / sse)


@inner
def _new_drivers(problem: Problem, uses: Ints, term: int, own_uses: int) -> int:
    """How many drivers this term alone holds."""
    first, second = problem.drivers[term, 0], problem.drivers[term, 1]
    return int(uses[first] == own_uses) + int(second != first and uses[second] == own_uses)


@inner
def _step(problem: Problem, model: Swept, uses: Ints, driver_penalty: float) -> bool:
    """Remove the term that lowers the criterion most, or else add it. Returns whether one did."""
    best, lowest = -1, -1e-9
    for row in range(model.size[0]):
        term = model.terms[row]
        saved = problem.penalties[term] + driver_penalty * _new_drivers(problem, uses, term, 1)
        change = _change(problem, model, term) - saved
        if change < lowest:
            best, lowest = term, change
    removes = best >= 0
    if not removes and model.size[0] < problem.most_terms:
        # Most candidates explain too little to be worth a logarithm.
        least = model.sse[0] * (1 - problem.rows ** (-1 / problem.rows))
        for term in range(len(problem.drivers)):
            if model.row_of[term] < 0 and model.overlap[term] ** 2 > least * model.diagonal[term]:
                cost = problem.penalties[term] + driver_penalty * _new_drivers(
                    problem, uses, term, 0
                )
                change = _change(problem, model, term) + cost
                if change < lowest:
                    best, lowest = term, change
    if best < 0:
        return False
    if removes:
        remove_term(model, best, RIDGE_SHARE * problem.rows, 0.0)
    else:
        add_term(model, problem.products, best, RIDGE_SHARE * problem.rows, 0.0)
    first, second = problem.drivers[best, 0], problem.drivers[best, 1]
    uses[first] += -1 if removes else 1
    if second != first:
        uses[second] += -1 if removes else 1
    return True
