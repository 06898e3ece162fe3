"""EEGLAB's struct where MNE does not read it in full: saved as .mat, or cut into epochs."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gcore.base.series import default_names, distinct
from gcore.base.text import tidy
from gcore.errors import InputError, suggest
from gcore.formats.hdf5_links import report_linked_files
from gcore.formats.trial_arrays import joined_trials
from gcore.formats.variables import load
from gcore.formats.watching import consulted, depend_on, first_present, in_any_case, is_watching
from gcore.recordings.channels import choose_channels
from gcore.recordings.evidence import Declared, declared_for, doubts, non_brain
from gcore.recordings.recording import Event
from gcore.recordings.source import ReadOptions, Source, cut_into_trials, split_at_joins


def open_eeglab_trials(
    path: Path, options: ReadOptions, beside: dict[str, Declared]
) -> Source | None:
    """Open EEGLAB's set of epochs, or return None if the file is no such set."""
    try:
        content = load(path)
    except InputError:
        return None
    struct = dict(content.get("EEG", content))
    if not struct.get("trials", 1) > 1:
        return None
    if isinstance(struct["data"], str):
        candidates = (path.with_name(Path(struct["data"]).name), path.with_suffix(".fdt"))
        data_file = consulted(first_present(map(in_any_case, candidates)) or candidates[0])
        shape = tuple(int(struct[key]) for key in ("nbchan", "pnts", "trials"))
        if not data_file.is_file() or data_file.stat().st_size < 4 * np.prod(shape):
            raise InputError(
                f"'{data_file.name}' is missing or truncated. Copy it beside '{path.name}'."
            )
        struct["data"] = np.memmap(data_file, "<f4", "r", shape=shape, order="F")
    return replace(from_struct(struct, options, path.name, beside, 1e-6), unit="V")


def report_eeglab_files(path: Path, data_file: Path) -> None:
    """Report what MNE looked for on its way to the file that holds a set's samples."""
    report_linked_files(path)
    if not is_watching() or data_file.suffix.lower() != ".fdt":
        return
    # MNE falls back on the set's own name, but would prefer the file that the set names.
    with suppress(InputError):
        content = load(path)
        named = content.get("EEG", content).get("data")
        if isinstance(named, str):
            depend_on([path.parent / named])


def from_struct(
    struct: dict[str, Any],
    options: ReadOptions,
    file: str,
    beside: dict[str, Declared],
    scale: float = 1.0,
) -> Source:
    data, sfreq, count = struct["data"], float(struct["srate"]), int(struct["nbchan"])
    data = data.T if data.ndim == 2 and len(data) != count else data
    trials = list(np.atleast_3d(data).transpose(2, 1, 0))
    channels = _rows(struct.get("chanlocs"), "labels")
    channels = channels if len(channels) == count else [{"labels": n} for n in default_names(count)]
    names = distinct([_word(channel["labels"]) for channel in channels])
    kinds = (_word(channel.get("type")).lower() for channel in channels)
    declared = [
        Declared(kind if kind.isalpha() and kind != "eeg" else "").overruled_by(
            declared_for(name, beside)
        )
        for kind, name in zip(kinds, names, strict=True)
    ]
    kept, left_out = choose_channels(names, non_brain(names, declared, options.meg), options, file)
    source = joined_trials(trials, kept, [names[index] for index in kept], sfreq, scale)
    source.notes.extend(doubts(names, declared, kept, options))
    events = _events(struct, options.event_labels, source.notes)
    bounds, onsets = split_at_joins(source.bounds, source.onsets, sfreq, events)
    # EEGLAB's X points to the nose, and its Y to the left.
    places = {
        names[i]: np.array(
            [-_number(channels[i].get("Y")), *(_number(channels[i].get(a)) for a in "XZ")]
        )
        for i in kept
    }
    places = {name: place for name, place in places.items() if np.isfinite(place).all()}
    source = replace(
        source, bounds=bounds, onsets=onsets, events=events, left_out=left_out, places=places
    )
    return (
        _with_trials(source, len(trials), float(struct.get("xmin", 0)))
        if len(trials) > 1
        else source
    )


def labelled_by_field(source: Source, path: Path, field: str) -> Source:
    """A continuous set, whose events MNE gives by their type alone."""
    content, notes = load(path), list(source.notes)
    return replace(source, events=_events(content.get("EEG", content), field, notes), notes=notes)


def _events(struct: dict[str, Any], field: str | None, notes: list[str]) -> list[Event]:
    """The value of a further field becomes a tag, as in 'square/1'."""
    rate, rows = float(struct["srate"]), _rows(struct.get("event"), "type")
    fields = {name.casefold(): name for row in rows for name in row}
    if field and field.casefold() not in fields:
        notes.append(f"The events have no field '{field}'. {suggest(field, fields.values())}")
    key = fields.get((field or "").casefold(), "type")
    events = []
    for row in (row for row in rows if np.isfinite(_number(row.get("latency")))):
        event = Event((float(row["latency"]) - 1) / rate, _duration(row) / rate, _word(row["type"]))
        if key != "type" and (tag := _word(row.get(key))) and not event.is_join():
            event = event._replace(label=f"{event.label}/{tag}")
        events.append(event)
    return events


def _with_trials(source: Source, count: int, first: float) -> Source:
    """A trial's condition is the event at its time zero."""
    rate, length = source.sfreq or 1, int(source.bounds[-1]) // count
    marks = [event for event in source.events if event.is_join() or event.is_bad()]
    at = {round(event.onset * rate): event.label for event in source.events if event not in marks}
    zeros = (round(number * length - first * rate) for number in range(count))
    conditions = [at.get(zero) or at.get(zero - 1) or at.get(zero + 1, "trial") for zero in zeros]
    return cut_into_trials(
        replace(source, events=marks), [length] * count, [first] * count, conditions
    )


def _rows(struct: Any, key: str) -> list[dict[str, Any]]:
    """An array of structs arrives as a list for each field, unless it has only one element."""
    if not isinstance(struct, dict) or key not in struct:
        return []
    if not isinstance(struct[key], list | np.ndarray):
        return [struct]
    lists = {name: v for name, v in struct.items() if isinstance(v, list | np.ndarray)}
    return [
        {name: v[i] for name, v in lists.items() if i < len(v)} for i in range(len(struct[key]))
    ]


def _duration(event: dict[str, Any]) -> float:
    samples = _number(event.get("duration"))
    return samples if samples > 1 else 0.0


def _number(value: Any) -> float:
    return float(value) if isinstance(value, int | float | np.number) else np.nan


def _word(value: Any) -> str:
    return (
        tidy(value)
        if isinstance(value, str)
        else f"{value:g}"
        if np.isfinite(_number(value))
        else ""
    )
