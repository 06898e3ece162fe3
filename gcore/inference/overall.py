"""One test of whether networks differ at all, which finds effects spread over many links.

Its statistic is the sum of all links' squared estimates, over the sum of their variances. Without
an effect the two sums agree on average, however unequal or skewed the units are. A sum of squared
t has no such property, and over hundreds of links its small bias would decide.
"""

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.inference.fitted import FittedDesign
from gcore.inference.regression import Regression
from gcore.inference.shuffles import Shuffles
from gcore.inference.tails import drawn_pvalue, just_below

# A link counts as if its variance were at most so many times the typical one, so that a few strong
# links cannot drown the rest. Scaling every link by its own variance would bias the sums.
_MOST_VARIANCE = 4
_ROUND = 500
# A p-value that so many draws have reached is known to 10%, and needs no more.
_ENOUGH_HITS = 100


class _OverallShuffles(Shuffles):
    """Under each relabelling, this gives the one statistic of all tests."""

    def __init__(self, regressions: list[Regression], tests: Ints) -> None:
        super().__init__(regressions, tests)
        self._shares = []
        for regression in regressions:
            # The shuffles hold each test's residuals scaled to the length 1.
            squares = np.sum(regression.null_residuals[tests] ** 2, axis=1)
            typical = np.median(squares[squares > 0]) if squares.any() else 1
            self._shares.append(np.minimum(squares / (_MOST_VARIANCE * typical), 1))

    def _statistics(self, draws: Floats | Ints) -> Floats:
        _, sums = self._refitted(draws, self._shares)
        return np.asarray(sums[0] / np.maximum(sums[1], 1e-300))[:, None]


def overall_pvalue(fits: FittedDesign, draws: int, rng: np.random.Generator) -> float:
    """Return the p-value of all tests together, from all relabellings or up to ``draws``."""
    shuffles = _OverallShuffles([effect.regression for effect in fits.effects], fits.tested)
    observed = shuffles.observed()
    bar = just_below(min(effect.ratio_against_relabellings(observed) for effect in fits.effects))
    if not np.isfinite(bar).all():  # no draw would reach it, which must not pass for a finding
        return 1.0
    places, *others = shuffles.alike()
    if not others and (ways := shuffles.arrangements(places)) <= draws:
        return sum(np.count_nonzero(block >= bar) for block in shuffles.every()) / ways
    hits = made = 0
    while made < draws and hits < _ENOUGH_HITS:
        count = min(_ROUND, draws - made)
        hits += sum(int(np.sum(block >= bar)) for block in shuffles.random(count, rng))
        made += count
    return float(drawn_pvalue(np.array(hits), made))
