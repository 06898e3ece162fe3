"""What one recording's result offers to a contrast."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.errors import InputError
from gcore.inference.controls import readings
from gcore.store.recording import ALL_TRIALS, RecordingResult
from gcore.store.schema import row_blocks
from gcore.studies.stretches import WHOLE
from gcore.studies.unit_means import Totals

_BY_BAND = ("spectral_granger", "gpdc")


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
        self.recording, self._measure, self._of_trials = recording, measure, of_trials
        self.stored: Any = (recording.event_locked if of_trials else recording.analyses)[analysis]
        self._fitted = np.array([not reason for reason in self.stored.skipped], dtype=bool)
        self.nodes = next((n for n in self.stored.nodes if n.measure == measure), None)
        if self.nodes:
            self._fitted &= np.isfinite(self.nodes.value[:, 0, -1])
        self.names = (self.nodes or recording).names
        self.positions = (self.nodes or recording).positions
        self._flows = next(
            (f for f in recording.flows if (f.pmax, f.band) == (self.stored.pmax, band)), None
        )
        bands = recording.bands["band"].tolist()
        self._band = bands.index(band) if band else None
        self.is_spectral = measure in _BY_BAND
        # Those that make an axis of what is compared.
        self.bands: list[str] = bands if self.is_spectral and not band else []

    @cached_property
    def centres(self) -> Floats:
        """The centres of a trial's windows, counted from its event."""
        return np.unique(self.stored.start) + self.stored.window / 2

    @cached_property
    def without_spectrum(self) -> Bools:
        """A mask of the fits that lack the joint model which a spectral measure needs."""
        if not self.is_spectral or self.stored.gpdc is None:
            return np.zeros_like(self._fitted)
        return np.asarray(self._fitted & np.isnan(self.stored.gpdc[:, 0, 0, 1]))

    @cached_property
    def stretches(self) -> list[Stretch]:
        return list(self._lay_stretches())

    def _lay_stretches(self) -> Iterator[Stretch]:
        name, stored, intervals = self.recording.name, self.stored, self.recording.intervals
        fitted = self._fitted & ~self.without_spectrum
        if self._of_trials:
            for rows in np.arange(len(fitted)).reshape(-1, max(len(self.centres), 1)):
                label, pack = stored.condition[rows[0]], stored.pack[rows[0]]
                if pack != ALL_TRIALS and fitted[rows].any():
                    yield Stretch(label, name, f"{name}, {label} {pack + 1}", rows[None])
        elif self._measure == "net_flow" and self._flows:
            for index, state in enumerate(self._flows.states):
                episodes = set(intervals["episode"][intervals["state"] == state])
                episode = episodes.pop() if len(episodes) == 1 else name
                if not self._flows.skipped[index]:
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
        band, surrogates = None, None
        if self.nodes:
            values, surrogates = self.nodes.value, self.nodes.control_value
        elif self._measure == "net_flow" and self._flows:
            values = self._flows.flow
        else:
            values, band = getattr(self.stored, self._measure), self._band
            surrogates = getattr(self.stored, f"control_{self._measure}", None)
        if values is None:
            raise InputError(f"'{self.stored.selector}' gives no '{self._measure}'.")

        def read(fits: slice) -> Floats:
            index = np.asarray(values[fits], dtype=float)
            if surrogates is not None:
                found = readings(index, surrogates[fits])
                return found if band is None else found[:, :, band]
            found = np.repeat(index[:, None], 3 if self.has_controls else 1, axis=1)
            # The measure is time-reversed already, but an evoked response can still give it.
            if self._measure == "reversal_contrast" and self.has_controls and self._of_trials:
                excess = self.stored.cgci[fits] - self.stored.control_cgci[fits, 0]
                found[:, 1] = excess - excess.mT
            return found if band is None else found[:, :, band]

        totals = _totals(read, row_blocks(*[values] * 3), rows)
        return Totals(*(np.swapaxes(part, 0, 1) for part in totals))

    def power(self, rows: Ints) -> Totals:
        """Total each channel's power in decibels over these fits, as (times, ..., K)."""
        in_bands = self._band is not None or self.bands
        power = self.stored.band_power if in_bands else (self.nodes or self.stored).power
        if power is None:
            raise InputError(f"'{self.stored.selector}' gives no bands.")
        with np.errstate(divide="ignore"):
            decibels = 10 * np.log10(power[()] if self._band is None else power[:, self._band])
        return _totals(decibels.__getitem__, [slice(0, len(power))], self._fits_behind(rows))

    @property
    def has_controls(self) -> bool:
        return self.stored.control_cgci is not None

    def _fits_behind(self, rows: Ints) -> Ints:
        """Return the rows of `stored` that cover the same data as these rows."""
        if self._measure != "net_flow" or not self._flows:
            return rows
        states = [self._flows.states[row] for row in rows[:, 0]]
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
