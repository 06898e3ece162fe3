"""An opened recording, whose samples are read piece by piece."""

from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path

import numpy as np

from gcore.arrays import Floats, Ints
from gcore.errors import InputError, require_choice
from gcore.recordings.recording import Event
from gcore.recordings.times import sample_at, time_of


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read_recording`."""

    channels: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    sfreq: float | None = None
    encoding: str | None = None
    decimal: str | None = None
    worksheet: str | None = None
    variable: str | None = None
    transpose: bool | None = None
    empty_rows: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        if self.empty_rows is not None:
            require_choice("empty_rows", self.empty_rows, ("skip", "missing"))
        if not all(isinstance(name, str) for name in (*self.channels, *self.drop)):
            raise InputError("'channels' and 'drop' take names, such as 'Cz' or 'X1', not numbers.")
        if self.sfreq is not None and not (
            isinstance(self.sfreq, Real) and 0 < self.sfreq < np.inf
        ):
            raise InputError(f"sfreq must be a positive rate in Hz, not {self.sfreq!r}.")


def refuse_unclear_orientation(rows: int, columns: int, options: ReadOptions, file: str) -> None:
    if columns > rows and options.transpose is None:
        raise InputError(
            f"'{file}' has {rows} rows and {columns} columns, so its rows may be channels. Set the"
            " option 'transpose' to true if they are, or to false if they are samples."
        )


@dataclass(frozen=True, kw_only=True)
class Source:
    names: list[str]
    sfreq: float | None
    read: Callable[[int, int], Floats]  # (start, stop) -> (samples, channels)
    bounds: Ints  # the edges of the continuous segments, from 0 to the number of samples
    onsets: Floats  # the time of each segment's first sample
    unit: str = ""
    files: list[Path] = field(default_factory=list)  # all that it is read from
    events: list[Event] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def split_at_joins(
    bounds: Ints, onsets: Floats, sfreq: float, events: list[Event]
) -> tuple[Ints, Floats]:
    """Start a new segment at each annotation that marks a join."""
    edges = set(bounds.tolist())
    for event in filter(Event.is_join, events):
        for time in (event.onset, event.onset + event.duration * event.is_bad()):
            # EEGLAB puts a join half a sample before the first sample after it.
            edges.add(int(sample_at(time, bounds, onsets, sfreq) + 0.501))
    split = np.array(sorted(edges), dtype=np.int64)
    return split, time_of(split[:-1], bounds, onsets, sfreq)
