"""One condition's models of all its trials, averaged over recordings."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.means import known_mean
from gcore.measures.spectral import damped, link_spectrum
from gcore.recordings.labels import channel_keys
from gcore.recordings.times import TIME_SLACK
from gcore.store.recording import ALL_TRIALS, RecordingResult, TrialAnalysis

_FREQUENCIES = 48


@dataclass(frozen=True)
class _Part:
    stored: TrialAnalysis
    rows: Ints  # of the condition's fits, by time
    places: list[int]  # of the shared channels
    evoked: Floats  # (samples, channels)


class EventLocked:
    """One condition's networks over the time of a trial, averaged over recordings.

    It uses the channels that all recordings have, and the recordings whose trials span the same
    times.
    """

    def __init__(self, recordings: list[RecordingResult], analysis: int, condition: str) -> None:
        first = recordings[0]
        keys = [channel_keys(recording.names) for recording in recordings]
        shared = [key for key in keys[0] if all(key in recording_keys for recording_keys in keys)]
        self.parts: list[_Part] = []
        for recording, recording_keys in zip(recordings, keys, strict=True):
            stored, places = (
                recording.event_locked[analysis],
                list(map(recording_keys.index, shared)),
            )
            labels = [label.casefold() for label in stored.condition]
            if condition.casefold() not in labels or stored.evoked is None or len(shared) < 2:
                continue
            rows = np.flatnonzero(
                np.isin(labels, condition.casefold()) & (stored.pack == ALL_TRIALS)
            )
            evoked = stored.evoked[list(dict.fromkeys(labels)).index(condition.casefold())]
            if not self.parts:
                self.times, self._samples = stored.start[rows] + stored.window / 2, len(evoked)
                self.rate, self.start = recording.sfreq or 1, stored.start[rows[0]]
            alike = (len(evoked), len(rows)) == (self._samples, len(self.times))
            alike &= math.isclose(recording.sfreq or 1, self.rate, rel_tol=1e-3)
            if alike and abs(stored.start[0] - self.start) < 1 / self.rate:
                self.parts.append(_Part(stored, rows, places, evoked[:, places]))
        places = list(map(keys[0].index, shared))
        self.names = [first.names[place] for place in places]
        self.positions, self.unit = first.positions[places], first.unit
        self.time_unit = "s" if first.sfreq else "samples"
        self.highest_frequency = float(first.bands["high"].max(initial=0))

    @cached_property
    def networks(self) -> Floats:
        """The mean network of each window, as (times, K, K)."""
        each = [
            part.stored.cgci[part.rows][:, part.places][..., part.places] for part in self.parts
        ]
        return known_mean(np.array(each), 0)

    @cached_property
    def outflow(self) -> Floats:
        """Each channel's mean outgoing link in each window, as (times, K)."""
        return known_mean(self.networks, 2)

    def peak(self, changes: list[Floats]) -> tuple[int, int]:
        """Return the window and channel of the largest outflow.

        Only the rises in the last of ``changes`` that has any are considered. If none has, all
        windows from the event on are.
        """
        after = self.times[:, None] >= min(self.times[-1], 0)
        allowed = [after, *(signs > 0 for signs in changes if (signs > 0).any())][-1]
        outflow = np.where(allowed, np.nan_to_num(self.outflow), -1)
        return divmod(int(outflow.argmax()), len(self.names))

    def rise(self, window: int, baseline: list[float]) -> Floats:
        """Return a window's (K, K) network, less the mean of the windows within the baseline."""
        reach = self.parts[0].stored.window / 2 - TIME_SLACK
        within = (self.times - reach >= baseline[0]) & (self.times + reach <= baseline[1])
        before = known_mean(self.networks[within], 0)
        return np.asarray(self.networks[window] - np.nan_to_num(before))

    @property
    def evoked(self) -> Floats:
        return np.mean([part.evoked for part in self.parts], axis=0)

    @property
    def sample_times(self) -> Floats:
        return np.asarray(self.start + np.arange(self._samples) / self.rate)

    @property
    def frequencies(self) -> Floats:
        return (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES * self.highest_frequency

    def spectrum(self, driver: int, response: int) -> Floats | None:
        """Return a link's spectral Granger causality as (times, frequencies).

        The result is None if there are no joint models.
        """
        if self.parts[0].stored.damping is None:
            return None
        spectra = np.full((len(self.parts), len(self.times), _FREQUENCIES), np.nan)
        for spectrum, part in zip(spectra, self.parts, strict=True):
            stored, link = part.stored, (part.places[driver], part.places[response])
            known = np.isfinite(stored.damping[part.rows])
            if len(rows := part.rows[known]):
                coefficients = damped(stored.joint_coefficients[rows], stored.damping[rows])
                covariance, cycles = stored.noise_covariance[rows], self.frequencies / self.rate
                spectrum[known] = link_spectrum(coefficients, covariance, *link, cycles)
        return known_mean(spectra, 0)
