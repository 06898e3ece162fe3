"""Series in text tables and spreadsheets: a row for each sample, a column for each channel."""

import re
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from gcore.arrays import Floats
from gcore.errors import InputError
from gcore.recordings.channels import choose_channels
from gcore.recordings.empty_rows import settle_empty_rows
from gcore.recordings.labels import looks_like_eeg, non_signals
from gcore.recordings.numbers import detect_decimal, is_missing, to_number
from gcore.recordings.rates import settle_rate, stated_rates
from gcore.recordings.rows import Row, Rows, filled, read_rows
from gcore.recordings.source import ReadOptions, Source, refuse_unclear_orientation
from gcore.recordings.spool import Spool
from gcore.recordings.table_layout import Layout, find_layout
from gcore.recordings.time_columns import ROLE_WORDING, dates_in_seconds, guide_columns, role_of
from gcore.recordings.timing import Guide, timing_of

_BLOCK_ROWS = 4096
_SUMMARY = re.compile(r"\s*(grand )?(totals?|sum|summe|mean|average|median|std|sd)\W*", re.I)
_NUMBER_WITH_UNIT = re.compile(r"[-+]?[^\w\s]?\s?[-+]?\d[\d.,]*\s?\D{0,5}")


def open_table(path: Path, options: ReadOptions) -> Source:
    notes: list[str] = []
    table = read_rows(path, options.encoding, options.worksheet, notes)
    if options.transpose:
        columns = zip_longest(*(row.cells for row in table.rows), fillvalue="")
        table.rows = filled(Row(n, list(cells)) for n, cells in enumerate(columns, 1))
    head = list(islice(table.rows, _BLOCK_ROWS))
    layout = find_layout(head, table, notes)
    body = head[layout.first :]
    if not layout.named and len(head) < _BLOCK_ROWS:
        refuse_unclear_orientation(len(body), len(layout.names), options, path.name)
    parser = _Parser(table, layout, body, options.decimal)
    reasons, roles = parser.classify(body)
    kept, left_out = choose_channels(layout.names, reasons, options, path.name)

    for column in sorted(parser.text_columns - set(kept)):
        example = _cells(body, column)[0].strip()
        if not options.channels and _NUMBER_WITH_UNIT.fullmatch(example):
            name = layout.names[column]
            notes.append(f"Column '{name}' was left out: write '{example}' as a plain number.")

    guidance: dict[int, list[Any]] = {c: [] for c in guide_columns(roles, layout.names, left_out)}
    # A row that only lacks its signals still has its time.
    meaning = options.empty_rows or ("skip" if "time" in roles.values() else None)
    rows = settle_empty_rows(chain(body, table.rows), meaning, path.name, notes)
    spool = Spool(len(kept))
    for block in iter(lambda: list(islice(rows, _BLOCK_ROWS)), []):
        parser.check_shape(block, max(kept))
        spool.append(np.column_stack([parser.numbers(block, column) for column in kept]))
        for column, blocks in guidance.items():
            blocks.append(parser.guidance(block, column))

    guides = [_guide(roles[c], layout.names[c], np.concatenate(v)) for c, v in guidance.items()]
    timing = timing_of(guides, path.name)
    stated = stated_rates(layout.preamble, parser.decimal)
    sfreq = options.sfreq or settle_rate(stated, timing, path.name, notes)
    if stated and not (options.sfreq or timing.sfreq):
        notes.append(f"The rate of {sfreq:g} Hz comes from the heading; 'sfreq' overrules it.")
    bounds, onsets = timing.segments(spool.samples, sfreq)
    return Source(
        names=[layout.names[column] for column in kept],
        sfreq=sfreq,
        read=spool.read,
        bounds=bounds,
        onsets=onsets,
        files=[path],
        left_out=left_out,
        notes=notes + timing.notes,
    )


def _guide(role: str, name: str, values: Any) -> Guide:
    if values.dtype == float:
        return Guide(role, name, values)
    if role == "trial":
        codes = np.cumsum(np.r_[True, values[1:] != values[:-1]] & (values != ""))
        return Guide(role, name, codes.astype(float))
    seconds = dates_in_seconds(values.tolist())
    return Guide(role, name, np.empty(0) if seconds is None else seconds, dates=True)


def _cells(rows: list[Row], column: int) -> list[str]:
    return [row.cells[column] if column < len(row.cells) else "" for row in rows]


class _Parser:
    """Reads all rows by the conventions of the first ones."""

    def __init__(self, table: Rows, layout: Layout, sample: list[Row], decimal: str | None) -> None:
        self._table, self._names = table, layout.names
        cells = ((row.line, cell) for row in sample for cell in row.cells)
        self.decimal = decimal or detect_decimal(cells, table.delimiter, table.file)
        self.text_columns: set[int] = set()

    def classify(self, sample: list[Row]) -> tuple[dict[int, str], dict[int, str]]:
        """Say why columns are no signals, and which roles they have."""
        reasons, roles = non_signals(self._names, looks_like_eeg(self._names)), {}
        for column, name in enumerate(self._names):
            values, cells = self.numbers(sample, column, strict=False), _cells(sample, column)
            role = role_of(name, values)
            if 2 * np.isfinite(values[:200]).sum() < sum(not is_missing(c) for c in cells[:200]):
                self.text_columns.add(column)
                reasons[column] = "text, not numbers"
                if role != "trial":
                    role = "time" if dates_in_seconds(cells[:200]) is not None else ""
            elif np.isnan(values).all() and len(sample) < _BLOCK_ROWS // 2:
                reasons[column] = "no values"
            if role:
                roles[column], reasons[column] = role, ROLE_WORDING[role]
        return reasons, roles

    def guidance(self, rows: list[Row], column: int) -> Any:
        if column in self.text_columns:
            return np.array(_cells(rows, column), dtype=object)
        return self.numbers(rows, column, strict=False)

    def check_shape(self, rows: list[Row], last_needed: int) -> None:
        width = len(self._names)
        for line, cells, _ in rows:
            short = len(cells) <= last_needed and self._table.delimiter
            if short or any(map(str.strip, cells[width:])):
                raise InputError(
                    f"'{self._table.file}', line {line}: it has {len(cells)} values, but the table"
                    f" has {width} columns. Repair the line, or start it with # to pass over it."
                )
            if _SUMMARY.fullmatch(cells[0]):
                raise InputError(
                    f"'{self._table.file}', line {line}: '{cells[0].strip()}' is a summary, not a"
                    " sample. Delete the line."
                )

    def numbers(self, rows: list[Row], column: int, strict: bool = True) -> Floats:
        cells = _cells(rows, column)
        joined = "\n".join(cells)
        if "_" not in joined and (self.decimal == "." or "." not in joined):
            try:
                return np.array(joined.replace(self.decimal, ".").split("\n"), dtype=float)
            except ValueError:
                pass  # not all are plain numbers, so each is looked at
        values = [to_number(cell, self.decimal) for cell in cells]
        if strict and None in values:
            index = values.index(None)
            raise InputError(
                f"'{self._table.file}', line {rows[index].line}, column '{self._names[column]}':"
                f" '{cells[index].strip()}' is not a number with the decimal mark"
                f" '{self.decimal}'. Correct it, leave the cell empty, or drop the column."
            )
        return np.array(values, dtype=float)
