"""A multichannel recording held in memory."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from gcore.base.arrays import Floats, Ints
from gcore.recordings.times import TIME_SLACK, sample_at

# BrainVision's markers arrive with their type in front: "Comment/BAD_blink". Where EEGLAB's event
# types are numbers, a boundary is -99.
_JOIN = re.compile(
    r"(comment/)?(edge(\b|_)|new segment|dc correction|bad_acq_skip)|(\w+/)?(bad.)?boundary"
    r"|-99(\.0*)?$|(\w+[/ _])?discontinuit"
    r"|(recording|acquisition)[ _-](pause|resum|restart|gap|break)",
    re.IGNORECASE,
)
_BAD = re.compile(r"(\w+/)?bad", re.IGNORECASE)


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


def spoilt_runs(
    events: Iterable[Event], bounds: Ints, onsets: Floats, sfreq: float | None
) -> list[tuple[int, int, str]]:
    """(start, stop, label), in samples, of each stretch that is annotated as bad."""
    found = []
    for event in filter(Event.spoils_data, events):
        times = (
            event.onset + TIME_SLACK,
            event.onset + max(event.duration - TIME_SLACK, 2 * TIME_SLACK),
        )
        start, stop = (sample_at(time, bounds, onsets, sfreq) for time in times)
        if start < stop:
            found.append((math.floor(start), math.ceil(stop), event.label))
    return found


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
    positions : (channels, 3) as the file gives them, NaN where unknown; None without any
    conditions, times : of a file of trials, which lie end to end in ``data``: each trial's
        condition, and the times within the first, in seconds from its event. Else () and None.
    subject_starts : of a table that stacks several subjects, the first sample of each. A fit
        gives each its own mean.
    """

    data: Floats
    names: list[str]
    sfreq: float | None = None
    boundaries: tuple[int, ...] = ()
    onsets: tuple[float, ...] = ()
    events: tuple[Event, ...] = ()
    left_out: dict[str, str] = field(default_factory=dict)
    positions: Floats | None = None
    conditions: tuple[str, ...] = ()
    times: Floats | None = None
    subject_starts: tuple[int, ...] = ()

    def __repr__(self) -> str:
        rate = f" at {self.sfreq:g} Hz" if self.sfreq else ""
        return f"<Recording: {len(self.data)} samples of {len(self.names)} channels{rate}>"
