"""A ranking of all pairs, also of those that a selector ties."""

import numpy as np

from gcore.base.arrays import Bools, Floats
from gcore.base.exog import without
from gcore.base.series import Series
from gcore.selectors.linear.design import Design
from gcore.selectors.options import Options

# Beyond this, two probabilities differ by Monte Carlo error alone.
_CERTAIN = 0.99


def entry_gains(series: Series, selected: Bools, intercept: bool) -> Floats:
    """The index that each driver would get if its best term were added to the response's model."""
    channels, _, pmax = selected.shape
    basis, size = Design(series, Options(pmax)).exact, channels * pmax
    terms, constant, responses = np.split(basis.matrix.T, [size, size + 1], axis=1)
    gains = np.zeros((channels, channels))
    for response, chosen in enumerate(selected.transpose(1, 2, 0).reshape(channels, size)):
        if chosen.reshape(pmax, channels).any(axis=0).all():
            continue
        span = np.linalg.qr(np.hstack([terms[:, chosen], constant[:, : int(intercept)]]))[0]
        left, rest = (without(array, span) for array in (terms, responses[:, response]))
        # The small addition keeps a term that depends on the model's from gaining by rounding.
        shares = (rest @ left) ** 2 / (np.sum(left**2, axis=0) + 1e-18 * basis.rows) / (rest @ rest)
        best = shares.reshape(pmax, channels).max(axis=0)
        gains[:, response] = -np.log1p(-np.minimum(best, 1 - 1e-15))
    return gains


def rank_by_index(index: Floats, selected: Bools, gains: Floats, comparable: bool) -> Floats:
    """If the gains are not ``comparable`` with the index, they rank below every selected pair."""
    absent = ~selected.any(axis=-1) & (index == 0)
    return np.where(absent, gains if comparable else -np.exp(-gains), index)


def rank_by_probability(probability: Floats, index: Floats) -> Floats:
    """The log odds. Links that are all but certain are ranked by their index."""
    capped = np.clip(probability, 1e-300, _CERTAIN)
    return np.asarray(np.log(capped / (1 - capped)) + np.where(probability >= _CERTAIN, index, 0))
