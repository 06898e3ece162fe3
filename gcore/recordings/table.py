"""Series in text tables and spreadsheets: a row for each sample, a column for each channel."""

import re
import tempfile
import weakref
from itertools import chain, islice, zip_longest
from pathlib import Path

import numpy as np

from gcore.arrays import Floats
from gcore.errors import InputError
from gcore.recordings.channels import choose_channels
from gcore.recordings.labels import looks_like_eeg, non_signals
from gcore.recordings.numbers import detect_decimal, is_missing, to_number
from gcore.recordings.rows import Row, Rows, read_rows
from gcore.recordings.source import ReadOptions, Source, refuse_unclear_orientation
from gcore.recordings.table_layout import Layout, find_layout
from gcore.recordings.time_columns import Timing, dates_in_seconds, role_of, timing_of

_BLOCK_ROWS = 4096
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]*(?:rate|freq\w*)|\bfs|sfreq|srate)\W*(?:hz)?\W*(\d+(?:\.\d+)?)\s*(k?)", re.I
)
_SUMMARY = re.compile(r"\s*(grand )?(totals?|sum|summe|mean|average|median|std|sd)\W*", re.I)
_NUMBER_WITH_UNIT = re.compile(r"[-+]?[^\w\s]?\s?[-+]?\d[\d.,]*\s?\D{0,5}")
_ROLE_WORDING = {"time": "a time column", "index": "an index", "marker": "a marker column"}


def open_table(path: Path, options: ReadOptions) -> Source:
    notes: list[str] = []
    table = read_rows(path, options.encoding, options.sheet, notes)
    if options.transpose:
        columns = zip_longest(*(row.cells for row in table.rows), fillvalue="")
        table.rows = (Row(n, list(cells)) for n, cells in enumerate(columns, 1) if any(cells))
    head = list(islice(table.rows, _BLOCK_ROWS))
    layout = find_layout(head, table)
    body = head[layout.first :]
    if not layout.named and len(head) < _BLOCK_ROWS:
        refuse_unclear_orientation(len(body), len(layout.names), options, path.name)
    parser = _Parser(table, layout, body, options.decimal)
    reasons, clock = parser.classify(body)
    kept, left_out = choose_channels(layout.names, reasons, options, path.name)

    for column in sorted(parser.text_columns - set(kept)):
        example = _cells(body, column)[0].strip()
        if not options.channels and _NUMBER_WITH_UNIT.fullmatch(example):
            name = layout.names[column]
            notes.append(f"Column '{name}' was left out: write '{example}' as a plain number.")

    spool = _Spool(len(kept))
    times: list[Floats] = []
    dates: list[str] = []
    for block in chain([body], iter(lambda: list(islice(table.rows, _BLOCK_ROWS)), [])):
        parser.check_shape(block, max(kept))
        spool.append(np.column_stack([parser.numbers(block, column) for column in kept]))
        if clock is not None and clock not in parser.text_columns:
            times.append(parser.numbers(block, clock, strict=False))
        elif clock is not None:
            dates += _cells(block, clock)

    timing = Timing(np.empty(0, dtype=np.int64))
    seconds = np.concatenate(times) if times else dates_in_seconds(dates)
    if clock is not None and seconds is not None:
        timing = timing_of(layout.names[clock], seconds, bool(dates), path.name)
    stated = _STATED_RATE.search(layout.preamble)
    known = options.sfreq or (float(stated[1]) * (1000 if stated[2] else 1) if stated else None)
    sfreq = known or timing.sfreq
    bounds = np.r_[0, timing.breaks, spool.samples]
    return Source(
        names=[layout.names[column] for column in kept],
        sfreq=sfreq,
        read=spool.read,
        bounds=bounds,
        onsets=(bounds[:-1] if timing.onsets is None else timing.onsets) / (sfreq or 1),
        files=[path],
        left_out=left_out,
        notes=notes + timing.notes + ([] if known else timing.rate_notes),
    )


def _cells(rows: list[Row], column: int) -> list[str]:
    return [row.cells[column] if column < len(row.cells) else "" for row in rows]


class _Parser:
    """Reads all rows by the conventions of the first ones."""

    def __init__(self, table: Rows, layout: Layout, sample: list[Row], decimal: str | None) -> None:
        self._table, self._names = table, layout.names
        cells = ((row.line, cell) for row in sample for cell in row.cells)
        self._decimal = decimal or detect_decimal(cells, table.delimiter, table.file)
        self.text_columns: set[int] = set()

    def classify(self, sample: list[Row]) -> tuple[dict[int, str], int | None]:
        """Say why columns are no signals, and which one tells the time."""
        reasons = non_signals(self._names, looks_like_eeg(self._names))
        clocks = []
        for column, name in enumerate(self._names):
            values, cells = self.numbers(sample, column, strict=False), _cells(sample, column)
            present = sum(not is_missing(cell) for cell in cells[:200])
            if 2 * np.isfinite(values[:200]).sum() < present:
                self.text_columns.add(column)
                role = "time" if dates_in_seconds(cells[:200]) is not None else ""
                reasons[column] = _ROLE_WORDING.get(role, "text, not numbers")
            elif role := role_of(name, values):
                reasons[column] = _ROLE_WORDING[role]
            elif np.isnan(values).all() and len(sample) < _BLOCK_ROWS // 2:
                reasons[column] = "no values"
            if role == "time":
                clocks.append(column)
        # Of a year and a date, or a date and a time of day, the finer one tells more.
        return reasons, max(clocks, key=lambda c: len(set(_cells(sample, c))), default=None)

    def check_shape(self, rows: list[Row], last_needed: int) -> None:
        width = len(self._names)
        for line, cells in rows:
            short = len(cells) <= last_needed and self._table.delimiter
            if short or any(map(str.strip, cells[width:])):
                raise InputError(
                    f"'{self._table.file}', line {line}: it has {len(cells)} values, but the table"
                    f" has {width} columns. Repair the line, or start it with # to pass over it."
                )
            if self.text_columns and _SUMMARY.fullmatch(cells[0]):
                raise InputError(
                    f"'{self._table.file}', line {line}: '{cells[0].strip()}' is a summary, not a"
                    " sample. Delete the line."
                )

    def numbers(self, rows: list[Row], column: int, strict: bool = True) -> Floats:
        cells = _cells(rows, column)
        joined = "\n".join(cells)
        if "_" not in joined and (self._decimal == "." or "." not in joined):
            try:
                return np.array(joined.replace(self._decimal, ".").split("\n"), dtype=float)
            except ValueError:
                pass  # not all are plain numbers, so each is looked at
        values = [to_number(cell, self._decimal) for cell in cells]
        if strict and None in values:
            index = values.index(None)
            raise InputError(
                f"'{self._table.file}', line {rows[index].line}, column '{self._names[column]}':"
                f" '{cells[index].strip()}' is not a number with the decimal mark"
                f" '{self._decimal}'. Correct it, leave the cell empty, or drop the column."
            )
        return np.array(values, dtype=float)


class _Spool:
    """Parsed numbers wait in a temporary file, so that a long table needs little memory."""

    def __init__(self, channels: int) -> None:
        self._channels, self.samples = channels, 0
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  (it lives as long as the source)
        weakref.finalize(self, self._file.close)

    def append(self, block: Floats) -> None:
        self._file.write(np.ascontiguousarray(block).tobytes())
        self.samples += len(block)

    def read(self, start: int, stop: int) -> Floats:
        block = np.empty((stop - start, self._channels))
        self._file.seek(start * block.itemsize * self._channels)
        self._file.readinto(block.data)
        return block
