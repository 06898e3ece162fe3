"""Connectivity by frequency, read off a stable model."""

import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from gcore.base.arrays import Floats
from gcore.base.notes import Kind, Note
from gcore.base.series import Series, evenly_picked, window_starts
from gcore.errors import InputError
from gcore.measures.stability import spectral_radius
from gcore.measures.state_space import from_drivers

UNSTABLE = Note(
    "The joint model is unstable, so any spectrum is that of a damped copy. The data is not"
    " stationary there, or too short for so many terms: use a high-pass filter, longer windows or a"
    " lower pmax.",
    Kind.UNSTABLE,
)
_DAMPED_RADIUS = 0.99
_BAND_POINTS = 32
_PIECE_VALUES = 1 << 21

Bands = Mapping[str, tuple[float, float]]


def damping_of(coefficients: Floats, covariance: Floats) -> float:
    """The factor by which all roots must shrink for a spectrum to exist; 1 for a stable model."""
    variance = np.diag(covariance)
    # In like units, the eigenvalues keep their precision.
    radius = spectral_radius(coefficients * np.sqrt(variance[:, None] / variance)[:, :, None])
    return 1.0 if radius < 1 else _DAMPED_RADIUS / radius


def damped(coefficients: Floats, damping: Floats | float) -> Floats:
    """Damp coefficients of the shape ([fits,] K, K, pmax).

    Every rhythm keeps its frequency, and an absent link stays absent.
    """
    lags = np.arange(1, coefficients.shape[-1] + 1)
    return np.asarray(coefficients * np.asarray(damping)[..., None, None, None] ** lags)


def link_spectrum(
    coefficients: Floats, covariance: Floats, driver: int, response: int, cycles: Floats
) -> Floats:
    """Return one link's causality in several stable models, as (fits, frequencies)."""
    drivers = np.full(len(coefficients), driver)
    return from_drivers(coefficients[:, driver], covariance, drivers, cycles)[:, :, response]


def spectral_granger(
    coefficients: Floats, covariance: Floats, frequencies: ArrayLike, sfreq: float
) -> Floats:
    """Return one model's spectral causality as (frequencies, K, K), with NaN on the diagonal."""
    cycles = in_cycles_per_sample(frequencies, sfreq)
    pieces = 1 + coefficients.size * len(cycles) // _PIECE_VALUES
    groups = np.array_split(np.arange(len(covariance)), min(pieces, len(covariance)))
    by_driver = [from_drivers(coefficients[group], covariance, group, cycles) for group in groups]
    return np.concatenate(by_driver).transpose(1, 0, 2)


def gpdc(coefficients: Floats, covariance: Floats, frequencies: ArrayLike, sfreq: float) -> Floats:
    """Generalised partial directed coherence (Baccalá, Sameshima & Takahashi, 2007).

    (frequencies, K, K) of one model, NaN on the diagonal.
    """
    cycles = in_cycles_per_sample(frequencies, sfreq)
    channels, pmax = coefficients.shape[-2:]
    phases = 2 * np.pi * np.outer(np.arange(1, pmax + 1), cycles)
    real, imaginary = (
        np.eye(channels)[:, :, None] - coefficients @ np.cos(phases),
        coefficients @ np.sin(phases),
    )
    power = np.moveaxis(real**2 + imaginary**2, -1, -3) / np.diag(covariance)
    return np.where(np.eye(channels), np.nan, np.sqrt(power / power.sum(axis=-1, keepdims=True)))


def band_frequencies(low: float, high: float, sfreq: float) -> Floats:
    """Return the frequencies at which a band's mean is taken, by the midpoint rule."""
    in_cycles_per_sample([low, high], sfreq)
    if not low < high:
        raise InputError(
            f"A band runs from a lower to a higher frequency, not {low:g} to {high:g}."
        )
    return low + (high - low) * (np.arange(_BAND_POINTS) + 0.5) / _BAND_POINTS


def band_power(series: Series, bands: Bands, sfreq: float) -> Floats:
    """Return the variance in each band as (bands, K), from the segments' periodograms."""
    length = max(min(series.typical_length, round(4 * sfreq)), 2)
    starts = window_starts(series.bounds, length, length // 2)
    pieces = np.array(
        [series.data[start : start + length] for start in starts[evenly_picked(len(starts), 200)]]
    )
    taper = np.hanning(length + 2)[1:-1, None]
    spectra = np.fft.rfft((pieces - pieces.mean(axis=1, keepdims=True)) * taper, 4 * length, axis=1)
    density = 2 * np.mean(np.abs(spectra) ** 2, axis=0) / np.sum(taper**2) / sfreq
    places = (
        np.rint(band_frequencies(*band, sfreq) / sfreq * 4 * length).astype(int)
        for band in bands.values()
    )
    widths = np.diff(list(bands.values()))
    return np.array([density[bins].mean(axis=0) for bins in places]) * widths


def _finest_gap(bands: Bands) -> tuple[float, str]:
    """Return the least distance in Hz that a model must resolve, and what lies so close."""
    centres = {name: (low + high) / 2 for name, (low, high) in bands.items()}
    gaps = [
        (abs(centres[a] - centres[b]), f"the bands '{a}' and '{b}' apart")
        for a, b in combinations(bands, 2)
    ]
    alone = [
        (2 * (high - low), f"{low:g}–{high:g} Hz from the frequencies beside it")
        for low, high in bands.values()
    ]
    return min([pair for pair in gaps if pair[0]] or alone)


def order_for_bands(bands: Bands, sfreq: float) -> int:
    """Return the lowest order that tells the bands apart.

    A model whose lags span T seconds blurs frequencies that are under 1 / (2 T) apart.
    """
    return math.ceil(sfreq / 2 / _finest_gap(bands)[0])


def rate_for_bands(bands: Bands) -> int:
    """Return a low, round sampling rate that leaves room above the highest band."""
    return 10 * math.ceil(max(high for _, high in bands.values()) / 4)


def resolution_note(bands: Bands, pmax: int, sfreq: float, may_resample: bool = True) -> str:
    """Warn if a model of this order cannot tell the bands apart."""
    if pmax >= (needed := order_for_bands(bands, sfreq)):
        return ""
    rate, what, lower = rate_for_bands(bands), _finest_gap(bands)[1], ""
    if may_resample and rate < sfreq:
        lower = f", or resample to {rate} Hz and use {order_for_bands(bands, rate)}"
    return Note(
        f"At pmax {pmax} and {sfreq:g} Hz, the model blurs frequencies that are under"
        f" {sfreq / 2 / pmax:.3g} Hz apart, so it cannot tell {what}."
        f" Use a pmax of {needed} or more{lower}.",
        Kind.BLURRED_BANDS,
    )


def in_cycles_per_sample(given: ArrayLike, sfreq: float) -> Floats:
    frequencies = np.ravel(given)
    if sfreq is None or not sfreq > 0:
        raise InputError(f"sfreq must be the sampling rate in Hz, not {sfreq!r}.")
    if not ((frequencies >= 0) & (frequencies <= sfreq / 2)).all():
        raise InputError(
            f"Frequencies must lie from 0 to {sfreq / 2:g}, half the sampling rate of {sfreq:g},"
            f" but they span {frequencies.min():g} to {frequencies.max():g}. Narrow them."
        )
    return frequencies / sfreq
