"""Take spectral lines, such as mains hum and an amplifier's clock, out of a series.

A line reaches the channels in unequal phases, which would pass for delays.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gcore.base.arrays import Bools, Floats
from gcore.base.series import Series

# In a shorter piece a rhythm would look like a line, and in a longer one hum drifts too far.
_SHORTEST, _LONGEST = 2000, 8000
_NEIGHBOURS = 32
# Noise exceeds this multiple of the median power at one frequency in 20,000.
_PEAK_RATIO = 20


def without_lines(series: Series, witness: Floats) -> Series:
    """Remove from all channels the frequencies at which any column of ``witness`` has a line.

    ``witness`` has the same rows, in a form where lines stand out. Nothing is delayed, and short
    segments stay as they are.
    """
    data = series.data.copy()
    for first, stop in pairwise(series.bounds):
        if stop - first < _SHORTEST:
            continue
        edges = np.linspace(first, stop, math.ceil((stop - first) / _LONGEST) + 1).astype(int)
        for start, end in pairwise(edges):
            spectrum = np.fft.rfft(data[start:end], axis=0)
            spectrum[_lines(witness[start:end])] = 0
            data[start:end] = np.fft.irfft(spectrum, end - start, axis=0)
    return replace(series, data=data)


def _lines(piece: Floats) -> Bools:
    """The frequencies that tower over their neighbours, and those next to them."""
    power = np.abs(np.fft.rfft(piece, axis=0)) ** 2
    groups = np.array_split(power, len(power) // _NEIGHBOURS)
    peaks = np.vstack([group > _PEAK_RATIO * np.median(group, axis=0) for group in groups])
    return np.convolve(peaks.any(axis=1), np.ones(3), "same") > 0
