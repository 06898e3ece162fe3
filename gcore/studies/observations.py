"""What one recording's result offers to a contrast."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.errors import InputError
from gcore.inference.controls import readings
from gcore.measures.formula import Basis
from gcore.measures.registry import MEASURES, Control
from gcore.store.networks import Measured, fits_of, networks_of, power_of
from gcore.store.recording import ALL_TRIALS, RecordingResult
from gcore.studies.stretches import WHOLE
from gcore.studies.unit_means import Totals


@dataclass(frozen=True)
class Stretch:
    """Fits that share their labels."""

    label: str  # the state, or the condition of the trials
    episode: str
    trial: str
    rows: Ints  # (fits, times)


class Observations:
    """The fits of one analysis: windows, packs of trials, or the net flows of states."""

    def __init__(
        self,
        recording: RecordingResult,
        analysis: int,
        measure: str,
        band: str | None,
        of_trials: bool,
    ) -> None:
        self.recording, self.measure = recording, MEASURES[measure]
        self._key, self._band, self._of_trials = measure, band, of_trials
        self.stored: Any = fits_of(recording, analysis, of_trials)
        index = networks_of(recording, self.stored)
        assert index
        self._index = index
        # Where the selector does not give the measure, the index still says what was fitted.
        self._networks = networks_of(recording, self.stored, measure, band)
        self._laid = self._networks or index
        self.names, self.notes = self._laid.names, self._laid.notes
        self.positions = np.asarray(self._laid.positions)
        self.bands = self._laid.bands  # those that make an axis of what is compared
        self.is_spectral = self.measure.basis is Basis.JOINT_MODEL

    @cached_property
    def centres(self) -> Floats:
        """The centres of a trial's windows, counted from its event."""
        return np.unique(self.stored.start) + self.stored.window / 2

    @cached_property
    def without_spectrum(self) -> Bools:
        """A mask of the fits that lack the joint model which a spectral measure needs."""
        if not self.is_spectral:
            return np.zeros(len(self._laid.skipped), dtype=bool)
        return self._index.has_values() & ~self._laid.has_values()

    @cached_property
    def stretches(self) -> list[Stretch]:
        return list(self._lay_stretches())

    def _lay_stretches(self) -> Iterator[Stretch]:
        name, stored, intervals = self.recording.name, self.stored, self.recording.intervals
        fitted = self._laid.has_values()
        if self._of_trials:
            for rows in np.arange(len(fitted)).reshape(-1, max(len(self.centres), 1)):
                label, pack = stored.condition[rows[0]], stored.pack[rows[0]]
                if pack != ALL_TRIALS and fitted[rows].any():
                    yield Stretch(label, name, f"{name}, {label} {pack + 1}", rows[None])
        elif self._laid.states is not None:
            for index, state in enumerate(self._laid.states):
                episodes = set(intervals["episode"][intervals["state"] == state])
                episode = episodes.pop() if len(episodes) == 1 else name
                if fitted[index]:
                    yield Stretch(state, episode, f"{name}, {state}", np.array([[index]]))
        else:
            # Trials of one condition that follow each other are one interval, but two segments.
            segment = np.searchsorted(self.recording.bounds, stored.first_sample, side="right")
            places = np.column_stack([stored.interval, segment])
            for number, place in enumerate(np.unique(places[fitted], axis=0), 1):
                rows = np.flatnonzero(fitted & (places == place).all(axis=1))[:, None]
                if place[0] < 0:
                    yield Stretch("", name, name, rows)
                else:
                    state, episode = intervals["state"][place[0]], intervals["episode"][place[0]]
                    yield Stretch(state, episode, f"{name}, {state} {number}", rows)

    def links(self, rows: Ints) -> Totals:
        """Total the links over these fits, as (readings, times, ..., K, K)."""
        if not (networks := self._networks):
            raise InputError(f"'{self.stored.selector}' gives no '{self._key}'.")
        totals = _totals(partial(self._readings, networks), networks.row_blocks(), rows)
        return Totals(*(np.swapaxes(part, 0, 1) for part in totals))

    def _readings(self, networks: Measured, fits: slice) -> Floats:
        """Return the values of some fits, followed by what each control leaves of them.

        A measure that has no control, or lacks its surrogates, has its values alone.
        """
        values, control = networks.read(fits).astype(float), self.measure.control
        if control is Control.NONE or not self.has_controls:
            return readings(values, None)
        if networks.has_surrogates:
            return readings(values, networks.read_surrogates(fits))
        if self.measure.takes_surrogates(self._of_trials):
            return readings(values, None)
        # It is time-reversed already, so neither control takes anything from it.
        found = np.repeat(values[:, None], 3, axis=1)
        if control is Control.OF_THE_INDEX and self._of_trials:  # an evoked response can give it
            excess = self._index.read(fits) - self._index.read_surrogates(fits)[:, 0]
            found[:, 1] = excess - excess.mT
        return found

    def power(self, rows: Ints) -> Totals:
        """Total each channel's power in decibels over these fits, as (times, ..., K)."""
        power = power_of(self.recording, self.stored, self._networks, self._band)
        if power is None:
            raise InputError(f"'{self.stored.selector}' gives no bands.")
        with np.errstate(divide="ignore"):
            decibels = 10 * np.log10(power)
        return _totals(decibels.__getitem__, [slice(0, len(power))], self._fits_behind(rows))

    @property
    def has_controls(self) -> bool:
        """Whether the fits' surrogates were fitted too."""
        return self._index.has_surrogates

    def _fits_behind(self, rows: Ints) -> Ints:
        """Return the rows of `stored` that cover the same data as these rows."""
        if self._laid.states is None:
            return rows
        states = [self._laid.states[row] for row in rows[:, 0]]
        intervals = np.flatnonzero(np.isin(self.recording.intervals["state"], states))
        if states == [WHOLE]:
            intervals = np.array([-1])
        return np.flatnonzero(np.isin(self.stored.interval, intervals))[:, None]


def _totals(read: Callable[[slice], Floats], blocks: Iterable[slice], rows: Ints) -> Totals:
    """Total the values of ``rows``, which is (fits, times), reading one block at a time."""
    shape = (rows.shape[1], *read(slice(0, 0)).shape[1:])
    totals = Totals(np.zeros(shape), np.zeros(shape, dtype=int))
    for block in blocks:
        inside = (rows >= block.start) & (rows < block.stop)
        if inside.any():
            first = rows[inside].min()
            loaded = read(slice(first, rows[inside].max() + 1))
            for time in range(rows.shape[1]):
                totals.add(time, Totals.over_fits(loaded[rows[inside[:, time], time] - first]))
    return totals
