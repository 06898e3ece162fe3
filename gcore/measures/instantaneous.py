"""Coupling within one sample: the partial correlation of a model's innovations."""

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.exog import without_exog
from gcore.base.series import Series
from gcore.measures.joint import invertible


def innovations(series: Series, coefficients: Floats) -> Floats:
    times, data = series.times_with_past(coefficients.shape[2]), series.data
    centred = data - data.mean(axis=0)
    lagged = (
        centred[times - 1 - lag] @ at_lag
        for lag, at_lag in enumerate(coefficients.transpose(2, 0, 1))
    )
    return without_exog(centred[times] - sum(lagged), series, coefficients.shape[2], True)


def partial_correlation(residuals: Floats) -> Floats:
    """Symmetric, with NaN on the diagonal."""
    centred = residuals - residuals.mean(axis=0)
    scaled = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
    correlation = scaled.T @ scaled
    np.fill_diagonal(correlation, 1)
    precision = np.linalg.inv(invertible(correlation, len(residuals)))
    spread = np.sqrt(precision.diagonal())
    partial = -(precision + precision.T) / 2 / np.outer(spread, spread)
    np.fill_diagonal(partial, np.nan)
    return np.asarray(partial)
