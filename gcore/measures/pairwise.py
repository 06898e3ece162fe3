"""The time-reversal contrast of two channels' own model, from their lagged covariances.

The models solve the Yule-Walker equations. So each is stable, and that of the reversed series
comes from the same covariances, transposed.
"""

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.series import Series

# This much white noise, as a share of the variance, keeps the equations solvable. It has no
# direction of its own.
_RIDGE = 1e-10


def lagged_covariances(series: Series, pmax: int) -> Floats:
    """(pmax + 1, K, K): [lag, i, j] is the covariance of channel i with j that much earlier."""
    centred = series.data - series.data.mean(axis=0)
    # Zeros between the segments keep every lag from crossing a boundary.
    spaced = np.insert(centred, np.repeat(series.bounds[1:], pmax), 0, axis=0)
    products = [spaced[lag:].T @ spaced[: len(spaced) - lag] for lag in range(pmax + 1)]
    return np.array(products) / len(centred)


def pair_contrast(covariances: Floats, cycles: Floats | None = None) -> Floats:
    """The contrast from the first channel to the second, for covariances (..., pmax + 1, 2, 2).

    With ``cycles`` per sample, it is that of the mean spectral causality at those frequencies.
    """
    return _net_causality(covariances, cycles) - _net_causality(covariances.mT, cycles)


def _net_causality(covariances: Floats, cycles: Floats | None) -> Floats:
    """Without the terms that are the same in both directions of time, since they cancel."""
    weights, noise = _yule_walker(covariances)
    if cycles is None:
        return np.asarray(np.log(noise[..., 0, 0] / noise[..., 1, 1]))
    first_to_second = _spectral_causality(weights, noise, cycles)
    second_to_first = _spectral_causality(weights[..., ::-1, ::-1], noise[..., ::-1, ::-1], cycles)
    return np.asarray((first_to_second - second_to_first).mean(axis=-1))


def _yule_walker(covariances: Floats) -> tuple[Floats, Floats]:
    """The weights as (..., lag - 1, driver, response), and the covariance of the noise."""
    *cases, lags, channels, _ = covariances.shape
    pmax, order = lags - 1, np.arange(lags)
    both_ways = np.concatenate([covariances[..., :0:-1, :, :].mT, covariances], axis=-3)
    joint = both_ways[..., pmax + order - order[:, None], :, :].swapaxes(-3, -2)
    joint = joint.reshape(*cases, lags * channels, -1) * (1 + _RIDGE * np.eye(lags * channels))
    now, past = slice(channels), slice(channels, None)
    weights = np.linalg.solve(joint[..., past, past], joint[..., past, now])
    noise = joint[..., now, now] - joint[..., now, past] @ weights
    return weights.reshape(*cases, pmax, channels, channels), noise


def _spectral_causality(weights: Floats, noise: Floats, cycles: Floats) -> Floats:
    """Geweke's (1982), from the first channel to the second, as (..., frequencies)."""
    turns = np.exp(-2j * np.pi * np.outer(np.arange(1, weights.shape[-3] + 1), cycles))
    # The second channel's response to each noise, up to a factor that they share.
    to_first, to_second = weights[..., 0, 1] @ turns, 1 - weights[..., 0, 0] @ turns
    first, shared, second = (noise[..., i, j, None] for i, j in ((0, 0), (0, 1), (1, 1)))
    caused = (first - shared**2 / second) * np.abs(to_first) ** 2
    intrinsic = second * np.abs(to_second + shared / second * to_first) ** 2
    return np.asarray(np.log1p(caused / intrinsic))
