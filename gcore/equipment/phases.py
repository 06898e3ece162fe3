"""What one recording shows of its channels' delays.

Mixing has no delay, so it leaves the channels' coherency real. A phase that grows in proportion to
the frequency, between one channel and all that it is mixed with, is that channel's delay.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.dependence import dependent_channels
from gcore.base.series import Series
from gcore.equipment.sampling import MOST_CHANNELS, Complexes, independent_pieces, step_spectra

_LONGEST_PIECE, _SHORTEST_PIECE = 64, 24
_PIECES_PER_CHANNEL, _FEWEST_PIECES = 1.5, 24
# In cycles per sample: above the slow waves, and below the amplifier's own low-pass.
_BAND = (0.02, 0.4)
# Where the power is this far below its top, a filter has left nothing but rounding.
_STOP_BAND = 1e-3
_LINE_RATIO = 2.0
_RIDGE = 1e-3
# A dependence that was rounded to a file's integers leaves less than this of a channel's variance.
_DEPENDENT_SHARE = 1e-5
_INNOVATION_ORDER, _ROWS_PER_CHANNEL, _MOST_ROWS = 5, 20, 20_000
_LEAST_CORRELATION, _LEAST_SHARED = 0.1, 0.15
# Between fewer channels, one real link and one delay look alike.
_FEWEST_MIXED = 4

MEASURED, TOO_SHORT, TOO_WIDE, UNMIXED = "measured", "too short", "too many channels", "unmixed"


@dataclass(frozen=True, kw_only=True, eq=False)
class Phases:
    """The coherency of a recording's mixed channels. Unless it was measured, there are none."""

    outcome: str
    names: list[str]
    cycles: Floats  # the frequencies, per sample
    coherency: Complexes  # (frequencies, K, K), and 0 between channels that are not mixed
    chance: float  # the lagged dependence that mere mixing would show in so little data
    pieces: float
    # Whether some channel is a combination of others, as after a new reference, an interpolation or
    # ICA. Then each holds the delays of several, which no shift undoes.
    is_remixed: bool = False

    @classmethod
    def absent(cls, outcome: str) -> "Phases":
        coherency = np.empty((0, 0, 0), complex)
        return cls(
            outcome=outcome, names=[], cycles=np.empty(0), coherency=coherency, chance=0, pieces=0
        )


def measure_phases(sample: Series) -> Phases:
    """Measure a `usable_sample`."""
    channels = len(sample.names)
    if channels > MOST_CHANNELS:
        return Phases.absent(TOO_WIDE)
    if len(sample.times_with_past(_INNOVATION_ORDER)) < _ROWS_PER_CHANNEL * max(channels, 1):
        return Phases.absent(TOO_SHORT)
    if channels < _FEWEST_MIXED:
        return Phases.absent(UNMIXED)
    sample, is_remixed = independent_channels(sample)
    # Mixing shows in fewer samples than delays do, and an unmixed recording must never be shifted.
    groups = _mixed_groups(sample)
    if not (mixed := groups >= 0).any():
        return Phases.absent(UNMIXED)
    # A taper wastes the ends of a segment, so several pieces should fit into one.
    length = min(_LONGEST_PIECE, max(sample.typical_length // 3, _SHORTEST_PIECE))
    pieces = independent_pieces(sample, length)
    if pieces < max(_PIECES_PER_CHANNEL * channels, _FEWEST_PIECES):
        return Phases.absent(TOO_SHORT)
    spectra = step_spectra(sample, length, length // 4, length)
    cycles = np.arange(length // 2 + 1) / length
    if not (usable := _usable_frequencies(spectra, cycles)).any():
        return Phases.absent(TOO_SHORT)
    by_frequency = spectra[:, usable][:, :, mixed].transpose(1, 2, 0)
    # Scaled again, since what was left out, such as hum, may have been most of the power.
    by_frequency = by_frequency / _lengths(by_frequency, axes=(0, 1))
    by_frequency /= _lengths(by_frequency, axes=(2,))
    coherency = by_frequency @ by_frequency.conj().mT
    coherency *= groups[mixed] == groups[mixed][:, None]
    return Phases(
        outcome=MEASURED,
        names=[name for name, is_mixed in zip(sample.names, mixed, strict=True) if is_mixed],
        cycles=cycles[usable],
        coherency=coherency + _RIDGE * np.eye(mixed.sum()),
        chance=sum(_chance(size, pieces) for size in np.bincount(groups[mixed])),
        pieces=pieces,
        is_remixed=is_remixed,
    )


def independent_channels(sample: Series) -> tuple[Series, bool]:
    """Leave out dependent channels, and say whether any was more than a copy.

    Any shift breaks a dependence, so with them the best delays would always be zero.
    """
    steps = sample.differenced().data
    dependent = dependent_channels(steps.T @ steps, len(steps), _DEPENDENT_SHARE)
    kept = [channel for channel in range(len(sample.names)) if channel not in dependent]
    names = [sample.names[channel] for channel in kept]
    is_remixed = any(len(sources) > 1 for sources in dependent.values())
    return replace(sample, data=sample.data[:, kept], names=names), is_remixed


def _lengths(values: Complexes, axes: tuple[int, ...]) -> Floats:
    lengths = np.sqrt(np.sum(np.abs(values) ** 2, axis=axes, keepdims=True))
    return np.where(lengths > 0, lengths, 1)


def _chance(channels: int, pieces: float) -> float:
    """Return the mean log-determinant of a real Wishart matrix less that of a complex one."""
    steps = np.arange(channels)
    return float(np.sum(digamma(pieces - steps / 2) - digamma(pieces - steps)))


def _usable_frequencies(spectra: Complexes, cycles: Floats) -> Bools:
    """Mark the frequencies that have a signal and are clear of lines, whose phases are no delay."""
    power = np.mean(np.abs(spectra) ** 2, axis=0)
    neighbours = np.lib.stride_tricks.sliding_window_view(
        np.pad(power, ((4, 4), (0, 0)), mode="reflect"), 9, axis=0
    )
    floor = np.median(neighbours, axis=2)
    lines = np.mean(power / np.maximum(floor, 1e-12 * power.max()), axis=1) > _LINE_RATIO
    level = np.median(floor, axis=1)
    in_band = (cycles >= _BAND[0]) & (cycles <= _BAND[1]) & (level > _STOP_BAND * level.max())
    return np.asarray(in_band & (np.convolve(lines, np.ones(3), "same") == 0))


def _mixed_groups(sample: Series) -> Ints:
    """Number the groups of channels that are mixed with each other. Other channels get -1.

    A real link takes at least a sample, so it leaves what is new in each sample uncorrelated, and
    mixing does not. Only within a group does anything but real links fix the delays.
    """
    from scipy.sparse.csgraph import connected_components  # slow to import

    correlation = _innovation_correlation(sample)
    freedom = len(sample.times_with_past(_INNOVATION_ORDER)) - _INNOVATION_ORDER * len(correlation)
    least = max(_LEAST_CORRELATION, 4 / np.sqrt(freedom))
    _, groups = connected_components(np.abs(correlation) > least, directed=False)
    shared = 1 - 1 / np.linalg.inv(correlation + _RIDGE * np.eye(len(groups))).diagonal()
    shared -= len(groups) / freedom  # what chance gives
    for group in np.unique(groups):
        members = groups == group
        if members.sum() < _FEWEST_MIXED or np.median(shared[members]) < _LEAST_SHARED:
            groups[members] = -1
    return np.asarray(groups)


def _innovation_correlation(sample: Series) -> Floats:
    """Return the correlations of the residuals of a full autoregressive model."""
    channels, spreads = len(sample.names), sample.data.std(axis=0)
    data = (sample.data - sample.data.mean(axis=0)) / np.where(spreads > 0, spreads, 1)
    times = sample.times_with_past(_INNOVATION_ORDER)
    times = times[:: max(len(times) // _MOST_ROWS, 1)]
    lagged = np.hstack([data[times - lag] for lag in range(_INNOVATION_ORDER, -1, -1)])
    products = lagged.T @ lagged / len(times)
    factor = np.linalg.cholesky(products + 1e-10 * np.eye(len(products)))[-channels:, -channels:]
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    return np.asarray(factor @ factor.T)
