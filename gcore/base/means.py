"""Means of values of which some are missing."""

import numpy as np

from gcore.base.arrays import Floats


def known_mean(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    """Over the values that are not NaN, and NaN without any."""
    counts = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts, counts, np.nan)
