"""The present and the past of each channel, as the neighbour estimators need them."""

from dataclasses import dataclass

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.dependence import dependent_channels, describe_dependence
from gcore.base.series import Series
from gcore.base.standardise import standardise

# Quantised data has equal distances, for which the estimator is undefined. This parts them.
_JITTER = 1e-10


@dataclass(frozen=True)
class Embedding:
    present: Floats  # (channels, points)
    past: Floats  # (channels, lags, points)
    notes: list[str]


def embed(series: Series, lags: int, rng: np.random.Generator) -> Embedding:
    data, _ = standardise(series)
    dependent = dependent_channels(data.T @ data, len(data))
    notes = [f"{describe_dependence(dependent, series.names)} Drop them."] if dependent else []
    data += _JITTER * rng.standard_normal(data.shape)
    data -= data.min(axis=0)
    data /= data.max(axis=0)
    times = series.times_with_past(lags)
    past = np.stack([data[times - lag].T for lag in range(1, lags + 1)], axis=1)
    return Embedding(np.ascontiguousarray(data[times].T), np.ascontiguousarray(past), notes)


def time_shifts(points: int, lags: int, count: int, rng: np.random.Generator) -> Ints:
    """Draw the surrogates' shifts. None is short, since that would leave a driver informative."""
    least = min(max(points // 10, 2 * lags), points // 3)
    return rng.integers(least, points - least + 1, count)
