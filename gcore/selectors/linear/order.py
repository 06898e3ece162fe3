"""How well a restricted model of each order fits.

The full VAR's criterion would charge K² terms for each lag, and so miss a lone link at a long one.
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from gcore.base.arrays import Floats
from gcore.base.compiled import inner, kernel
from gcore.base.exog import exog_basis
from gcore.base.series import Series
from gcore.base.standardise import standardise
from gcore.selectors.linear.criteria import penalties, score
from gcore.selectors.linear.design import Design
from gcore.selectors.linear.swept import (
    Swept,
    add_term,
    new_swept,
    remove_term,
    restart,
    without_term,
)
from gcore.selectors.options import Options

HIGHEST_ORDER = 20
_MOST_TERMS = 2600
# It keeps dependent and very smooth channels solvable, as a share of a term's sum of squares.
_RIDGE = 1e-9


def order_curve(series: Series, options: Options) -> Floats:
    """The criterion at the orders 1, 2, …, summed over the responses, less that at order 1."""
    channels = len(series.names)
    limits = (len(series.data) // 10, series.typical_length // 3, _MOST_TERMS // channels)
    highest = max(min(HIGHEST_ORDER, *limits), 1)
    if series.exog is not None:  # their lags may take up a quarter of the rows
        highest = max(min(highest, len(series.data) // (4 * series.exog.shape[1]) - 1), 1)
    basis = Design(series, replace(options, pmax=highest)).fast
    penalty = penalties(options.criterion, basis, basis.rows)
    curve = _scores(basis.centred_products(), basis.rows, highest, penalty)
    if series.exog is not None:
        curve += _input_scores(series, highest)
    # Among a lag's K² terms some pass by chance, each gaining about 2 ± 2. A lag must beat that.
    by_chance = channels**2 * chdtrc(1, penalty[1] - penalty[0])
    return curve - curve[0] + np.arange(highest) * (2 * by_chance + 3 * np.sqrt(8 * by_chance))


def _input_scores(series: Series, highest: int) -> Floats:
    """Score the outside inputs' lags up to each order, beside each response's own past.

    The design holds all their lags, so its scores would not show that an order cuts one off.
    """
    data, times = standardise(series)[0], series.times_with_past(highest)
    inputs = exog_basis(series, times, highest, True)
    # The basis grows lag by lag.
    sizes = np.array([exog_basis(series, times, lag, True).shape[1] for lag in range(highest + 1)])
    scores = np.zeros(highest)
    for values in data.T:
        own_lags = values[times[:, None] - np.arange(highest + 1)]
        own_lags -= own_lags.mean(axis=0)
        products, explained = (
            own_lags.T @ own_lags + _RIDGE * len(times) * np.eye(highest + 1),
            inputs.T @ own_lags,
        )
        left = [products - explained[:size].T @ explained[:size] for size in sizes]
        sse = 1 / np.linalg.inv(left)[:, 0, 0]
        by_lag = len(times) * np.log(sse) + sizes * np.log(len(times))
        scores += np.minimum.accumulate(by_lag)[1:]
    return scores


@kernel
def _scores(products: Floats, rows: int, highest: int, penalty: Floats) -> Floats:
    """Each order starts from the model of the one before, so no search can lose what was found."""
    terms = len(penalty) - 1
    channels = terms // highest
    model, ridge = new_swept(terms, min(rows // 2, terms)), np.full(terms, _RIDGE * rows)
    curve = np.zeros(highest)
    for response in range(channels):
        restart(model, products, terms + 1 + response, ridge)
        for order in range(highest):
            for _ in range(2 * terms):
                if not _improve(model, products, rows, penalty, channels * (order + 1)):
                    break
            sse = max(model.sse[0], _RIDGE * rows)
            curve[order] += score(sse, rows, penalty[model.size[0]])
    return curve


@inner
def _improve(model: Swept, products: Floats, rows: int, penalty: Floats, allowed: int) -> bool:
    """Drop the weakest term, or else add the best one, if that lowers the score."""
    size, sse, ridge = model.size[0], model.sse[0], _RIDGE * rows
    weakest, without, best, with_best = -1, np.inf, -1, np.inf
    for term in range(allowed):
        if model.row_of[term] >= 0:
            worse, _, _ = without_term(model, term, ridge, 0.0)
            if worse < without:
                weakest, without = term, worse
        else:
            better = sse - model.overlap[term] ** 2 / model.diagonal[term]
            if better < with_best:
                best, with_best = term, better
    current = score(max(sse, ridge), rows, penalty[size])
    if size and score(max(without, ridge), rows, penalty[size - 1]) < current:
        remove_term(model, weakest, ridge, 0.0)
        return True
    room = best >= 0 and size < len(model.terms)
    if room and score(max(with_best, ridge), rows, penalty[size + 1]) < current:
        add_term(model, products, best, ridge, 0.0)
        return True
    return False
