"""Find the hum of the mains: at 50 or 60 Hz, at their multiples, and where those alias."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import fdtri

from gcore.base.arrays import Bools, Floats
from gcore.base.series import Series
from gcore.equipment.sampling import independent_pieces, step_spectra

MAINS = (50, 60)
# At this rate or less, hum would alias onto the brain's strongest rhythms.
LOWEST_RATE = 75.0
_HARMONICS = 13
_LONGEST_SECONDS, SHORTEST_SECONDS = 4.0, 0.2
# The rest is in Hz. The grid is steadier than this, but a file's stated rate may be a little off.
_MAINS_TOLERANCE = 0.4
_HARMONIC_TOLERANCE = 0.02  # for each multiple
_FLOOR_SPAN = 3.0
_NARROWEST, _WIDEST = 0.5, 4.0
_DB_PER_HZ = 25.0
_RHYTHMS_BELOW, _SIGNAL_BELOW = 15.0, 45.0
# Only the first harmonics are strong enough to be told from a rhythm on which they fall.
_STRONG_HARMONICS = 4
# A line with less than this share of the signal's power lies where a filter has left nothing.
_STOP_BAND = 1e-3
# The chance that noise passes for the mains, and for one more line once the mains are known.
_CHANCE_OF_MAINS, _CHANCE_OF_LINE = 1e-5, 1e-2
# Ratios to the floor: of any line in its highest channel, and of the skirts that may stay.
_LEAST_RATIO, _FAINT_SKIRT = 3.0, 0.1
# The mains must stand this high in the mean of the channels, or else this high in one.
_MAINS_IN_ALL, _MAINS_IN_ONE = 2.0, 30.0
# A line is this many times as high as its shoulders, and a rhythm is not.
_SHARPNESS = 5.0


class Line(NamedTuple):
    frequency: float  # in Hz, as it appears in the recording
    half_width: float
    height: float  # in dB above the spectrum beside it, as a mean of the channels


@dataclass(frozen=True)
class Hum:
    """A recording's hum. The highest line is the first."""

    mains: int = 0
    lines: tuple[Line, ...] = ()

    @property
    def height(self) -> float:
        return self.lines[0].height if self.lines else 0.0


def can_show_hum(sample: Series) -> bool:
    rate = sample.sfreq or 0
    is_long_enough = sample.typical_length > SHORTEST_SECONDS * rate - 1
    return rate > LOWEST_RATE and is_long_enough and bool(sample.names)


def find_hum(sample: Series) -> Hum:
    """Return the hum in a `usable_sample`. It has no lines if there is none."""
    if not can_show_hum(sample):
        return Hum()
    spectrum = _Spectrum(sample)
    found = [_hum_at(spectrum, mains) for mains in MAINS]
    # Where both explain the highest line, the one that needs no alias for it is the mains.
    return max(found, key=lambda hum: (round(hum.height), _leads_directly(hum), len(hum.lines)))


def lines_left(sample: Series, hum: Hum) -> Hum:
    """Return what remains of a recording's hum in a sample of it after filters and resampling."""
    if not hum.lines or not sample.names or sample.typical_length < 8:
        return Hum()
    spectrum = _Spectrum(sample)
    lines = [spectrum.line_near(line.frequency, _HARMONIC_TOLERANCE) for line in hum.lines]
    return _by_height(hum.mains, [line for line in lines if line])


def _leads_directly(hum: Hum) -> bool:
    return bool(hum.lines) and abs(hum.lines[0].frequency - hum.mains) < 5


def _hum_at(spectrum: "_Spectrum", mains: int) -> Hum:
    """Return the lines of this mains frequency, if one of them shows beyond doubt that it hums."""
    # A notch filter may have taken the fundamental and left its harmonics.
    telling = [multiple for multiple in (1, 2, 3) if multiple * mains < spectrum.nyquist] or [1]
    for multiple in telling:
        tolerance = multiple * _MAINS_TOLERANCE
        if first := spectrum.line_near(multiple * mains, tolerance, is_first=True):
            break
    else:
        return Hum()
    fundamental = spectrum.unfolded(first.frequency, multiple * mains) / multiple
    lines = [first]
    for multiple in range(1, max(_HARMONICS, int(spectrum.nyquist / mains)) + 1):
        frequency = multiple * fundamental
        if all(abs(spectrum.folded(frequency) - line.frequency) > 1 for line in lines):
            tolerance = min(multiple * _HARMONIC_TOLERANCE, _NARROWEST)
            line = spectrum.line_near(frequency, tolerance)
            if line and line.frequency < _RHYTHMS_BELOW:
                is_weaker = spectrum.size_of(line) < spectrum.size_of(first)
                line = line if is_weaker and multiple <= _STRONG_HARMONICS else None
            if line:
                lines.append(line)
    return _by_height(mains, lines)


def _by_height(mains: int, lines: list[Line]) -> Hum:
    return Hum(mains, tuple(sorted(lines, key=lambda line: -line.height))) if lines else Hum()


class _Spectrum:
    """The power of each channel's steps, finely resolved."""

    def __init__(self, sample: Series) -> None:
        self._rate = rate = sample.sfreq or 1
        self.nyquist = rate / 2
        length = min(round(_LONGEST_SECONDS * rate), sample.typical_length - 1)
        spectra = step_spectra(sample, length, length // 2, 2 * length)
        self._pieces = independent_pieces(sample, length)
        self._power = np.mean(spectra.real**2 + spectra.imag**2, axis=0)
        self._frequencies = np.fft.rfftfreq(2 * length, 1 / rate)
        typical = np.median(self._power[self._frequencies < _SIGNAL_BELOW])
        self._power += max(_STOP_BAND * typical, np.finfo(float).tiny)
        self._resolution = rate / length
        self._blur = 2 * self._resolution  # how far the taper spreads a line

    def folded(self, frequency: float) -> float:
        """Return where a frequency appears at this sampling rate."""
        return abs(frequency - self._rate * round(frequency / self._rate))

    def unfolded(self, seen: float, expected: float) -> float:
        """Return the frequency nearest to the expected one that appears at ``seen``."""
        multiple = self._rate * round(expected / self._rate)
        return multiple + seen if expected > multiple else multiple - seen

    def line_near(self, frequency: float, tolerance: float, is_first: bool = False) -> Line | None:
        """Return the line at this frequency or at its alias. The first needs more evidence."""
        expected = self.folded(frequency)
        if expected < 2 * self._blur + 1:
            return None
        near = np.flatnonzero(self._between(expected, 0, max(tolerance, self._resolution / 3)))
        ratios = self._power / self._floor(expected, self._blur + tolerance)
        peak = near[ratios[near].mean(axis=1).argmax()]
        highest, mean = ratios[peak].max(), ratios[peak].mean()
        if highest < self._least_ratio(_CHANCE_OF_MAINS if is_first else _CHANCE_OF_LINE):
            return None
        if is_first and mean < _MAINS_IN_ALL and highest < _MAINS_IN_ONE:
            return None
        centre, excess = float(self._frequencies[peak]), ratios.mean(axis=1) - 1
        shoulders = excess[self._between(centre, self._blur, self._blur + self._resolution * 2)]
        is_alias = frequency > self.nyquist
        if (is_first or is_alias) and excess[peak] < _SHARPNESS * shoulders.mean():
            return None
        height = float(10 * np.log10(max(mean, 1)))
        return Line(self._refined(peak, ratios), self._half_width(centre, height), height)

    def size_of(self, line: Line) -> float:
        """Return a line's power in the signals themselves, and not in their steps."""
        at = np.abs(self._frequencies - line.frequency).argmin()
        return float(self._power[at].mean() / np.sin(np.pi * line.frequency / self._rate) ** 2)

    def _between(self, centre: float, least: float, most: float) -> Bools:
        distance = np.abs(self._frequencies - centre)
        return (distance >= least) & (distance <= most)

    def _floor(self, centre: float, gap: float) -> Floats:
        """Return each channel's power beside a line. At a filter's edge, the higher side counts."""
        beside = self._between(centre, gap, gap + self._floor_span)
        sides = [beside & (self._frequencies < centre), beside & (self._frequencies > centre)]
        floors = [np.median(self._power[side], axis=0) for side in sides if side.any()]
        return np.max(floors or [np.median(self._power, axis=0)], axis=0)

    @property
    def _floor_span(self) -> float:
        return max(_FLOOR_SPAN, 3 * self._resolution)

    def _least_ratio(self, chance: float) -> float:
        """Return the ratio to the floor that noise exceeds in some channel with this chance."""
        freedom = 2 * self._pieces
        of_floor = freedom * self._floor_span / self._resolution
        return max(fdtri(freedom, of_floor, 1 - chance / self._power.shape[1]), _LEAST_RATIO)

    def _refined(self, peak: int, ratios: Floats) -> float:
        """Return the top of the parabola through a peak and its two neighbours."""
        if peak == len(ratios) - 1:
            return float(self._frequencies[peak])
        before, at, after = np.log(ratios[peak - 1 : peak + 2].mean(axis=1))
        bend = before - 2 * at + after
        offset = np.clip((before - after) / (2 * bend), -1, 1) if bend < 0 else 0
        return float(self._frequencies[peak] + offset * self._frequencies[1])

    def _half_width(self, centre: float, height: float) -> float:
        """Return how far from its centre a line matters.

        Hum that jumps in phase or size has skirts, which fall with the square of the distance. They
        are measured where the taper no longer spreads the line itself.
        """
        # Faint skirts still matter in the weakest patterns of mixed channels, where noise is low.
        least, distance = max(_NARROWEST, height / _DB_PER_HZ), 2.5 * self._blur
        if distance > _WIDEST / 2:
            return least
        ratios = np.mean(self._power / self._floor(centre, _WIDEST), axis=1)
        skirts = ratios[
            self._between(centre, distance - self._resolution, distance + self._resolution)
        ]
        excess = max(skirts.mean() - 1 - 1 / np.sqrt(self._pieces), 0)
        return float(np.clip(distance * np.sqrt(excess / _FAINT_SKIRT), least, _WIDEST))
