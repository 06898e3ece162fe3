"""Read a sheet of events: a BIDS events.tsv, or a table with a row for each event."""

import re
from collections.abc import Iterable
from pathlib import Path

from gcore.base.text import tidy
from gcore.errors import InputError, listing, suggest
from gcore.formats.sheet_events import SheetEvent, across_channels
from gcore.formats.tables.cells import Row
from gcore.formats.tables.numbers import detect_decimal, is_missing, to_number
from gcore.formats.tables.rows import read_rows
from gcore.formats.watching import is_present
from gcore.recordings.bad_labels import BadLabels
from gcore.recordings.times import SECONDS_PER

# Each column's accepted headings, the preferred one first.
_HEADINGS = {
    "file": ("file", "filename", "recording", "path"),
    "onset": ("onset", "start", "begin", "starttime", "onsettime", "begintime"),
    "duration": ("duration", "length", "dur"),
    "end": ("end", "stop", "offset", "endtime"),
    "label": (
        "label",
        "trialtype",
        "state",
        "eventtype",
        "event",
        "condition",
        "type",
        "description",
        "value",
    ),
    "episode": ("episode",),
    "channel": ("channel", "channels", "chan", "electrode"),
}
# Beside a duration, these may be the times of something else, such as a signal to stop.
_OTHER_ENDS = ("stoptime", "offsettime", "finish", "finishtime")
_NO_TIME = re.compile(
    r"(subject|patient|participant|session|run|trial|channel|group|age|code|value|id|index|n[or]\.?)"
    r"[ _]?(id|number|n[or]\.?)?",
    re.IGNORECASE,
)
# These overrule a row's label from any column. `BadLabels.is_mark` is too wide for that: it would
# also take a response of -99, or a stimulus 'badge.png'.
_MARKS = ("boundary", "edge boundary", "bad boundary", "bad_acq_skip", "discontinuity")


def read_sheet(
    path: Path,
    encoding: str | None,
    decimal: str | None,
    notes: list[str],
    labels: str | None = None,
) -> list[SheetEvent]:
    """``labels`` names the column that holds them."""
    table = read_rows(path, encoding, None, notes, choice=False)
    rows = list(table.rows)
    for position, row in enumerate(rows):
        is_bids = _is_bids(path, row)
        columns = _columns(row, is_bids)
        if "onset" in columns or {"file", "label"} <= set(columns):
            header, body = row, rows[position + 1 :]
            break
    else:
        raise InputError(
            f"'{path.name}' has no header that names its columns. Begin it with the line:"
            " file,onset,duration,label. A hypnogram has nothing but a stage on each line."
        )
    if column := _label_column(header, body, labels, path.name, is_bids):
        columns["label"] = column
    _check_headings(header, body, columns, path.name, notes)
    _refuse_repeated_headings(header, body, columns, path.name)

    def cell(row: Row, role: str) -> str:
        index = columns[role][0] if role in columns else len(row.cells)
        return tidy(row.cells[index]) if index < len(row.cells) else ""

    time_cells = [
        (row.line, cell(row, role)) for row in body for role in ("onset", "duration", "end")
    ]
    mark = decimal or detect_decimal(time_cells, table.delimiter, path.name)

    def seconds(row: Row, role: str) -> float | None:
        text = cell(row, role)
        if is_missing(text):
            return None
        if clock := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", text):
            return int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
        value = to_number(text, mark)
        if value is None or abs(value) == float("inf"):
            raise InputError(
                f"'{path.name}', line {row.line}: the {role} '{text}' is not a time. Write seconds"
                " from the recording's start, or h:mm:ss."
            )
        return value * columns[role][1]

    events, channels, untimed = [], [], 0
    timed = "file" not in columns and not all(is_missing(cell(row, "onset")) for row in body)
    for row in body:
        where = f"'{path.name}', line {row.line}"
        if any(map(str.strip, row.cells[len(header.cells) :])):
            raise InputError(
                f"{where}: it has more values than the header. Quote text that holds"
                f" '{table.delimiter}'."
            )
        # Among timed rows, as in BIDS, this is an event whose time is unknown.
        if timed and cell(row, "onset").lower() == "n/a":
            untimed += 1
            continue
        start, duration, end = (seconds(row, role) for role in ("onset", "duration", "end"))
        if start is None and (duration is not None or end is not None):
            raise InputError(f"{where}: the onset is missing. Fill it in.")
        if start is not None:
            if duration is not None and end is not None and abs(start + duration - end) > 0.01:
                raise InputError(f"{where}: onset + duration is not the end. Correct one of them.")
            end = start + (duration or 0) if end is None else end
            if end < start:
                raise InputError(f"{where}: the event ends before it begins. Correct its times.")
        if "file" in columns and not cell(row, "file"):
            raise InputError(f"{where}: the file is missing. Name it in every row.")
        label = cell(row, "label") if "label" in columns else "event"
        if not label and not is_bids:
            raise InputError(f"{where}: the label is missing. Fill it in.")
        # A join or a bad stretch counts in whichever column it is named.
        label = next((tidy(c) for c in row.cells if tidy(c).lower() in _MARKS), label)
        if label.lower() in ("n/a", ""):
            label = next(filter(BadLabels().is_mark, map(tidy, row.cells)), label)
        if label.lower() not in ("n/a", ""):  # how BIDS marks a row without one
            events.append(
                SheetEvent(cell(row, "file"), start or 0.0, end, label, cell(row, "episode"))
            )
            channels.append("" if is_missing(cell(row, "channel")) else cell(row, "channel"))
    if untimed:
        notes.append(
            f"'{path.name}' has the onset n/a in {untimed} of its rows, which were left out."
        )
    if len(body) > untimed and not events:
        if worded := _columns_of_text(header, body, columns):
            raise InputError(
                f"'{path.name}' has no label in any row. Name their column, such as"
                f" {listing(worded)}, with 'event_labels'."
            )
        notes.append(f"'{path.name}' has no label in any row, so it gives no events.")
    if len(set(channels) - {""}) < 2:
        return events
    of_channels = [event for event, channel in zip(events, channels, strict=True) if channel]
    others = [event for event, channel in zip(events, channels, strict=True) if not channel]
    return sorted(others + across_channels(of_channels), key=lambda event: event.start)


def column_roles(headings: Iterable[str]) -> set[str]:
    """Say which columns of a sheet of events these headings stand for, such as 'onset'."""
    return set(_columns(Row(0, list(headings)), is_bids=False))


def columns_that_hold(path: Path, encoding: str | None, labels: Iterable[str]) -> list[str]:
    """Name the columns of a sheet in which one of these labels stands."""
    wanted = {label.casefold() for label in labels}
    header, *body = read_rows(path, encoding, None, [], choice=False).rows
    cells = ((index, tidy(cell).casefold()) for row in body for index, cell in enumerate(row.cells))
    holding = {index for index, cell in cells if cell in wanted}
    names = [tidy(cell) for index, cell in enumerate(header.cells) if index in holding]
    return [name for name in names if name.lower() not in ("onset", "duration", "sample")]


def _columns_of_text(
    header: Row, body: list[Row], columns: dict[str, tuple[int, float]]
) -> list[str]:
    """Name the columns that hold words and have no known meaning."""
    known = {index for index, _ in columns.values()}
    cells = ((index, cell) for row in body for index, cell in enumerate(row.cells))
    worded = {index for index, cell in cells if to_number(cell, ".") is None} - known
    return [tidy(header.cells[index]) for index in sorted(worded)]


def _label_column(
    header: Row, body: list[Row], wanted: str | None, file: str, is_bids: bool
) -> tuple[int, float] | None:
    """The column that the user names, or else the first of the usual ones that is filled in."""
    if wanted:
        exact = [tidy(cell) for cell in header.cells]
        if wanted in exact:
            return exact.index(wanted), 1
        names = [name.casefold() for name in exact]
        if wanted.casefold() not in names:
            raise InputError(f"'{file}' has no column '{wanted}'. {suggest(wanted, names)}")
        return names.index(wanted.casefold()), 1
    headings = _headings(header)
    usual = ("trialtype", *_HEADINGS["label"]) if is_bids else _HEADINGS["label"]
    for column in (headings[name] for name in usual if name in headings):
        if not all(is_missing("".join(row.cells[column[0] : column[0] + 1])) for row in body):
            return column
    return None


def _headings(row: Row) -> dict[str, tuple[int, float]]:
    """The position of each column, and the seconds in its unit."""
    headings = {}
    for index, cell in enumerate(row.cells):
        words = re.findall(r"[^\W_]+", tidy(cell).lower())
        scale = SECONDS_PER[words.pop()] if len(words) > 1 and words[-1] in SECONDS_PER else 1
        # Beside a plain 'onset', a column 'onset_ms' is something else.
        if "".join(words) not in headings or tidy(cell).lower() == "".join(words):
            headings["".join(words)] = (index, scale)
    return headings


def _is_bids(path: Path, header: Row) -> bool:
    """BIDS fixes the meaning of these two columns, and lets any other have any name."""
    is_named = re.fullmatch(r"(sub|ses|task)-.*_events\.tsv", path.name)
    if not is_named and not is_present(path.parent / "dataset_description.json"):
        return False
    return {"onset", "duration"} <= {tidy(cell).lower() for cell in header.cells}


def _columns(row: Row, is_bids: bool) -> dict[str, tuple[int, float]]:
    headings = _headings(row)
    if is_bids:
        return {
            role: headings[role] for role in ("onset", "duration", "episode") if role in headings
        }
    found = {
        role: [headings[n] for n in names if n in headings] for role, names in _HEADINGS.items()
    }
    if not found["duration"]:
        found["end"] += [headings[name] for name in _OTHER_ENDS if name in headings]
    return {role: matches[0] for role, matches in found.items() if matches}


def _check_headings(
    header: Row, body: list[Row], columns: dict[str, tuple[int, float]], file: str, notes: list[str]
) -> None:
    """A needed column under an unknown heading must not be ignored: the states would be wrong."""
    known = {index for index, _ in columns.values()}
    unknown = {
        i: tidy(cell) for i, cell in enumerate(header.cells) if i not in known and tidy(cell)
    }
    timed = [
        name
        for i, name in unknown.items()
        if _holds_times(body, i) and not _NO_TIME.fullmatch(name)
    ]
    has_end = bool({"duration", "end"} & set(columns))
    if "onset" not in columns and (has_end or timed):
        raise InputError(
            f"'{file}' has no column 'onset'. Give that name to the events' start, in seconds."
        )
    if "onset" in columns and timed and not has_end:
        raise InputError(
            f"'{file}' has no column 'duration' or 'end'. If {listing(timed)} holds that, in"
            " seconds, rename it; if the events are instants, add a 'duration' of 0."
        )
    if "label" not in columns and unknown:
        notes.append(
            f"'{file}' has no column 'label', so every row is labelled 'event'. If"
            f" {listing(unknown.values())} holds the labels, name it with 'event_labels'."
        )


def _refuse_repeated_headings(
    header: Row, body: list[Row], columns: dict[str, tuple[int, float]], file: str
) -> None:
    """Refuse a column that is read if another has the same heading, but other cells."""

    def cells(column: int) -> list[str]:
        return [tidy(row.cells[column]) if column < len(row.cells) else "" for row in body]

    headings = [tidy(cell) for cell in header.cells]
    for used, _ in (place for role, place in columns.items() if role != "channel"):
        for other, heading in enumerate(headings):
            if heading == headings[used] and any(cells(other)) and cells(other) != cells(used):
                first, second = sorted([used + 1, other + 1])
                raise InputError(
                    f"'{file}', line {header.line}: columns {first} and {second} are both headed"
                    f" '{heading}', but differ. Rename the one that is not to be read."
                )


def _holds_times(body: list[Row], column: int) -> bool:
    cells = [row.cells[column] for row in body if column < len(row.cells)]
    return any(re.fullmatch(r"\s*\d[\d.,:]*\s*", cell) for cell in cells)
