"""XDF, in which the Lab Streaming Layer's recorder stores its streams."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from gcore.base.arrays import Bools, Floats
from gcore.base.series import default_names, distinct
from gcore.base.text import tidy
from gcore.errors import InputError, listing
from gcore.formats.clocks import stamped_clock
from gcore.formats.streams import choose_signal, import_extra, with_sheet
from gcore.formats.triggers import trigger_columns, trigger_events
from gcore.recordings.channels import choose_channels
from gcore.recordings.evidence import Declared, doubts, non_brain, volts_per
from gcore.recordings.recording import Event
from gcore.recordings.source import ReadOptions, Source, split_at_joins

_BRAIN = ("eeg", "ieeg", "seeg", "ecog", "lfp", "exg")
_MARKERS = ("marker", "markers", "event", "events", "trigger", "triggers", "stim")

Stream = dict[str, Any]


def open_xdf(path: Path, options: ReadOptions, beside: dict[str, Declared]) -> Source:
    notes: list[str] = []
    streams = _load(path, notes)
    chosen = _choose(streams, options, path.name, notes)
    stream, what = streams.pop(chosen), f"'{chosen}' in '{path.name}'"
    values, stamps = _samples(stream, what, notes)
    names, declared = _channels(stream, what, notes)
    declared = with_sheet(names, declared, beside, notes)
    reasons = non_brain(names, declared, options.meg)
    kept, left_out = choose_channels(names, reasons, options, path.name)
    notes += doubts(names, declared, kept, options)
    volts, unit = _volts({names[index]: declared[index].unit for index in kept}, notes)

    resets = tuple(first for first, _ in stream["info"]["clock_segments"])
    clock = stamped_clock(stamps, _rate(stream) or None, options.sfreq, what, notes, resets)
    events = []
    for name, other in streams.items():
        if _is_markers(other):
            events += _markers(other)
            if bool(other["clock_times"]) != bool(stream["clock_times"]):
                notes.append(
                    f"Only one of '{name}' and '{chosen}' has clock offsets. If they came from"
                    " different computers, the events are misplaced."
                )
    events = clock.place(events, notes)
    lines = (values[:, line].astype(float) for line in trigger_columns(names, left_out))
    events += trigger_events(lines, clock.bounds, clock.onsets, clock.sfreq)
    bounds, onsets = split_at_joins(clock.bounds, clock.onsets, clock.sfreq, events)
    return Source(
        names=[names[index] for index in kept],
        sfreq=clock.sfreq,
        read=lambda start, stop: values[start:stop, kept] * volts,
        bounds=bounds,
        onsets=onsets,
        unit=unit,
        events=sorted(events),
        left_out=left_out,
        notes=notes,
    )


def _load(path: Path, notes: list[str]) -> dict[str, Stream]:
    """Load the streams that have samples, by name, with their clocks synchronised."""
    pyxdf = import_extra("pyxdf", "xdf", path.name)
    faults: list[str] = []
    resumed: list[str] = []

    def keep_faults(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR and "footer" not in record.getMessage():
            faults.append(record.getMessage())
        return False

    def watch(values: Any, stamps: Any, header: Any, _: int) -> tuple[Any, Any, Any]:
        resumed.extend(faults[:1])
        return values, stamps, header

    # pyxdf only logs damage and reads on, guessing the stamps that follow it.
    logger = logging.getLogger("pyxdf.pyxdf")
    level = logger.level
    logger.setLevel(logging.ERROR)
    logger.addFilter(keep_faults)
    try:
        # Its dejittering would smooth over any gap of up to 500 samples.
        streams, _ = pyxdf.load_xdf(path, on_chunk=watch, dejitter_timestamps=False)
        if resumed:
            raise ValueError("a part in its middle is unreadable")
    except Exception as error:  # pyxdf's errors share no base class
        raise InputError(
            f"'{path.name}' is damaged or is not an XDF file ({error}). Copy or export it again."
        ) from None
    finally:
        logger.removeFilter(keep_faults)
        logger.setLevel(level)
    if faults:
        notes.append(f"'{path.name}' is truncated or damaged, and was read as far as it is whole.")
    names = distinct([_text(stream["info"], "name") or "unnamed" for stream in streams])
    named = dict(zip(names, streams, strict=True))
    if empty := [name for name in names if not len(named[name]["time_stamps"])]:
        notes.append(f"The stream {listing(empty)} of '{path.name}' is empty.")
    return {name: stream for name, stream in named.items() if name not in empty}


def _children(element: Any, *tags: str) -> list[Any]:
    """Follow a path of XML tags. pyxdf gives an element without children as text or None."""
    found = [element]
    for tag in tags:
        found = [child for one in found if isinstance(one, dict) for child in one.get(tag, [])]
    return found


def _text(element: Any, tag: str) -> str:
    return next((tidy(text) for text in _children(element, tag) if isinstance(text, str)), "")


def _rate(stream: Stream) -> float:
    rate = float(_text(stream["info"], "nominal_srate"))
    return rate if 0 < rate < np.inf else 0.0


def _type(stream: Stream) -> str:
    return _text(stream["info"], "type").lower()


def _is_markers(stream: Stream) -> bool:
    return _text(stream["info"], "channel_format") == "string" or _type(stream) in _MARKERS


def _choose(streams: dict[str, Stream], options: ReadOptions, file: str, notes: list[str]) -> str:
    signals = [name for name, stream in streams.items() if not _is_markers(stream)]
    brain = [name for name in signals if _type(streams[name]) in _BRAIN]
    regular = [name for name in signals if _rate(streams[name])]
    chosen = choose_signal(signals, brain or regular or signals, options.variable, file, notes)
    if not brain and not options.variable:
        notes.append(
            f"'{file}' has no samples of the type EEG. '{chosen}' was read, whose type is"
            f" '{_type(streams[chosen])}'."
        )
    return chosen


def _samples(stream: Stream, what: str, notes: list[str]) -> tuple[Any, Floats]:
    values, stamps = stream["time_series"], stream["time_stamps"]
    counts = [_text(footer, "sample_count") for footer in _children(stream.get("footer"), "info")]
    if not counts:
        notes.append(f"The stream {what} was not closed, so its end may be missing.")
        # pyxdf fills up a sample that is cut short from the one before it.
        return values[:-1], stamps[:-1]
    if counts[0].isdigit() and int(counts[0]) > len(stamps) + 1:
        notes.append(f"The stream {what} holds only {len(stamps)} of its {counts[0]} samples.")
    return values, stamps


def _channels(stream: Stream, what: str, notes: list[str]) -> tuple[list[str], list[Declared]]:
    numbered = default_names(stream["time_series"].shape[1])
    entries = _children(stream["info"], "desc", "channels", "channel")
    if len(entries) != len(numbered):
        if entries:
            notes.append(
                f"The stream {what} has {len(numbered)} channels but describes {len(entries)}, so"
                " its labels, types and units were not used."
            )
        entries = [None] * len(numbered)
    names = [
        _text(entry, "label") or _text(entry, "name") or number
        for entry, number in zip(entries, numbered, strict=True)
    ]
    kinds = [_text(entry, "type").lower() for entry in entries]
    # Some programs give every channel the stream's type, which says nothing of any one.
    return distinct(names), [
        Declared("" if kind in ("eeg", "exg", "lfp") else kind, _text(entry, "unit"))
        for kind, entry in zip(kinds, entries, strict=True)
    ]


def _volts(units: dict[str, str], notes: list[str]) -> tuple[Floats, str]:
    """Give each channel's factor, and the unit that results."""
    volts = {name: volts_per(unit) for name, unit in units.items()}
    if unknown := [name for name, factor in volts.items() if not factor]:
        notes.append(
            f"Channel {listing(unknown)} has no known unit of voltage, so it is not scaled to"
            " volts. A common reference needs all channels in one unit."
        )
    return np.array([factor or 1.0 for factor in volts.values()]), "" if unknown else "V"


def _markers(stream: Stream) -> list[Event]:
    values, stamps = stream["time_series"], stream["time_stamps"]
    if isinstance(values, list):
        labels = ["/".join(filter(None, map(tidy, row))) for row in values]
    else:
        labels = ["/".join(str(code).removesuffix(".0") for code in row) for row in values]
        if rate := _rate(stream):
            begins = _beginnings(values, stamps, rate)
            labels = [label if new else "" for label, new in zip(labels, begins, strict=True)]
    marks = zip(stamps.tolist(), labels, strict=True)
    return [Event(time, 0.0, label) for time, label in marks if label]


def _beginnings(codes: Any, stamps: Floats, rate: float) -> Bools:
    """Mark the samples that begin a marker, in a stream of numbers that states a rate."""
    steps = np.abs(np.diff(stamps))
    lower, usual, upper = np.quantile(steps if len(steps) else [1], [0.25, 0.5, 0.75])
    # Many programs state a rate, but send a sample only when something happens.
    if usual * rate > 5 or (lower > 0.4 and upper - lower > 0.05 * usual):
        return np.ones(len(stamps), dtype=bool)
    # A regular stream repeats its code, and rests at zero. A long dropout does not tell against it.
    changes = np.r_[True, (codes[1:] != codes[:-1]).any(axis=1)]
    is_active = np.nan_to_num(codes).any(axis=1)
    fills_its_time = len(steps) >= 0.4 * rate * np.minimum(steps, max(1, 5 / rate)).sum()
    if not fills_its_time:  # it sends pulses, and nothing between them
        changes |= np.r_[True, steps > max(5 / rate, 0.05)]
    return np.asarray(changes & is_active)
