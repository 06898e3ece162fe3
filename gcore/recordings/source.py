"""An opened recording, whose samples are read piece by piece."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from gcore.arrays import Floats, Ints
from gcore.recordings.recording import Event


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read_recording`."""

    channels: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Source:
    names: list[str]
    sfreq: float | None
    read: Callable[[int, int], Floats]  # (start, stop) -> (samples, channels)
    bounds: Ints  # the edges of the continuous segments, from 0 to the number of samples
    onsets: Floats  # the time of each segment's first sample
    unit: str = ""
    events: list[Event] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def time_of(samples: Ints, bounds: Ints, onsets: Floats, sfreq: float | None) -> Floats:
    """Seconds from the recording's start, gaps included; without a rate, time counts samples."""
    segment = np.clip(np.searchsorted(bounds, samples, side="right") - 1, 0, len(onsets) - 1)
    return onsets[segment] + (samples - bounds[segment]) / (sfreq or 1)


def split_at_joins(
    bounds: Ints, onsets: Floats, sfreq: float, events: list[Event]
) -> tuple[Ints, Floats]:
    """Start a new segment at each annotation that marks a join."""
    edges = set(bounds.tolist())
    for event in filter(Event.is_join, events):
        for time in (event.onset, event.onset + event.duration * event.is_bad()):
            segment = max(int(np.searchsorted(onsets, time, side="right")) - 1, 0)
            # EEGLAB puts a join half a sample before the first sample after it.
            sample = bounds[segment] + int(np.floor((time - onsets[segment]) * sfreq + 0.501))
            edges.add(int(np.clip(sample, bounds[segment], bounds[segment + 1])))
    split = np.array(sorted(edges), dtype=np.int64)
    return split, time_of(split[:-1], bounds, onsets, sfreq)
