"""The colours of series, and where a matrix's scale ends, in figures and the viewer."""

from collections.abc import Iterable

import numpy as np

from gcore.base.arrays import Floats

MANY_CHANNELS = 32
_PERCENTILE = 98
SERIES = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b", "#56b4e9"),
    *("#555555", "#882255", "#6a3d9a", "#7f9a00", "#8c510a", "#00a5b5"),
)


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]


def top_of_links(matrices: Iterable[Floats]) -> float:
    """The largest size; but among many channels, outliers would leave all other cells blank."""
    arrays = [np.asarray(matrix) for matrix in matrices]
    sizes = np.abs(np.concatenate([[], *(a[np.isfinite(a) & (a != 0)] for a in arrays)]))
    if not len(sizes):
        return 1.0
    many = any(a.ndim > 1 and min(a.shape[-2:]) > MANY_CHANNELS for a in arrays)
    usual = np.percentile(sizes, _PERCENTILE, method="lower")
    return float(usual if many and sizes.max() > 2 * usual else sizes.max())
