"""The sign-flip test of sums, and its use on the antisymmetric contrasts of blocks.

A contrast's paired test flips signs too, but refits a linear model each time: see `shuffles`.
"""

from collections.abc import Iterable

import numpy as np

from gcore.base.arrays import Floats
from gcore.inference.tails import drawn_pvalue, times_reached

_FLIPS, _FLIPS_AT_ONCE = 4000, 250
# Few blocks tell a pair's spread poorly, so that of the typical pair is added with this weight.
_POOLING = 2


def sign_flip_pvalues(
    values: Floats, signs: Iterable[Floats], rounding: Floats | float, *, familywise: bool
) -> Floats:
    """Test whether each column of (units, tests) sums to more, in size, than with random signs.

    ``signs`` yields batches of (draws, units). Sums within ``rounding`` of each other count as
    equal. If ``familywise``, each column is compared with the largest sum of all columns.
    """
    bars = np.abs(values.sum(axis=0)) - rounding
    hits, draws = np.zeros(len(bars)), 0
    for batch in signs:
        sums = np.abs(batch @ values)
        hits += times_reached(sums.max(axis=1), bars) if familywise else (sums >= bars).sum(axis=0)
        draws += len(batch)
    return drawn_pvalue(hits, draws)


def familywise_pvalues(contrasts: Floats, seed: int) -> Floats:
    """Return (K, K) p-values for contrasts (blocks, K, K), by the largest moderated t of all pairs.

    Reversing a block in time negates all its contrasts together. So where nothing has a direction,
    each pattern of signs is equally likely, however the pairs depend on each other.

    A pair's two-sided p-value goes to the direction that leads, and the other gets 1.
    """
    first, second = np.triu_indices(contrasts.shape[-1], 1)
    values = contrasts[:, first, second]
    # Flips leave each sum of squares as it is, so any scale that is made of these keeps the level.
    squares = np.sum(values**2, axis=0)
    values = values / np.sqrt(squares + _POOLING * np.median(squares) + 1e-300)
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (_FLIPS, len(values)))
    batches = np.split(signs, _FLIPS // _FLIPS_AT_ONCE)
    of_pairs = sign_flip_pvalues(values, batches, 1e-12, familywise=True)
    observed = values.sum(axis=0)
    pvalue = np.full(contrasts.shape[1:], np.nan)
    pvalue[first, second] = np.where(observed > 0, of_pairs, 1)
    pvalue[second, first] = np.where(observed < 0, of_pairs, 1)
    return pvalue
