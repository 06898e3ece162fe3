"""Quantiles of sizes, of which some are missing or say nothing of the signal."""

import numpy as np
from numpy.typing import NDArray

from gcore.base.arrays import Floats


def live_sizes(sizes: NDArray[np.floating]) -> NDArray[np.floating]:
    """Leave out what is missing, flat or filled in by a line, which says nothing of the signal."""
    sizes = sizes[sizes > 0]
    return sizes[sizes > 1e-4 * np.quantile(sizes, 0.6)] if len(sizes) else sizes


def known_quantile(values: Floats, share: float) -> Floats:
    """Do as `np.nanquantile` down the columns, but faster, and silently where all is missing."""
    place = share * np.maximum(np.isfinite(values).sum(axis=0) - 1, 0)
    ordered, columns = np.sort(values, axis=0), np.arange(values.shape[1])
    below, above = (ordered[f(place).astype(int), columns] for f in (np.floor, np.ceil))
    return below + (above - below) * (place % 1)


def known_median(values: Floats) -> Floats:
    return known_quantile(values, 0.5)
