"""Notice a cycle that several channels share, such as the year's. It links every pair of them."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from gcore.base.arrays import Floats
from gcore.base.compiled import helper, inner, kernel
from gcore.base.exog import regressed_out, without
from gcore.base.notes import Kind, Note
from gcore.base.series import Series
from gcore.base.vectors import subtract_multiple
from gcore.errors import listing

_FEWEST_SAMPLES, _MOST_SAMPLES = 24, 8192
_FEWEST_CYCLES = 3
# A peak is looked at if it has this share of two channels' variance, and stands out of its
# neighbours by this factor.
_PEAK_SHARE, _PEAK_RATIO, _NEIGHBOURS = 0.04, 8, 6
_MOST_PEAKS = 4
_FEWEST_LAGS, _MOST_LAGS = 4, 8
# Beside 2 ln (samples × channels) for the search, on the scale of χ².
_MARGIN = 5.0
# Slow drift passes for a few cycles more easily.
_AMPLE_CYCLES, _MARGIN_OF_FEW = 6, 15.0
_LONGEST_COMMON = 24
# In EEG, a cycle below this rate in Hz is the rhythm of a seizure or the like, and no clock.
_SLOWEST_HUM = 45.0
# The year in weeks and in days.
_USUAL_PERIODS = (52.18, 365.25)


def shared_cycles(series: Series) -> dict[float, list[str]]:
    """Return each cycle's period in samples, with the channels that follow it.

    A rhythm is not such a cycle, since a channel's own past predicts it better than a clock does.
    """
    series = _longest_part(series)
    if len(series.data) < _FEWEST_SAMPLES or not np.isfinite(series.data).all():
        return {}
    data = regressed_out(series, 0).data
    found: dict[float, list[str]] = {}
    rate = series.sfreq or 0
    for frequency in _shared_peaks(data):
        if rate > _SLOWEST_HUM > frequency * rate:
            continue
        period = _likely_period(data, frequency)
        margin = _MARGIN if len(data) > _AMPLE_CYCLES * period else _MARGIN_OF_FEW
        following = np.flatnonzero(_gains(data, period) > 2 * np.log(data.size) + margin)
        if len(following) > 1 and not any(_divides(period, known) for known in found):
            found[period] = [series.names[channel] for channel in following]
    # A pattern's harmonics may be stronger than its own frequency.
    for common in (round(turns * max(found)) for turns in range(2, 6) if len(found) > 1):
        if common <= _LONGEST_COMMON and all(_divides(period, common) for period in found):
            return {common: next(iter(found.values()))}
    return found


def _divides(period: float, longer: float) -> bool:
    return abs(longer / period - round(longer / period)) < 0.05


def cycle_note(cycles: dict[float, list[str]], sfreq: float | None) -> str:
    """Word what `shared_cycles` found. The caller adds the remedy."""
    if not cycles:
        return ""
    period, names = next(iter(cycles.items()))
    rate = f" ({sfreq / period:.3g} Hz)" if sfreq else ""
    return Note(
        f"The channels {listing(names, 4)} share a cycle of {period:g} samples{rate}, such as a"
        " season or mains hum. A shared cycle fakes links between all that follow it.",
        Kind.CYCLE,
    )


def _longest_part(series: Series) -> Series:
    """A clock's phase is known only within a segment."""
    start, stop = max(pairwise(series.bounds.tolist()), key=lambda span: span[1] - span[0])
    return series.part(start, min(stop, start + _MOST_SAMPLES))


def _shared_peaks(data: Floats) -> list[float]:
    """Return the frequencies of narrow peaks in two or more channels, the slowest first."""
    heights = _peak_heights(np.ascontiguousarray(fft.rfft(data, axis=0)), len(data))
    places = np.flatnonzero(heights > _PEAK_RATIO)
    peaks: list[int] = []
    for place in places[np.argsort(-heights[places])].tolist():
        if all(abs(place - other) > 2 for other in peaks):
            peaks.append(place)
    return [(place + 1.5) / len(data) for place in sorted(peaks[:_MOST_PEAKS])]


@kernel
def _peak_heights(spectrum: NDArray[np.complex128], samples: int) -> Floats:
    """Measure how far each two adjacent frequencies stand out, in the channel that is second."""
    power = _power_without_trend(spectrum, samples)
    frequencies, channels = power.shape
    least = np.zeros(channels)
    for place in range(_FEWEST_CYCLES - 2, frequencies):
        subtract_multiple(least, -_PEAK_SHARE, power[place])
    heights = np.zeros(frequencies - 1)
    for place in range(_FEWEST_CYCLES - 2, frequencies - 1):
        near, highest = power[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS + 2], 0.0
        for channel in range(channels):
            # A peak may fall between two frequencies.
            peak = (power[place, channel] + power[place + 1, channel]) / 2
            if 2 * peak > least[channel]:
                height = peak / max(_median(near[:, channel]), 1e-300)
                heights[place] = max(heights[place], min(height, highest))
                highest = max(highest, height)
    return heights


@helper
def _power_without_trend(spectrum: NDArray[np.complex128], samples: int) -> Floats:
    """Return the power from one cycle up, without each channel's best straight line."""
    power = np.empty((len(spectrum) - 1, spectrum.shape[1]))
    ramp = np.empty(len(power), dtype=np.complex128)
    slopes, size = np.zeros(spectrum.shape[1]), 0.0
    for place in range(len(power)):
        ramp[place] = complex(1, -1 / np.tan(np.pi * (place + 1) / samples))
        size += abs(ramp[place]) ** 2
        for channel in range(len(slopes)):
            slopes[channel] += (spectrum[place + 1, channel] * ramp[place].conjugate()).real
    for place in range(len(power)):
        for channel in range(len(slopes)):
            left = spectrum[place + 1, channel] - slopes[channel] / size * ramp[place]
            power[place, channel] = left.real**2 + left.imag**2
    return power


@inner
def _median(values: Floats) -> float:
    """Return the (upper) median of a dozen values, for which counting is quicker than sorting."""
    for value in values:
        below = equal = 0
        for other in values:
            below, equal = below + (other < value), equal + (other == value)
        if below <= len(values) // 2 < below + equal:
            return value
    return np.nan


def _likely_period(data: Floats, frequency: float) -> float:
    """Find the top of a peak. A whole or usual period is taken where it fits as well."""
    samples, steps = len(data), np.diff(data, axis=0)
    near = np.minimum(frequency + np.linspace(-1, 1, 41) / samples, 0.5)
    waves = np.exp(2j * np.pi * np.outer(near, np.arange(samples)))
    time = np.linspace(-1, 1, samples)
    level = data - data.mean(axis=0) - np.outer(time, time @ data / (time @ time))
    power = np.abs(waves @ (level / np.maximum(steps.std(axis=0), 1e-300))) ** 2
    best = float(near[power.sum(axis=1).argmax()])
    for period in (*_USUAL_PERIODS, round(1 / best)):
        if abs(1 / period - best) < 0.15 / samples:
            return float(period)
    return float(f"{1 / best:.4g}")


def _gains(data: Floats, period: float) -> Floats:
    """Return what a sinusoid adds to each channel's own short past, as χ² with two degrees."""
    lags = int(np.clip(len(data) // 25, _FEWEST_LAGS, _MOST_LAGS))
    times = np.arange(lags, len(data))
    phases = 2 * np.pi * times / period
    wave = np.column_stack([np.cos(phases), np.sin(phases)])
    gains = np.zeros(data.shape[1])
    for channel, values in enumerate(data.T):
        past = values[times[:, None] - np.arange(1, lags + 1)] - values.mean()
        own_past = np.linalg.qr(np.column_stack([np.ones(len(times)), times, past]))[0]
        residual, new_in_wave = without(values[times], own_past), without(wave, own_past)
        fitted = np.linalg.lstsq(new_in_wave, residual, rcond=1e-8)[0]
        left = residual - new_in_wave @ fitted
        if left.any():
            gains[channel] = (len(times) - lags - 4) * np.log(residual @ residual / (left @ left))
    return gains
