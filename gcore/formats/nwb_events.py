"""The intervals, events and annotations of an NWB file, on the session's clock."""

from typing import Any

import numpy as np

from gcore.base.text import tidy
from gcore.errors import listing
from gcore.recordings.recording import Event

_LABELS = ("trial_type", "condition", "label", "labels", "state", "annotation", "tags", "value")
_NO_LABELS = ("start_time", "stop_time", "timestamp", "duration", "timeseries")


def text_of(cell: Any) -> str:
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    return tidy(cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell))


def events_of(nwb: Any, pynwb: Any, column: str | None, notes: list[str]) -> list[Event]:
    """``column`` labels the rows of the tables that have it."""
    events: list[Event] = []
    for part in sorted(nwb.objects.values(), key=lambda part: part.name):
        if isinstance(part, pynwb.epoch.TimeIntervals):
            starts = _times(part, "start_time")
            events += _rows(part, starts, _times(part, "stop_time") - starts, column, notes)
        elif part.data_type == "EventsTable":
            starts = _times(part, "timestamp")
            lengths = _times(part, "duration") if "duration" in part.colnames else 0 * starts
            events += _rows(part, starts, lengths, column, notes)
        elif isinstance(part, pynwb.misc.AnnotationSeries):
            marks = zip(part.timestamps[:], part.data[:], strict=True)
            events += [Event(float(time), 0.0, text_of(text)) for time, text in marks]
    return events


def _times(table: Any, column: str) -> Any:
    return np.asarray(table[column][:], dtype=float)


def _rows(
    table: Any, starts: Any, lengths: Any, wanted: str | None, notes: list[str]
) -> list[Event]:
    if table.name == "invalid_times":
        cells = ["BAD_invalid_times"] * len(starts)
    else:
        column = _label_column(table, wanted, notes)
        cells = table[column][:] if column else [table.name] * len(starts)
    events = []
    # A row without an end is an instant.
    for start, length, cell in zip(starts, np.fmax(lengths, 0), cells, strict=True):
        labels = list(filter(None, map(text_of, np.ravel(cell)))) or [table.name]
        events += [Event(float(start), float(length), label) for label in labels]
    return events


def _label_column(table: Any, wanted: str | None, notes: list[str]) -> str | None:
    columns = {name.lower(): name for name in table.colnames if name not in _NO_LABELS}
    if wanted and wanted.lower() in columns:
        return columns[wanted.lower()]
    chosen = next((columns[name] for name in _LABELS if name in columns), None)
    if others := [name for name in columns.values() if name != chosen]:
        by = f"by the column '{chosen}'" if chosen else "with that name"
        notes.append(
            f"The events of the table '{table.name}' are labelled {by}. The option 'event_labels'"
            f" can name another column: {listing(others)}."
        )
    return chosen
