"""A multichannel recording held in memory."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from gcore.arrays import Floats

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
