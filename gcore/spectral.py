"""Generalised partial directed coherence (Baccalá, Sameshima & Takahashi, 2007)."""

import numpy as np
from numpy.typing import ArrayLike

from gcore.arrays import Floats
from gcore.errors import InputError

_BAND_POINTS = 32


def gpdc(
    coefficients: Floats, noise_variance: Floats, frequencies: ArrayLike, sfreq: float
) -> Floats:
    """From (..., K, K, pmax) and (..., K) to (..., frequencies, K, K), NaN on the diagonal."""
    cycles = _in_cycles_per_sample(np.ravel(frequencies), sfreq)
    channels, pmax = coefficients.shape[-2:]
    phases = 2 * np.pi * np.outer(np.arange(1, pmax + 1), cycles)
    real, imaginary = (
        np.eye(channels)[:, :, None] - coefficients @ np.cos(phases),
        coefficients @ np.sin(phases),
    )
    power = np.moveaxis(real**2 + imaginary**2, -1, -3) / noise_variance[..., None, None, :]
    return np.where(np.eye(channels), np.nan, np.sqrt(power / power.sum(axis=-1, keepdims=True)))


def band_gpdc(
    coefficients: Floats, noise_variance: Floats, low: float, high: float, sfreq: float
) -> Floats:
    """The mean over a band, by the midpoint rule: (..., K, K)."""
    _in_cycles_per_sample(np.array([low, high]), sfreq)
    if not low < high:
        raise InputError(
            f"A band runs from a lower to a higher frequency, not {low:g} to {high:g}."
        )
    frequencies = low + (high - low) * (np.arange(_BAND_POINTS) + 0.5) / _BAND_POINTS
    means = np.empty(coefficients.shape[:-1])
    for fit in np.ndindex(coefficients.shape[:-3]):
        means[fit] = gpdc(coefficients[fit], noise_variance[fit], frequencies, sfreq).mean(axis=0)
    return means


def _in_cycles_per_sample(frequencies: Floats, sfreq: float) -> Floats:
    if sfreq is None or not sfreq > 0:
        raise InputError(f"sfreq must be the sampling rate in Hz, not {sfreq!r}.")
    if not ((frequencies >= 0) & (frequencies <= sfreq / 2)).all():
        raise InputError(
            f"Frequencies must lie from 0 to {sfreq / 2:g}, half the sampling rate of {sfreq:g},"
            f" but they span {frequencies.min():g} to {frequencies.max():g}. Narrow them."
        )
    return frequencies / sfreq
