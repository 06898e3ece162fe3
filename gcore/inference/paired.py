"""Tests of paired differences."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import stdtr

from gcore.base.arrays import Floats
from gcore.inference.sign_flips import sign_flip_pvalues

RANDOMISATIONS = 9999


def paired_t_test(differences: Floats) -> tuple[float, float, float]:
    """Return the mean, t and two-sided p-value. Pairs with a missing value are left out."""
    differences = differences[~np.isnan(differences)]
    count = len(differences)
    if count < 2:
        return differences.mean() if count else np.nan, np.nan, np.nan
    mean, error = differences.mean(), differences.std(ddof=1) / np.sqrt(count)
    if error <= 1e-12 * abs(mean):
        # Without any spread, a t-test can say only that nothing differs.
        return (0.0, 0.0, 1.0) if mean == 0 else (mean, np.nan, np.nan)
    return mean, mean / error, 2 * stdtr(count - 1, -abs(mean / error))


def randomisation_test(differences: Floats, rng: np.random.Generator) -> Floats:
    """Return a two-sided p-value for each row of (tests, pairs), by swapping random pairs."""
    known = np.nan_to_num(differences)
    signs: Iterator[Any] = (
        2.0 * rng.integers(2, size=(len(batch), known.shape[1]), dtype=np.int8) - 1
        for batch in np.array_split(np.arange(RANDOMISATIONS), 20)
    )
    rounding = 1e-9 * np.abs(known).sum(axis=1)
    pvalue = sign_flip_pvalues(known.T, signs, rounding, familywise=False)
    return np.where(np.isnan(differences).all(axis=1), np.nan, pvalue)
