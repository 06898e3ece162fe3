"""Wilcoxon's signed-rank test, exact and for many columns at once, with its estimate."""

import numpy as np

from gcore.base.arrays import Floats


def above_zero(values: Floats) -> Floats:
    """Return the one-sided p-value along the first axis. The values are taken to have no ties."""
    ranks = np.abs(values).argsort(axis=0).argsort(axis=0) + 1
    chances = np.ones(1)
    for rank in range(1, len(values) + 1):
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    at_least = np.cumsum(chances[::-1])[::-1]
    return at_least[np.sum(ranks * (values > 0), axis=0)]


def pseudo_median(values: Floats) -> Floats:
    """Return the median of all pairs' means (Hodges and Lehmann), which has the test's sign."""
    first, second = np.triu_indices(len(values))
    return np.median(values[first] + values[second], axis=0) / 2
