"""A multichannel recording held in memory."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gcore.arrays import Floats
from gcore.recordings.times import TIME_SLACK, time_of

_JOIN = re.compile(r"edge(\b|_)|(bad.)?boundary|new segment|bad_acq_skip", re.IGNORECASE)
_BAD = re.compile(r"bad(\b|_)|(?-i:BAD)", re.IGNORECASE)


class Event(NamedTuple):
    """A labelled stretch of time, in seconds from the recording's start."""

    onset: float
    duration: float
    label: str

    def is_join(self) -> bool:
        """Whether it marks a break in the signal, in the words of MNE, EEGLAB or BrainVision."""
        return bool(_JOIN.match(self.label))

    def is_bad(self) -> bool:
        return bool(_BAD.match(self.label))

    def spoils_data(self) -> bool:
        """MNE labels a mere join "BAD boundary" too."""
        return self.is_bad() and bool(self.duration or not self.is_join())


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Recording:
    """What `read_recording` returns.

    Attributes
    ----------
    data : (samples, channels) float; EEG formats give volts, tables their own numbers
    names : the channel names, all distinct
    sfreq : the sampling rate in Hz, or None if the file gives none
    boundaries : the samples that follow a gap or a join; no lag or window crosses them
    onsets : the time at which each continuous segment starts; by default, no time lies between them
    events : the file's annotations, as (onset, duration, label) in seconds
    left_out : the file's other channels, each with the reason
    """

    data: Floats
    names: list[str]
    sfreq: float | None = None
    boundaries: tuple[int, ...] = ()
    onsets: tuple[float, ...] = ()
    events: tuple[Event, ...] = ()
    left_out: dict[str, str] = field(default_factory=dict)

    def _bad_runs(self) -> list[tuple[int, int, str]]:
        """(start, stop, label), in samples, of each stretch that is annotated as bad."""
        events = [event for event in self.events if event.spoils_data()]
        if not events:
            return []
        bounds, rate = np.array([0, *self.boundaries, len(self.data)]), self.sfreq or 1
        onsets = np.array(self.onsets) if self.onsets else bounds[:-1] / rate
        times = time_of(np.arange(len(self.data)), bounds, onsets, self.sfreq)
        starts = np.searchsorted(times + 1 / rate, [e.onset + TIME_SLACK for e in events])
        stops = np.searchsorted(
            times, [e.onset + max(e.duration - TIME_SLACK, TIME_SLACK) for e in events]
        )
        return [(a, b, e.label) for a, b, e in zip(starts, stops, events, strict=True) if a < b]

    def __repr__(self) -> str:
        rate = f" at {self.sfreq:g} Hz" if self.sfreq else ""
        return f"<Recording: {len(self.data)} samples of {len(self.names)} channels{rate}>"
