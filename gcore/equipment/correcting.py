"""Remove hum and undo delays while a recording is read, so that its pieces join exactly."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.equipment.hum import Hum
from gcore.equipment.lines import without_hum

Read = Callable[[int, int], Floats]
# Given a reader, an unbroken stretch and the samples wanted of it, it returns those samples.
_Correction = Callable[[Read, range, range], Floats]

_FRAME_SECONDS = 4.0
# This many samples to either side shift all but the top 5% of the spectrum faithfully.
_REACH, _KAISER_BETA = 32, 5.0


def with_hum_removed(read: Read, cuts: Ints, hum: Hum, sfreq: float) -> Read:
    """Return a reader of the same samples less the hum. Nothing reaches across one of ``cuts``."""
    return _by_stretch(read, cuts, partial(_less_hum, hum, sfreq)) if hum.lines else read


def with_delays_undone(read: Read, cuts: Ints, delays: Floats) -> Read:
    """Return a reader in which each channel comes earlier by its delay, in samples."""
    return _by_stretch(read, cuts, partial(_shifted, delays)) if delays.any() else read


def _by_stretch(read: Read, cuts: Ints, correct: _Correction) -> Read:
    def corrected(start: int, stop: int) -> Floats:
        if start >= stop:
            return read(start, stop)
        first = np.searchsorted(cuts, start, side="right") - 1
        edges = cuts[first : np.searchsorted(cuts, stop) + 1].tolist()
        return np.vstack(
            [
                correct(read, range(low, high), range(max(low, start), min(high, stop)))
                for low, high in pairwise(edges)
            ]
        )

    return corrected


def _less_hum(hum: Hum, sfreq: float, read: Read, stretch: range, wanted: range) -> Floats:
    """Fit the hum in frames that overlap by half or more, and fade each into the next."""
    length = min(round(_FRAME_SECONDS * sfreq), len(stretch))
    count = 1 + math.ceil(2 * (len(stretch) - length) / length)
    starts = np.linspace(stretch.start, stretch.stop - length, count).round().astype(int)
    starts = starts[(starts < wanted.stop) & (starts + length > wanted.start)]
    offset = int(starts[0])
    samples = read(offset, int(starts[-1]) + length)
    fade = np.hanning(length + 2)[1:-1, None]
    removed, weights = np.zeros(samples.shape), np.zeros((len(samples), 1))
    for start in starts - offset:
        frame = slice(start, start + length)
        removed[frame] += fade * (samples[frame] - without_hum(samples[frame], hum, sfreq))
        weights[frame] += fade
    return np.asarray(samples - removed / weights)[wanted.start - offset : wanted.stop - offset]


def _shifted(delays: Floats, read: Read, stretch: range, wanted: range) -> Floats:
    """Interpolate each channel with a tapered sinc. The stretch is mirrored beyond its ends."""
    reach = _REACH + math.ceil(np.abs(delays).max())
    start, stop = max(wanted.start - reach, stretch.start), min(wanted.stop + reach, stretch.stop)
    padding = ((reach - (wanted.start - start), reach - (stop - wanted.stop)), (0, 0))
    padded = np.pad(read(start, stop), padding, mode="reflect", reflect_type="odd")
    shifted = padded[reach:-reach].copy()
    distances = np.arange(-reach, reach + 1)[:, None] - delays
    inside = np.maximum(1 - (distances / (_REACH + 1)) ** 2, 0)
    taps = np.sinc(distances) * np.i0(_KAISER_BETA * np.sqrt(inside)) * (inside > 0)
    taps /= taps.sum(axis=0)
    for channel in np.flatnonzero(delays):
        shifted[:, channel] = np.correlate(padded[:, channel], taps[:, channel], "valid")
    return shifted
