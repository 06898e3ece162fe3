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
    """List each stretch that is annotated as bad, as (start, stop, label) in samples."""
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
    """A multichannel recording in memory, as `read_recording` returns it.

    You can also build one, to give an array its names, rate and boundaries. Every parameter is a
    keyword, and becomes the attribute of the same name.

    Parameters
    ----------
    data : array of shape (samples, channels)
        The samples, as floats. EEG formats give volts, and tables give their own numbers.
    names : list of str
        The channels' names, which are all distinct.
    sfreq : float, optional
        The sampling rate in Hz. It is None if the file gives none.
    boundaries : tuple of int
        The samples that follow a gap or a join. No lag or window crosses them.
    onsets : tuple of float
        The time at which each continuous segment starts. By default no time lies between the
        segments.
    events : tuple of (onset, duration, label)
        The file's annotations, with their times in seconds.
    left_out : dict of str to str
        The file's other channels, each with the reason why it was left out.
    positions : array of shape (channels, 3), optional
        The channels' positions as the file gives them, with NaN for an unknown one. It is None if
        all are unknown.
    conditions : tuple of str
        Each trial's condition, if the file holds trials. These lie end to end in ``data``.
    times : array, optional
        The times of the first trial's samples, in seconds from its event. It is None without
        trials.
    subject_starts : tuple of int
        The first sample of each subject, if a table stacks several. A fit gives each subject its
        own mean.

    Examples
    --------
    No lag of this fit crosses the join at sample 500:

    >>> import numpy as np, gcore
    >>> x = np.random.default_rng(0).standard_normal((1000, 2))  # synthetic
    >>> recording = gcore.Recording(data=x, names=["C3", "C4"], sfreq=100, boundaries=(500,))
    >>> recording
    <Recording: 1000 samples of 2 channels at 100 Hz>
    >>> gcore.granger(recording).names
    ['C3', 'C4']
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
