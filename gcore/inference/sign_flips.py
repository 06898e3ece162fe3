"""Test many antisymmetric contrasts across blocks at once, by flipping whole blocks.

Reversing a block in time negates all its contrasts together. So where nothing has a direction,
each pattern of signs is equally likely, however the pairs depend on each other.
"""

import numpy as np

from gcore.base.arrays import Floats

_FLIPS, _FLIPS_AT_ONCE = 4000, 250
# Few blocks tell a pair's spread poorly, so that of the typical pair is added with this weight.
_POOLING = 2


def familywise_pvalues(contrasts: Floats, seed: int) -> Floats:
    """(K, K) for contrasts (blocks, K, K), by the largest moderated t of all pairs.

    A pair's two-sided p-value goes to the direction that leads, and the other gets 1.
    """
    first, second = np.triu_indices(contrasts.shape[-1], 1)
    values = contrasts[:, first, second]
    # Flips leave each sum of squares as it is, so any scale that is made of these keeps the level.
    squares = np.sum(values**2, axis=0)
    values = values / np.sqrt(squares + _POOLING * np.median(squares) + 1e-300)
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (_FLIPS, len(values)))
    pieces = np.split(signs, _FLIPS // _FLIPS_AT_ONCE)
    largest = np.sort(np.concatenate([np.abs(own @ values).max(axis=1) for own in pieces]))
    observed = values.sum(axis=0)
    as_large = _FLIPS - np.searchsorted(largest, np.abs(observed) - 1e-12)
    of_pairs = (1 + as_large) / (1 + _FLIPS)
    pvalue = np.full(contrasts.shape[1:], np.nan)
    pvalue[first, second] = np.where(observed > 0, of_pairs, 1)
    pvalue[second, first] = np.where(observed < 0, of_pairs, 1)
    return pvalue
