"""Allow for units that spread unequally, and for skewed differences.

Relabelling assumes that all units vary alike. Where a small group varies more, or differences are
skewed, t has a longer tail than the relabellings show, and among many tests that tail decides. One
test has too few units to measure this, but all tests together can, and so can a channel's links.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from gcore.base.arrays import Bools, Floats, Ints
from gcore.inference.regression import Regression

# Weaker evidence, or a smaller ratio of variances, leaves the plain test as it is.
_EVIDENCE_LEVEL, _LEAST_RATIO = 0.1, 1.3
# For all channels' families of links together. It is low because outliers among so few links give
# false evidence far more often than that, which costs power.
_FAMILIES_LEVEL = 0.002
_ROUNDS = 6
# The full allowance leaves about half the nominal rate of false findings, as a margin for what few
# units cannot show. In groups larger than this, it fades towards the least share that holds it.
_FEW_UNITS, _LEAST_SHARE = 20, 0.5


class Unevenness(NamedTuple):
    """A difference in spread between units, and what it does to each test's t."""

    tests: Ints  # in which it was found
    inflation: Floats  # the factor by which the standard error is too small
    skewness: Floats  # of the estimate
    freedom: Floats
    ratio: float  # of the largest spread to the smallest
    share: float  # how much of the allowance for the tail of t is made

    def tamed(self, t: Floats) -> Floats:
        """Return t with the right error, and without the tail that skewness lengthens."""
        # The logarithm agrees with Johnson's (1978) correction to second order, and is monotone.
        t, bend = t / self.inflation, np.maximum(2 / 3 * self.share * np.abs(self.skewness), 1e-9)
        return np.where(t * self.skewness < 0, np.sign(t) * np.log1p(bend * np.abs(t)) / bend, t)


def equivalent_t(t: Floats, freedom: Floats, wanted: Floats | float) -> Floats:
    """Return the t that is as rare with ``wanted`` degrees of freedom (Wallace's approximation)."""

    def factor(degrees: Floats | float) -> Floats | float:
        return degrees * ((8 * degrees + 1) / (8 * degrees + 3)) ** 2

    exponent = np.log1p(t**2 / freedom) * (factor(freedom) / factor(wanted))
    return np.asarray(np.sign(t) * np.sqrt(wanted * np.expm1(exponent)))


def find_unevenness(regression: Regression, families: list[Ints]) -> list[Unevenness]:
    """Look for uneven spreads in all tests together, and in each family of them."""
    searches = [(np.arange(len(regression.tested)), _EVIDENCE_LEVEL)]
    searches += [(family, _FAMILIES_LEVEL / len(families)) for family in families]
    varies = regression.tested & (regression.variance > 0)
    return [found for search in searches if (found := _unevenness(regression, varies, *search))]


def _unevenness(
    regression: Regression, varies: Bools, tests: Ints, level: float
) -> Unevenness | None:
    usable = tests[varies[tests]]
    slack = regression.slack[regression.pattern[usable]]
    known = slack > 1e-6
    units = np.flatnonzero(known.any(axis=0))
    design = regression.effect.columns[units]
    if len(design) <= design.shape[1] + 1:
        return None
    known, slack = known[:, units], np.where(known, slack, 1)[:, units]
    residuals = known * regression.residuals[usable][:, units]
    squares, variances = residuals**2 / slack, np.ones(len(design))
    for _ in range(_ROUNDS):
        # Each test's scale and the units' variances depend on each other.
        scales = (squares @ (1 / variances) / known.sum(axis=1))[:, None]
        second = np.sum(squares / scales, axis=0) / known.sum(axis=0)
        variances = np.maximum(_fitted(second, design), 0.2 * np.quantile(second, 0.25) + 1e-6)
    cubes = (residuals / np.sqrt(scales)) ** 3 / (slack * np.maximum(2 * slack - 1, 0.3))
    third = cubes.sum(axis=0) / known.sum(axis=0)

    if regression.effect.flips:
        third *= 1.5  # one small sample that is scaled by its own spread understates its skewness

    ratio = variances.max() / variances.min()
    unequal = ratio > _LEAST_RATIO and _pvalue_of_design(np.sqrt(second), design) < level
    if not (unequal or (regression.effect.flips and _pvalue_of_mean(third) < level)):
        return None
    moments = np.zeros((2, len(regression.groups)))
    moments[:, units] = variances if unequal else np.ones(len(design)), _fitted(third, design)
    consequences = _consequences(regression, moments[0], moments[1])
    fewest = np.unique(regression.groups[units], return_counts=True)[1].min()
    share = float(np.clip(np.sqrt(_FEW_UNITS / fewest), _LEAST_SHARE, 1))
    return Unevenness(tests, *consequences, float(np.sqrt(ratio)) if unequal else 1.0, share)


def _consequences(
    regression: Regression, variances: Floats, thirds: Floats
) -> tuple[Floats, Floats, Floats]:
    weights = regression.basis[:, -1]
    with np.errstate(invalid="ignore", divide="ignore"):  # in tests that cannot be estimated
        true = weights**2 @ variances
        estimated = (regression.weights[:, regression.groups] * regression.slack) @ variances
        inflation = np.sqrt(np.maximum(true / estimated, 1))
        skewness = weights**3 @ thirds / true**1.5
    pattern = regression.pattern
    freedom = regression.expected_freedom(variances)
    return inflation[pattern], skewness[pattern], freedom


def _fitted(values: Floats, design: Floats) -> Floats:
    return np.asarray(design @ np.linalg.lstsq(design, values)[0])


def _pvalue_of_design(values: Floats, design: Floats) -> float:
    """Return the p-value of the design's F-test against a constant, which it includes."""
    fitted, extra = _fitted(values, design), design.shape[1] - 1
    explained, left = np.sum((fitted - values.mean()) ** 2), np.sum((values - fitted) ** 2)
    return _f_test(explained, extra, left, len(values) - extra - 1) if extra else 1


def _pvalue_of_mean(values: Floats) -> float:
    count = len(values)
    return _f_test(count * values.mean() ** 2, 1, count * values.var(), count - 1)


def _f_test(explained: float, terms: int, left: float, freedom: int) -> float:
    return float(fdtrc(terms, freedom, explained / terms / max(left / freedom, 1e-300)))
