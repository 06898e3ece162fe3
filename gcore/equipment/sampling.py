"""The part of a recording on which its equipment is measured."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gcore.base.arrays import Floats
from gcore.base.series import Series
from gcore.recordings.runs import DROPOUT_SAMPLES, flat_runs, runs

Complexes = NDArray[np.complex128]

_MOST_VALUES = 1 << 21
_MOST_STRETCHES, _STRETCH_SECONDS = 8, 5
# Many channels need many samples, however many values that makes.
_SAMPLES_PER_CHANNEL = 128
MOST_CHANNELS = 300  # whose delays are estimated


def usable_sample(series: Series, read: Callable[[int, int], Floats] | None = None) -> Series:
    """Return a short recording whole, or stretches from all over a long one.

    Bad stretches, gaps, dropouts and dead channels are left out. If ``read`` is given, it supplies
    the samples in place of ``series.data``.
    """
    total, channels = int(series.bounds[-1]), len(series.names)
    wanted = max(_MOST_VALUES // channels, _SAMPLES_PER_CHANNEL * min(channels, MOST_CHANNELS))
    spans = [(0, total)]
    if total > wanted:
        count = int(np.clip(wanted / (_STRETCH_SECONDS * (series.sfreq or 1)), 1, _MOST_STRETCHES))
        length = wanted // count
        middles = (np.arange(count) + 0.5) * total / count
        starts = (middles - length / 2).astype(int).tolist()
        spans = [(start, start + length) for start in starts]
    parts = []
    for start, stop in spans:
        part = replace(series.part(start, stop), exog=None)
        if read:
            part = replace(part, data=read(start, stop)[:, :channels])
        parts.append(part.without_bad())
    return _without_gaps(Series.joined(parts))


def _without_gaps(series: Series) -> Series:
    """Drop the channels that mostly lack a signal, and then the rows in which any other does."""
    lacking = ~np.isfinite(series.data)
    for channel, start, stop in flat_runs(series.data, DROPOUT_SAMPLES).tolist():
        lacking[start:stop, channel] = True
    alive = lacking.sum(axis=0) < len(lacking) / 2
    # A counter or a time column has equal steps.
    steps = np.diff(series.data[~np.any(lacking[:, alive], axis=1)], axis=0)
    if len(steps) > 1:
        alive &= np.ptp(np.nan_to_num(steps), axis=0) > 1e-9 * np.abs(np.nan_to_num(steps)).max(
            axis=0
        )
    gaps = runs(np.any(lacking[:, alive], axis=1).reshape(-1, 1))
    return Series(
        series.data[:, alive],
        [name for name, is_alive in zip(series.names, alive, strict=True) if is_alive],
        series.bounds,
        [(start, stop, "") for _, start, stop in gaps.tolist()],
        series.sfreq,
    ).without_bad()


def independent_pieces(sample: Series, length: int) -> float:
    """Return how many separate pieces of this length the sample's `step_spectra` are worth."""
    spare = np.diff(sample.bounds) - 1 - length
    return float(np.sum(1 + 2 * spare[spare >= 0] / length))


def step_spectra(sample: Series, length: int, step: int, padded_length: int) -> Complexes:
    """Return the spectra of the first differences in pieces, as (pieces, frequencies, channels).

    The pieces cover each segment, at most ``step`` apart. They are scaled to equal power, so that
    no artefact outweighs the rest, and so are the channels.
    """
    pieces = []
    for first, stop in pairwise(sample.bounds.tolist()):
        if (spare := stop - first - 1 - length) >= 0:
            starts = first + np.linspace(0, spare, 1 + math.ceil(spare / step)).astype(int)
            pieces += [np.diff(sample.data[start : start + length + 1], axis=0) for start in starts]
    steps = np.reshape(pieces, (len(pieces), length, len(sample.names)))
    if steps.size:
        steps -= steps.mean(axis=1, keepdims=True)
        steps /= _sizes(steps, axes=(0, 1))
        steps /= _sizes(steps, axes=(1, 2))
    taper = np.hanning(length + 2)[1:-1, None]
    return np.fft.rfft(steps * taper, padded_length, axis=1)


def _sizes(steps: Floats, axes: tuple[int, int]) -> Floats:
    sizes = np.sqrt(np.mean(steps**2, axis=axes, keepdims=True))
    return np.where(sizes > 0, sizes, 1)
