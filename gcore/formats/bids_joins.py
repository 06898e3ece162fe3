"""The joins and the spoilt stretches that a BIDS recording's sidecars declare."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gcore.errors import InputError
from gcore.formats.bids import sidecar
from gcore.formats.tables.event_sheet import read_sheet
from gcore.formats.watching import consulted, depend_on, only_watched
from gcore.recordings.bad_labels import BadLabels
from gcore.recordings.recording import Event
from gcore.recordings.source import Source, split_at_joins
from gcore.recordings.times import time_of

_RATE_TOLERANCE = 0.01


def with_declared_joins(source: Source, path: Path, metadata: dict[str, Any]) -> Source:
    source, notes = _with_marks(source, path), list[str]()
    kind = str(metadata.get("RecordingType", "")).strip().lower()
    if kind == "epoched" and not source.trials:
        source = _cut_into_epochs(source, _number(metadata.get("EpochLength")), notes)
    if kind in ("epoched", "discontinuous") and len(source.bounds) == 2 and not source.trials:
        notes.append(
            f"The JSON sidecar calls the recording {kind}, but nothing says where its joins are, so"
            " windows may cross them. If events mark them, name their label in 'bad_labels'."
        )
    stated = _number(metadata.get("SamplingFrequency"))
    if stated and source.sfreq and abs(stated / source.sfreq - 1) > _RATE_TOLERANCE:
        notes.append(
            f"The JSON sidecar gives a rate of {stated:g} Hz, and the file {source.sfreq:g} Hz. The"
            " file's was used, so check that the events are on time."
        )
    return replace(source, notes=source.notes + notes)


def _number(value: Any) -> float:
    """Converters write numbers as text too, and "n/a" for none."""
    with suppress(TypeError, ValueError):
        if 0 < float(value) < np.inf:
            return float(value)
    return 0.0


def _with_marks(source: Source, path: Path) -> Source:
    sheet = sidecar(path, "events.tsv")
    if not sheet:
        return source
    # Most sheets have only states, and editing those must refit nothing.
    with only_watched() as paths:
        marked = _with_marks_of(sheet, source)
    if marked is not source:
        depend_on(paths)
    return marked


def _with_marks_of(sheet: Path, source: Source) -> Source:
    """Add the sheet's marks, or return the very same source if it has nothing to add."""
    if not consulted(sheet).stat().st_size:
        return source
    try:
        rows = read_sheet(sheet, None, ".", [])
    except InputError as error:
        # A study may know better, with its own options.
        note = (
            f"{error} Until then, only a study that can read it sees its joins and bad stretches."
        )
        return replace(source, notes=[*source.notes, note]) if _may_have_marks(sheet) else source
    events = (Event(row.start, (row.end or row.start) - row.start, row.label) for row in rows)
    marks = [e for e in events if BadLabels().is_mark(e.label) and e not in source.events]
    if not marks:
        return source
    bounds, onsets = split_at_joins(source.bounds, source.onsets, source.sfreq or 1, marks)
    every = sorted(source.events + marks, key=lambda event: event.onset)
    return replace(source, bounds=bounds, onsets=onsets, events=every)


def _may_have_marks(sheet: Path) -> bool:
    cells = re.split(r"[\t\r\n]", sheet.read_text(encoding="utf-8", errors="replace"))
    return any(map(BadLabels().is_mark, set(cells)))


def _cut_into_epochs(source: Source, seconds: float, notes: list[str]) -> Source:
    samples, stated = int(source.bounds[-1]), round(seconds * (source.sfreq or 0))
    if not 1 < stated < samples:
        return source
    # Some count an epoch's length from its first sample to its last.
    fitting = [length for length in (stated, stated + 1, stated - 1) if not samples % length]
    if not fitting and len(source.bounds) > 2:  # the file's own joins are the better guide
        return source
    if not fitting:
        notes.append(
            f"The recording is no whole number of epochs of {seconds:g} s, the EpochLength of its"
            " JSON sidecar. It was cut into such epochs from its start: check that they fit."
        )
    bounds = np.union1d(source.bounds, np.arange(0, samples, fitting[0] if fitting else stated))
    onsets = time_of(bounds[:-1], source.bounds, source.onsets, source.sfreq)
    return replace(source, bounds=bounds, onsets=onsets)
