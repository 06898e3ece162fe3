"""Take spectral lines out of a series, without delaying anything.

A line reaches the channels in unequal phases, which would pass for delays. All channels get the
same treatment, and it is the same in reversed time, so it cannot create a direction itself.
"""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from gcore.base.arrays import Bools, Floats
from gcore.base.series import Series
from gcore.equipment.hum import Hum

# In a shorter piece a rhythm would look like a line, and in a longer one hum drifts too far.
_SHORTEST, _LONGEST = 2000, 8000
_NEIGHBOURS = 32
# Noise exceeds this multiple of the median power at one frequency in 20,000.
_PEAK_RATIO = 20
_LINES_AT_ONCE = 32
# The waves of the hum may take up this share of a short piece's degrees of freedom.
_MOST_TAKEN = 1 / 3


class Waves:
    """Sinusoids whose size and phase may change slowly, to be fitted and subtracted."""

    def __init__(self, samples: int, cycles: list[float], terms: list[int], on_steps: bool) -> None:
        """Each frequency, in cycles per sample, gets an envelope with that many polynomial terms.

        With ``on_steps`` the waves are fitted to the first differences, where neither an offset nor
        slow waves can pass for a line.
        """
        envelopes = np.polynomial.legendre.legvander(np.linspace(-1, 1, samples), max(terms) - 1)
        phases = 2 * np.pi * np.outer(cycles, np.arange(samples))
        self._waves = np.hstack(
            [
                envelopes[:, :count] * wave(phase)[:, None]
                for phase, count in zip(phases, terms, strict=True)
                for wave in (np.cos, np.sin)
            ]
        )
        self._on_steps = on_steps
        design = self._as_fitted(self._waves)
        # At half the sampling rate a sine is zero, so the equations may be singular.
        self._fit = np.linalg.pinv(design.T @ design, rtol=1e-10, hermitian=True) @ design.T

    def subtracted_from(self, piece: Floats) -> Floats:
        return np.asarray(piece - self._waves @ (self._fit @ self._as_fitted(piece)))

    def _as_fitted(self, columns: Floats) -> Floats:
        if not self._on_steps:
            return columns
        steps = np.diff(columns, axis=0)
        return np.asarray(steps - steps.mean(axis=0))


def without_hum(piece: Floats, hum: Hum, sfreq: float) -> Floats:
    """Subtract the hum from a few seconds of unbroken signal."""
    waves = _waves_of(hum, len(piece), sfreq)
    return waves.subtracted_from(piece) if waves else piece


@lru_cache(maxsize=4)
def _waves_of(hum: Hum, samples: int, sfreq: float) -> Waves | None:
    """Return the waves of as many lines as the piece has room for, from the highest."""
    cycles, terms, room = [], [], int(_MOST_TAKEN * samples / 2)
    for line in hum.lines:
        # In mid-piece, polynomials of n terms follow changes of up to n / (π × its duration) Hz.
        count = min(2 + int(math.pi * line.half_width * samples / sfreq), room)
        if count:
            cycles.append(line.frequency / sfreq)
            terms.append(count)
            room -= count
    return Waves(samples, cycles, terms, on_steps=True) if terms else None


def without_sharp_lines(series: Series, witness: Floats) -> Series:
    """Remove from all channels the frequencies at which any column of ``witness`` has a line.

    ``witness`` has the same rows, in a form where lines stand out. This needs no sampling rate,
    but it leaves short segments as they are, and misses broad lines.
    """
    data = series.data.copy()
    for first, stop in pairwise(series.bounds):
        if stop - first < _SHORTEST:
            continue
        edges = np.linspace(first, stop, math.ceil((stop - first) / _LONGEST) + 1).astype(int)
        for start, end in pairwise(edges):
            lines = np.fft.rfftfreq(end - start)[_sharp_lines(witness[start:end])].tolist()
            # Whole numbers of cycles are orthogonal, so they can be removed a few at a time.
            for done in range(0, len(lines), _LINES_AT_ONCE):
                cycles = lines[done : done + _LINES_AT_ONCE]
                waves = Waves(end - start, cycles, [1] * len(cycles), on_steps=False)
                data[start:end] = waves.subtracted_from(data[start:end])
    return replace(series, data=data)


def _sharp_lines(piece: Floats) -> Bools:
    """Mark the frequencies that tower over their neighbours, and those next to them."""
    power = np.abs(np.fft.rfft(piece, axis=0)) ** 2
    groups = np.array_split(power, len(power) // _NEIGHBOURS)
    peaks = np.vstack([group > _PEAK_RATIO * np.median(group, axis=0) for group in groups])
    return np.convolve(peaks.any(axis=1), np.ones(3), "same") > 0
