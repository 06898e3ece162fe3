"""Means of values of which some are missing."""

from collections.abc import Sequence

import numpy as np

from gcore.base.arrays import Floats


def known_mean(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    """Over the values that are not NaN, and NaN without any."""
    counts = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts, counts, np.nan)


def less_mean(values: Floats) -> Floats:
    """Subtract the mean along the first axis. Of what is constant, not even rounding is left."""
    deviations = values - np.nan_to_num(np.fmax.reduce(values), posinf=0)
    return np.asarray(deviations - known_mean(deviations, 0))


def less_own_means(data: Floats, starts: Sequence[int]) -> Floats:
    """Subtract its own mean from each stretch of rows that begins at one of the ``starts``."""
    parts = np.split(data, list(starts[1:]))
    return np.vstack([less_mean(part) for part in parts if len(part)])
