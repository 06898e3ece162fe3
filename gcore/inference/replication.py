"""How well a pattern of differences repeats between random halves of the units."""

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.inference.model import Effect
from gcore.inference.regression import Regression

# The mean of so many splits varies by about 0.02 between seeds.
_SPLITS = 20
_FEWEST_TESTS = 3
_VALUES_AT_ONCE = 1 << 20


def replication(effects: list[Effect], rng: np.random.Generator) -> float:
    """Return the mean correlation of the t values of two halves, or NaN if units are too few.

    Each half has half of every group.
    """
    halves = np.array([_random_half(effects[0].groups, rng) for _ in range(_SPLITS)])
    at_once = max(_VALUES_AT_ONCE // effects[0].values.size, 1)
    correlations: list[float] = []
    for start in range(0, _SPLITS, at_once):
        members = halves[start : start + at_once]
        first = np.hstack([_t_within(effect, members) for effect in effects])
        second = np.hstack([_t_within(effect, ~members) for effect in effects])
        correlations += map(_correlation, first, second)
    known = [value for value in correlations if np.isfinite(value)]
    return float(np.mean(known)) if known else np.nan


def _random_half(groups: Ints, rng: np.random.Generator) -> Bools:
    """Deal the units of each group in turn to the two halves, in a random order."""
    half = np.zeros(len(groups), dtype=bool)
    half[np.lexsort((rng.random(len(groups)), groups))[::2]] = True
    return half


def _t_within(effect: Effect, members: Bools) -> Floats:
    """Return each test's t within each set of units, as (sets, tests)."""
    # All sets are fitted at once, as further tests that lack the other units.
    values = np.hstack([np.where(units[:, None], effect.values, np.nan) for units in members])
    local = None if effect.local is None else np.tile(effect.local, (1, len(members), 1))
    regression = Regression(effect._replace(values=values, local=local))
    error, _ = regression.error()
    return (regression.estimate / np.where(error > 0, error, np.nan)).reshape(len(members), -1)


def _correlation(first: Floats, second: Floats) -> float:
    known = np.isfinite(first) & np.isfinite(second)
    first, second = first[known], second[known]
    if len(first) < _FEWEST_TESTS or not (np.ptp(first) and np.ptp(second)):
        return np.nan
    return float(np.corrcoef(first, second)[0, 1])
