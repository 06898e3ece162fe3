"""An opened recording, whose samples are read piece by piece."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from numbers import Real
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.series import default_names
from gcore.errors import InputError, listing, require_choice
from gcore.recordings.recording import Event
from gcore.recordings.times import sample_at, time_of

AXES = ("trials", "samples", "channels")
# Given a number of channels, it raises if they are too many, before a reader spends time on them.
SizeCheck = Callable[[int], None]


class Trial(NamedTuple):
    """One trial of a file of trials. Times are seconds on the recording's clock."""

    start: float
    end: float
    zero: float  # when its event happened
    condition: str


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
    axes: str | None = None
    meg: str | None = None
    names: tuple[str, ...] = ()
    event_labels: str | None = None
    event_times: str | None = None
    numbered_names: tuple[str, ...] = ()  # from the file of 'positions', in its numbers' order

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        if self.empty_rows is not None:
            require_choice("empty_rows", self.empty_rows, ("skip", "missing"))
        if self.meg is not None:
            require_choice("meg", self.meg, ("mag", "grad"))
        if self.axes is not None and sorted(self.axis_order) != sorted(AXES):
            raise InputError(f"axes must be an order of '{','.join(AXES)}', not {self.axes!r}.")
        if not all(isinstance(name, str) for name in (*self.channels, *self.drop, *self.names)):
            raise InputError("'channels' and 'drop' take names, such as 'Cz' or 'X1', not numbers.")
        if self.sfreq is not None and not (
            isinstance(self.sfreq, Real) and 0 < self.sfreq < np.inf
        ):
            raise InputError(f"sfreq must be a positive rate in Hz, not {self.sfreq!r}.")

    def names_or(self, stored: list[str], file: str, notes: list[str]) -> list[str]:
        """Name an array's channels: as the user does, else the array's file, else 'positions'."""
        if self.names and not len(stored) == len(self.names) == len(set(self.names)):
            raise InputError(
                f"'{file}' has {len(stored)} channels, and 'names' has {len(set(self.names))}"
                " different names. Give one for each, or check 'axes' and 'transpose'."
            )
        numbered = list(self.numbered_names)
        is_nameless = stored == default_names(len(stored)) and set(stored).isdisjoint(numbered)
        if self.names or not (numbered and is_nameless):
            return list(self.names) or stored
        if len(numbered) != len(stored):
            notes.append(
                f"The array has {len(stored)} channels, but the file of 'positions' numbers"
                f" {len(numbered)}, so it does not name them. Give 'names'."
            )
            return stored
        notes.append(
            "The array's channels are named by their numbers in the file of 'positions':"
            f" {listing(numbered, 4)}. If their order is another, give 'names'."
        )
        return numbered

    @property
    def axis_order(self) -> list[str]:
        return re.findall("[a-z]+", str(self.axes).lower())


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
    events: list[Event] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    places: dict[str, Floats] = field(default_factory=dict)  # coordinates, by electrode
    references: dict[str, str] = field(default_factory=dict)  # by channel, where declared
    # What the file's own table of electrodes says of each, with its 'name'.
    electrode_rows: list[dict[str, str]] = field(default_factory=list)
    # The channels that a sidecar declares to lie on a grid, or on the scalp of an implanted head.
    grid_contacts: set[str] = field(default_factory=set)
    beside_implant: set[str] = field(default_factory=set)
    trials: list[Trial] = field(default_factory=list)
    # Of a table that stacks several subjects: the first sample of each. All are among `bounds`.
    subject_starts: tuple[int, ...] = ()
    # Of a table: given the number of samples, the place of each on its clock.
    clock_places: Callable[[int], Floats] | None = None
    exog: list[str] = field(default_factory=list)  # outside inputs, which `read` gives last


def cut_into_trials(
    source: Source, lengths: list[int], firsts: list[float], conditions: list[str]
) -> Source:
    """Cut a source into trials, each an event. ``firsts`` are their first samples' own times."""
    rate, edges = source.sfreq or 1, np.cumsum([0, *lengths])
    spans = zip(pairwise((edges / rate).tolist()), firsts, conditions, strict=True)
    trials = [Trial(start, end, start - first, name) for (start, end), first, name in spans]
    bounds = np.union1d(source.bounds, edges)
    events = source.events + [Event(t.start, t.end - t.start, t.condition) for t in trials]
    return replace(
        source, bounds=bounds, onsets=bounds[:-1] / rate, events=sorted(events), trials=trials
    )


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
