"""The intervals, events and annotations of an NWB file, on the session's clock."""

from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.text import tidy
from gcore.errors import InputError, listing, suggest
from gcore.recordings.recording import Event
from gcore.recordings.source import ReadOptions

_LABELS = ("trial_type", "condition", "label", "labels", "state", "annotation", "tags", "value")
_NO_LABELS = ("start_time", "stop_time", "timestamp", "duration", "timeseries")
# A column holds times of the session if so many lie in their rows, give or take a row's length.
_WITHIN_ROWS = 0.5


def text_of(cell: Any) -> str:
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    return tidy(cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell))


def events_of(nwb: Any, pynwb: Any, options: ReadOptions, notes: list[str]) -> list[Event]:
    """Return the events of all tables and series. An option applies where its column is."""
    events: list[Event] = []
    time_columns: list[str] = []
    for part in sorted(nwb.objects.values(), key=lambda part: part.name):
        if isinstance(part, pynwb.epoch.TimeIntervals):
            table = _Table(part, _times(part, "start_time"), _times(part, "stop_time"))
        elif part.data_type == "EventsTable":
            starts = _times(part, "timestamp")
            lengths = _times(part, "duration") if "duration" in part.colnames else 0
            table = _Table(part, starts, starts + lengths)
        else:
            if isinstance(part, pynwb.misc.AnnotationSeries):
                marks = zip(_stamps(part), part.data[:], strict=True)
                events += [Event(time, 0.0, text_of(text)) for time, text in marks]
            elif isinstance(part, pynwb.misc.IntervalSeries):
                events += _intervals(part, notes)
            continue
        events += table.events(options, notes)
        time_columns += table.time_columns
    if options.event_times and options.event_times.lower() not in map(str.lower, time_columns):
        hint = suggest(options.event_times, time_columns) if time_columns else "Remove the option."
        raise InputError(
            f"'event_times' names '{options.event_times}', but no table of intervals has such a"
            f" column with times of the session, which lie within their rows. {hint}"
        )
    return events


def _times(table: Any, column: str) -> Floats:
    return np.asarray(table[column][:], dtype=float)


def _stamps(series: Any) -> list[float]:
    return [float(time) for time in series.get_timestamps()[:]]


def _intervals(series: Any, notes: list[str]) -> list[Event]:
    """Pair each positive code, which begins an interval, with the next of minus that code."""
    codes = np.asarray(series.data[:]).astype(int).tolist()
    has_kinds = len({abs(code) for code in codes} - {0}) > 1
    events, begun, unpaired = [], dict[int, float](), 0

    def label(code: int) -> str:
        return f"{series.name}/{code}" if has_kinds else str(series.name)

    for time, code in sorted(zip(_stamps(series), codes, strict=True), key=lambda mark: mark[0]):
        if code > 0 and code not in begun:
            begun[code] = time
        elif -code in begun:
            start = begun.pop(-code)
            events.append(Event(start, time - start, label(-code)))
        elif code:
            unpaired += 1
    if unpaired or begun:
        notes.append(
            f"In the series '{series.name}', {unpaired + len(begun)} of the marks have no partner."
            " A start without its end is an instant, and the others were left out."
        )
    return events + [Event(start, 0.0, label(code)) for code, start in begun.items()]


class _Table:
    """A table with a row for each event, whose other columns hold labels or further times."""

    def __init__(self, table: Any, starts: Floats, stops: Floats) -> None:
        # A row without an end is an instant.
        self._table, self._starts, self._stops = table, starts, np.fmax(stops, starts)
        others = [name for name in table.colnames if name not in _NO_LABELS]
        self.time_columns = [name for name in others if self._holds_times(name)]
        self._columns = {name.lower(): name for name in others}

    def events(self, options: ReadOptions, notes: list[str]) -> list[Event]:
        name = self._table.name
        cells = ["BAD_invalid_times" if name == "invalid_times" else name] * len(self._starts)
        if name != "invalid_times" and (column := self._label_column(options, notes)):
            cells = self._table[column][:]
        onsets = self._onsets(options.event_times, notes)
        events = []
        for starts, stop, cell in zip(onsets, self._stops.tolist(), cells, strict=True):
            labels = list(filter(None, map(text_of, np.ravel(cell)))) or [name]
            for start in starts:
                events += [Event(start, max(stop - start, 0.0), label) for label in labels]
        return events

    def _cells_as_times(self, column: str) -> list[list[float]]:
        """Return each row's finite numbers, of which it may have none or several."""
        try:
            cells = self._table[column][:]
            if isinstance(cells, list | np.ndarray):  # and no rows of another table
                rows = [np.ravel(cell) for cell in cells]
                if all(row.dtype.kind in "fiu" or not row.size for row in rows):
                    return [[float(x) for x in row if np.isfinite(x)] for row in rows]
        except (TypeError, ValueError):  # lists of lists, which are no times
            pass
        return [[] for _ in self._starts]

    def _near_their_rows(self, column: str) -> tuple[list[list[float]], int]:
        """Return the times that lie at their rows, and how many numbers there are in all."""
        cells = self._cells_as_times(column)
        lengths = self._stops - self._starts
        usual = float(np.median(np.diff(np.sort(self._starts)))) if len(lengths) > 1 else 0.0
        rows = zip(cells, self._starts, np.where(lengths > 0, lengths, usual), strict=True)
        near = [
            [time for time in times if -length <= time - start <= 2 * length]
            for times, start, length in rows
        ]
        return near, sum(map(len, cells))

    def _holds_times(self, column: str) -> bool:
        near, numbers = self._near_their_rows(column)
        return sum(map(len, near)) > _WITHIN_ROWS * numbers

    def _onsets(self, wanted: str | None, notes: list[str]) -> list[list[float]]:
        column = self._columns.get((wanted or "").lower())
        if column is None or column not in self.time_columns:
            if self.time_columns and not wanted:
                notes.append(
                    f"The events of the table '{self._table.name}' begin with its rows. The option"
                    f" 'event_times' can name another column: {listing(self.time_columns)}."
                )
            return [[start] for start in self._starts.tolist()]
        # A row without a stimulus may have a 0 or a -1 in its place.
        onsets, _ = self._near_their_rows(column)
        if lacking := onsets.count([]):
            notes.append(
                f"{lacking} rows of '{self._table.name}' have no '{column}' near them, and were"
                " left out."
            )
        return onsets

    def _label_column(self, options: ReadOptions, notes: list[str]) -> str | None:
        if chosen := self._columns.get((options.event_labels or "").lower()):
            if chosen in self.time_columns:
                notes.append(
                    f"The column '{chosen}' holds times, and not labels. To align the events to"
                    f" it, set 'event_times: {chosen}' in place of 'event_labels'."
                )
            return chosen
        chosen = next((self._columns[name] for name in _LABELS if name in self._columns), None)
        others = [
            name for name in self._columns.values() if name not in (chosen, *self.time_columns)
        ]
        if others:
            by = f"by the column '{chosen}'" if chosen else "with that name"
            notes.append(
                f"The events of the table '{self._table.name}' are labelled {by}. The option"
                f" 'event_labels' can name another column: {listing(others)}."
            )
        return chosen
