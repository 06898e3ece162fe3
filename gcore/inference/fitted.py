"""A design fitted in many places, and what can be said of it without relabelling."""

from functools import cached_property

import numpy as np
from scipy.special import stdtr, stdtrit

from gcore.base.arrays import Floats, Ints
from gcore.inference.model import Effect
from gcore.inference.regression import Regression
from gcore.inference.shuffles import Shuffles, combined
from gcore.inference.spreads import Unevenness, equivalent_t, find_unevenness

# A change counts as detectable if so many studies of this size would find it.
POWER = 0.8


class FittedEffect:
    """One effect, fitted in every test. Its arrays hold NaN where there is too little data."""

    def __init__(self, effect: Effect, families: list[Ints]) -> None:
        self.regression = regression = Regression(effect)
        self.t = np.full(len(regression.pattern), np.nan)
        self.error, self.freedom = regression.error()
        self.even_freedom = regression.expected_freedom(np.ones(len(regression.groups)))
        self.uneven = []
        if len(tested := np.flatnonzero(regression.tested)):
            self.t[tested] = Shuffles([regression], tested).observed()
            self.uneven = find_unevenness(regression, families)

    def against_relabellings(self) -> Floats:
        """Return t, less the most that uneven spreads add to it."""
        t = self.t.copy()
        for uneven in self.uneven:
            relabelled = self._relabelled_freedom(uneven)
            reduced = equivalent_t(uneven.tamed(self.t), uneven.freedom, relabelled)[uneven.tests]
            t[uneven.tests] = np.copysign(np.minimum(abs(reduced), abs(t[uneven.tests])), reduced)
        return t

    def ratio_against_relabellings(self, ratio: Floats) -> Floats:
        """Return the overall test's ratio, less the most that uneven spreads add to it."""
        tamed = ratio
        for uneven in self.uneven:
            # The ratio's variance about 1 grows with 1 + 1 / freedom.
            widening = (1 + 1 / uneven.freedom) / (1 + 1 / self._relabelled_freedom(uneven))
            # A spread that was found in some units says nothing of the links that lack them all.
            known = self.regression.tested & np.isfinite(widening * uneven.inflation)
            excess = ratio / np.median(uneven.inflation[known]) ** 2 - 1
            tamed = np.minimum(tamed, 1 + excess / np.sqrt(np.median(widening[known])))
        return tamed

    def _relabelled_freedom(self, uneven: Unevenness) -> Floats:
        # Relabelling mixes wide and narrow units, which shortens the tail of its own t. This
        # allowance for that was found by simulation.
        return np.maximum(self.even_freedom * uneven.ratio**uneven.share, uneven.freedom)

    def t_test(self) -> Floats:
        size = np.abs(self.t)
        for uneven in self.uneven:
            size[uneven.tests] = np.minimum(size, np.abs(uneven.tamed(self.t)))[uneven.tests]
        return np.asarray(2 * stdtr(self._cautious_freedom, -size))

    def reach(self, alpha: float) -> Floats:
        """Return half the width of the confidence interval."""
        return np.asarray(stdtrit(self._cautious_freedom, 1 - alpha / 2) * self._cautious_error)

    def detectable(self, level: float) -> Floats:
        """Return the change that each test would probably find, if its p must reach this level."""
        margin = stdtrit(self._cautious_freedom, POWER) * self._cautious_error
        return self.reach(level) + margin

    def hedges_g(self) -> Floats:
        regression = self.regression
        spread = np.sqrt(np.where(regression.variance > 0, regression.variance, np.nan))
        return np.asarray(regression.estimate / spread * (1 - 3 / (4 * regression.freedom - 1)))

    def partial_correlation(self) -> Floats:
        return np.asarray(self.t / np.sqrt(self.t**2 + self.regression.freedom))

    @property
    def _cautious_error(self) -> Floats:
        inflation = np.ones(len(self.t))
        for uneven in self.uneven:
            inflation[uneven.tests] = np.maximum(inflation, uneven.inflation)[uneven.tests]
        return np.asarray(self.error * inflation)

    @property
    def _cautious_freedom(self) -> Floats:
        freedom = self.freedom.astype(float)
        for uneven in self.uneven:
            freedom[uneven.tests] = np.minimum(freedom, uneven.freedom)[uneven.tests]
        return freedom


class FittedDesign:
    """One effect, or in an overall test one for each two sides. Arrays cover the ``tested``."""

    def __init__(self, effects: list[Effect], families: list[Ints]) -> None:
        self.effects = [FittedEffect(effect, families) for effect in effects]
        regressions = [effect.regression for effect in self.effects]
        self.tested = np.flatnonzero(np.all([r.tested for r in regressions], axis=0))
        self.shuffles = Shuffles(regressions, self.tested)
        self.t = combined(np.array([effect.t[self.tested] for effect in self.effects]))
        self.freedom = np.mean([e.even_freedom[self.tested] for e in self.effects], axis=0)

    @cached_property
    def statistic(self) -> Floats:
        """The observed statistic, with which those of the relabellings are compared."""
        return combined(np.array([e.against_relabellings()[self.tested] for e in self.effects]))

    @property
    def spread_ratio(self) -> float | None:
        return max(
            (effect.uneven[0].ratio for effect in self.effects if effect.uneven), default=None
        )

    def t_test(self) -> Floats:
        """Return each test's smallest p-value of all effects, after Bonferroni's correction."""
        smallest = np.min([effect.t_test()[self.tested] for effect in self.effects], axis=0)
        return np.minimum(len(self.effects) * smallest, 1)

    def detectable(self, alpha: float, is_corrected: bool) -> float:
        """Return the change of a typical test that would probably be found, if no other changed.

        Every correction treats a lone change about as Bonferroni's does.
        """
        # Where a link equals its reverse, or is minus it, the two are one test.
        tests = len(np.unique(np.abs(self.t[self.t != 0]).round(9))) or 1
        level = alpha / tests if is_corrected else alpha
        changes = np.max([each.detectable(level)[self.tested] for each in self.effects], axis=0)
        varying = changes[changes > 0]
        return float(np.median(varying)) if len(varying) else np.nan

    def estimates(self, alpha: float, of_score: bool) -> dict[str, Floats]:
        """Return every test's difference, confidence interval and effect size.

        An overall test has only the largest difference between two sides.
        """
        effect, estimate = self.effects[0], self.effects[0].regression.estimate
        if len(self.effects) > 1:
            largest = np.abs([each.regression.estimate for each in self.effects]).max(axis=0)
            blank = np.full(len(estimate), np.nan)
            return dict.fromkeys(("ci_low", "ci_high", "effect_size"), blank) | {
                "difference": largest
            }
        reach = effect.reach(alpha)
        return {
            "difference": estimate,
            "ci_low": estimate - reach,
            "ci_high": estimate + reach,
            "effect_size": effect.partial_correlation() if of_score else effect.hedges_g(),
        }
