"""From the support of links to p-values, by the support that their decoys found."""

import numpy as np
from scipy.special import erfc

from gcore.base.arrays import Floats

# On real EEG the far tail is heavier than its beginning suggests.
_HEAVIER = 1.2
_FEWEST_IN_TAIL = 48


def calibrate(real: Floats, decoys: Floats, pmax: int) -> Floats:
    """``real`` is (pairs,) and ``decoys`` (pairs, offsets), each the best of a pair's terms.

    All pairs share their decoys, since a lone link must beat many more than it has itself.
    """
    order = np.argsort(-real)
    # A shifted copy of a true rhythmic driver still predicts, so the clear links are set aside.
    best_below = np.maximum.accumulate(decoys[order].max(axis=1)[::-1])[::-1]
    clear = int(np.argmin(np.r_[real[order][:-1] > best_below[:-1], False]))
    pool = np.sort(decoys[order[clear:]], axis=None)
    counted = 1 - np.searchsorted(pool, real) / len(pool)

    # Beyond the largest decoys, their tail goes on as an exponential, and no steeper than χ².
    top = min(max(2 * decoys.shape[1], _FEWEST_IN_TAIL), len(pool) // 4)
    edge = pool[-top - 1]
    decay = _HEAVIER * max(pool[-top:].mean() - edge, 2.0)
    extended = np.where(real > edge, top / len(pool) * np.exp(-np.abs(real - edge) / decay), 0)
    # The few decoys of a small network must not make a link surer than textbook noise would.
    textbook = np.minimum(pmax * erfc(np.sqrt(real / 2)), 1)
    return np.maximum.reduce([counted, extended, textbook])
