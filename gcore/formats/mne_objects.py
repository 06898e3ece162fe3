"""MNE's Raw and Epochs objects."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.text import tidy
from gcore.errors import listing
from gcore.formats.triggers import trigger_events, whole_channel
from gcore.recordings.channels import DROPPED, choose_channels
from gcore.recordings.evidence import Declared, doubts, non_brain
from gcore.recordings.labels import electrodes, is_bookkeeping
from gcore.recordings.recording import Event
from gcore.recordings.source import ReadOptions, Source, cut_into_trials, split_at_joins

# Neuromag stores each trigger line by itself, and their sum in one of these.
_SUMMED_TRIGGERS = ("STI101", "STI 014")

Read = Callable[[list[int], int, int], Floats]  # (channels, start, stop) -> (samples, channels)


def declared_by_mne(info: Any) -> list[Declared]:
    """MNE calls a channel EEG for want of better knowledge, so that says nothing."""
    return [
        Declared(
            kind="" if kind == "eeg" or (kind == "misc" and electrodes(name)) else kind,
            bad="marked bad in the file" if name in info["bads"] else "",
        )
        for name, kind in zip(info["ch_names"], info.get_channel_types(), strict=True)
    ]


def from_raw(
    raw: Any,
    options: ReadOptions,
    file: str,
    declared: Sequence[Declared] = (),
    gains: Sequence[float] = (),
    seams: Sequence[int] = (),
) -> Source:
    def read(channels: list[int], start: int, stop: int) -> Floats:
        edges = [start, *(seam for seam in seams if start < seam < stop), stop]
        parts = [raw.get_data(channels, a, b, verbose="error").T for a, b in pairwise(edges)]
        values = np.vstack(parts) if len(parts) > 1 else parts[0]
        return values * np.take(gains, channels) if gains else values

    events = [
        _event(note["onset"] - raw.first_time, note["duration"], note["description"], raw.info)
        for note in raw.annotations
    ]
    return _source(raw.info, read, raw.n_times, events, options, file, declared)


def from_epochs(epochs: Any, options: ReadOptions, file: str) -> Source:
    epochs = epochs if epochs.preload else epochs.copy().load_data()
    trials, length = epochs.get_data(copy=False, verbose="error"), len(epochs.times)

    def read(channels: list[int], start: int, stop: int) -> Floats:
        part = trials[start // length : -(-stop // length)][:, channels].transpose(0, 2, 1)
        return part.reshape(-1, len(channels))[start % length :][: stop - start]

    events, seconds = [], length / epochs.info["sfreq"]
    for number, notes in enumerate(epochs.get_annotations_per_epoch()):
        for onset, duration, label, *_ in notes:
            begin = onset - epochs.tmin
            start, stop = np.clip([begin, begin + duration], 0, seconds)
            event = _event(number * seconds + start, stop - start, label, epochs.info)
            events += [event] if event.is_join() or event.is_bad() else []
    source = _source(epochs.info, read, len(trials) * length, events, options, file, ())
    names = {code: tidy(name) for name, code in epochs.event_id.items()}
    conditions = [names.get(code, str(code)) for code in epochs.events[:, 2].tolist()]
    return cut_into_trials(source, [length] * len(trials), [epochs.tmin] * len(trials), conditions)


def _event(onset: float, duration: float, label: str, info: Any) -> Event:
    event = Event(float(onset), float(duration), tidy(label))
    # BrainVision and EEGLAB give a mere marker the length of one sample.
    is_marker = duration * info["sfreq"] < 1.001 and not event.is_bad()
    return event._replace(duration=0.0) if is_marker else event


def _source(
    info: Any,
    read: Read,
    samples: int,
    events: list[Event],
    options: ReadOptions,
    file: str,
    declared: Sequence[Declared],
) -> Source:
    names, sfreq = [tidy(name) for name in info["ch_names"]], float(info["sfreq"])
    declared = declared or declared_by_mne(info)
    reasons = non_brain(names, declared, options.meg)
    for index in (
        i
        for i, channel in enumerate(declared)
        if channel.kind in ("mag", "grad") and not options.meg
    ):
        reasons[index] = "MEG, which the option 'meg' reads"
    kept, left_out = choose_channels(names, reasons, options, file)
    notes = doubts(names, declared, kept, options)

    whole = (np.array([0, samples]), np.zeros(1))
    lines = [
        index
        for index, name in enumerate(names)
        if (declared[index].kind in ("stim", "trig") or is_bookkeeping(name))
        and left_out.get(name, DROPPED) != DROPPED
    ]
    for line in [index for index in lines if names[index] in _SUMMED_TRIGGERS][:1] or lines:
        codes = whole_channel(partial(read, [line]), samples)
        events = events + trigger_events([codes], *whole, sfreq, names[line] == "Status")
    bounds, onsets = split_at_joins(*whole, sfreq, events)
    unused = [projector["desc"] for projector in info["projs"] if not projector["active"]]
    note = (
        f"The projector {listing(unused)} of '{file}' has not been applied, and cgci does not apply"
        " it. To use it, call apply_proj() in MNE first; for an average reference, a study can set"
        " 'reference'."
    )
    places = {names[index]: info["chs"][index]["loc"][:3] for index in kept}
    return Source(
        names=[names[index] for index in kept],
        sfreq=sfreq,
        read=partial(read, kept),
        bounds=bounds,
        onsets=onsets,
        unit={"mag": "T", "grad": "T/m"}.get(options.meg or "", "V"),
        events=sorted(events, key=lambda event: event.onset),
        left_out=left_out,
        notes=[*notes, note] if unused else notes,
        places={name: at for name, at in places.items() if np.isfinite(at).all() and at.any()},
        references={names[i]: declared[i].reference for i in kept if declared[i].reference},
    )
