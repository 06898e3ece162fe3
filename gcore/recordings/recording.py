"""A multichannel recording held in memory."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gcore.arrays import Floats


class Event(NamedTuple):
    """A labelled stretch of time, in seconds from the recording's start."""

    onset: float
    duration: float
    label: str


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Recording:
    """What `read_recording` returns.

    Attributes
    ----------
    data : (samples, channels) float; EEG formats give volts, tables their own numbers
    names : the channel names, all distinct
    sfreq : the sampling rate in Hz, or None if the file gives none
    boundaries : the samples that follow a gap or a join; no lag or window crosses them
    events : the file's annotations, as (onset, duration, label) in seconds
    left_out : the file's other channels, each with the reason
    """

    data: Floats
    names: list[str]
    sfreq: float | None = None
    boundaries: tuple[int, ...] = ()
    events: tuple[Event, ...] = ()
    left_out: dict[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        rate = f" at {self.sfreq:g} Hz" if self.sfreq else ""
        return f"<Recording: {len(self.data)} samples of {len(self.names)} channels{rate}>"
