"""Series in text tables and spreadsheets: a row for each sample, a column for each channel."""

import re
from dataclasses import replace
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.text import tidy
from gcore.errors import InputError
from gcore.formats.tables.cells import Row, filled
from gcore.formats.tables.counters import counter_stride
from gcore.formats.tables.empty_rows import are_spaced_out, settle_empty_rows
from gcore.formats.tables.layout import Layout, find_layout
from gcore.formats.tables.long_form import find_long_form, may_be_long
from gcore.formats.tables.long_form_advice import long_form_advice, worded_labels
from gcore.formats.tables.numbers import detect_decimal, is_missing, to_number
from gcore.formats.tables.openbci import auxiliary_columns
from gcore.formats.tables.pivot import pivot
from gcore.formats.tables.rates import settle_rate, stated_rates
from gcore.formats.tables.rows import Rows, read_rows
from gcore.formats.tables.spool import Spool
from gcore.formats.tables.time_columns import (
    MOST_BOOKKEEPING,
    ROLE_WORDING,
    find_roles,
    guides_of,
    unchecked_order,
    with_a_say,
)
from gcore.formats.tables.timing import timing_of
from gcore.formats.triggers import trigger_columns, trigger_events, word_events
from gcore.recordings.channels import DROPPED, choose_channels
from gcore.recordings.evidence import non_signals
from gcore.recordings.labels import looks_like_eeg
from gcore.recordings.source import (
    ReadOptions,
    SizeCheck,
    Source,
    refuse_unclear_orientation,
    split_at_joins,
)

_BLOCK_ROWS = 4096
_SUMMARY = re.compile(r"\s*(grand )?(totals?|sum|summe|mean|average|median|std|sd)\W*", re.I)
_NUMBER_WITH_UNIT = re.compile(r"[-+]?[^\w\s]?\s?[-+]?\d[\d.,]*\s?\D{0,5}")


def open_table(path: Path, options: ReadOptions, check_size: SizeCheck) -> Source:
    notes: list[str] = []
    table = read_rows(path, options.encoding, options.worksheet, notes)
    if options.transpose:
        columns = zip_longest(*(row.cells for row in table.rows), fillvalue="")
        table.rows = filled(Row(n, list(cells)) for n, cells in enumerate(columns, 1))
    head = list(islice(table.rows, 30))
    if len(head) == 30 and not options.channels:
        check_size(len(head[-1].cells) - len(options.drop) - MOST_BOOKKEEPING)
    head += islice(table.rows, max(_BLOCK_ROWS - len(head), 0))
    layout = find_layout(head, table, notes)
    body = head[layout.first :]
    if not layout.named and len(head) < _BLOCK_ROWS:
        refuse_unclear_orientation(len(body), len(layout.names), options, path.name)
    parser = _Parser(table, layout, body, options.decimal)
    if widened := _widened(table, layout, body, parser, options, notes):
        layout, options = widened
        body = list(islice(table.rows, _BLOCK_ROWS))
        parser = _Parser(table, layout, body, parser.decimal)
    reasons, roles = parser.classify(body, notes)
    counted = roles.get(0) == "count" and bool(counter_stride(parser.heads[0]))
    advice = [] if options.channels or options.drop else notes
    reasons = auxiliary_columns(layout, reasons, counted, advice) | reasons
    kept, left_out = choose_channels(layout.names, reasons, options, path.name)

    for column in sorted(parser.text_columns - {*kept, *roles}):
        example = _cells(body, column)[0].strip()
        if not options.channels and _NUMBER_WITH_UNIT.fullmatch(example):
            name = layout.names[column]
            notes.append(f"Column '{name}' was left out: write '{example}' as a plain number.")

    roles = with_a_say(roles, layout.names, left_out)
    # Whoever picks channels among the columns has said that the table is wide.
    in_doubt = not (widened or options.channels)
    guidance: dict[int, list[Any]] = {column: [] for column in roles}
    heads = _without_dropped_cells(parser.heads, layout.names, left_out)
    if in_doubt:
        guidance |= {column: [] for column in worded_labels(layout.names, heads)}
    markers: dict[int, list[Any]] = {c: [] for c in trigger_columns(layout.names, left_out)}
    # A row that only lacks its signals still has its time.
    meaning = options.empty_rows or ("skip" if {"time", "date"} & set(roles.values()) else None)
    rows = settle_empty_rows(chain(body, table.rows), meaning, are_spaced_out(body), notes)
    spool = Spool(len(kept))
    for block in iter(lambda: list(islice(rows, _BLOCK_ROWS)), []):
        parser.check_shape(block, max(kept))
        spool.append(np.column_stack([parser.numbers(block, column) for column in kept]))
        for column, blocks in guidance.items():
            blocks.append(parser.guidance(block, column))
        for column, blocks in markers.items():
            blocks.append(parser.markers(block, column))

    whole = {column: np.concatenate(blocks) for column, blocks in guidance.items()}

    def cells_of(column: int) -> Any:
        return whole[column] if column in whole else _spooled(spool, kept.index(column))

    if in_doubt and (
        doubt := long_form_advice(layout.names, heads, roles, kept, cells_of, path.name)
    ):
        notes.append(doubt)
    timing = timing_of(guides_of(roles, layout.names, whole.__getitem__, path.name), path.name)
    stated = stated_rates(layout.preamble, parser.decimal)
    sfreq = options.sfreq or settle_rate(stated, timing, path.name, notes)
    if stated and not (options.sfreq or timing.sfreq):
        notes.append(f"The rate of {sfreq:g} Hz comes from the heading; 'sfreq' overrules it.")
    bounds, onsets = timing.segments(spool.samples, sfreq)
    marks = [
        [np.concatenate(parts)[timing.rows].ravel() for parts in zip(*blocks, strict=True)]
        for blocks in markers.values()
    ]
    events = trigger_events((codes for codes, _ in marks), bounds, onsets, sfreq)
    for _, words in marks:
        events += word_events(words, bounds, onsets, sfreq, notes)
    bounds, onsets = split_at_joins(bounds, onsets, sfreq or 1, events)
    return Source(
        names=[layout.names[column] for column in kept],
        sfreq=sfreq,
        read=timing.reader(spool.read),
        bounds=bounds,
        onsets=onsets,
        events=sorted(events),
        left_out=left_out,
        notes=notes + timing.notes,
        subject_starts=timing.subject_starts,
        clock_places=timing.clock_places,
    )


def _without_dropped_cells(
    heads: list[Any], names: list[str], left_out: dict[str, str]
) -> list[Any]:
    """Empty the columns that the user drops."""
    return [
        head[:0] if left_out.get(name) == DROPPED else head
        for name, head in zip(names, heads, strict=True)
    ]


def _spooled(spool: Spool, channel: int) -> Floats:
    """Read one channel without holding all the others in memory."""
    values = np.empty(spool.samples)
    for start in range(0, spool.samples, _BLOCK_ROWS):
        stop = min(start + _BLOCK_ROWS, spool.samples)
        values[start:stop] = spool.read(start, stop)[:, channel]
    return values


def _columns_headed(name: str, headings: list[str]) -> list[int]:
    """Find the columns with exactly this heading, or else with it in another case."""
    exact = [c for c, heading in enumerate(headings) if heading == name]
    return exact or [
        c for c, heading in enumerate(headings) if heading.casefold() == name.casefold()
    ]


def _widened(
    table: Rows,
    layout: Layout,
    body: list[Row],
    parser: "_Parser",
    options: ReadOptions,
    notes: list[str],
) -> tuple[Layout, ReadOptions] | None:
    """If the table is long, give it the wide table's rows, and return what else changes."""
    dropped = {c for name in options.drop for c in _columns_headed(tidy(name), layout.names)}
    used = [column for column in range(len(layout.names)) if column not in dropped]
    names = [layout.names[column] for column in used]
    if not may_be_long(names, [parser.heads[column] for column in used], len(used)):
        return None
    rest = list(table.rows)
    table.rows, rows = iter(rest), body + rest
    columns = [parser.guidance(rows, column) for column in used]
    form = find_long_form(names, columns, len(used), table.file)
    if form is None:
        return None
    value = used[form.values[0]]
    parser.check_shape(rows, max(value, *(used[c] for c in form.series + form.times)))
    parser.numbers(rows, value)
    wide = pivot(form, names, columns, table.file, lambda row: f"line {rows[row].line}")
    notes.append(wide.note)
    values = np.array([*_cells(rows, value), ""], dtype=object)[wide.rows]
    keys = [
        np.array(_cells(rows, used[column]), dtype=object)[key_rows]
        for column, key_rows in wide.keys
    ]
    table.rows = (
        Row(rows[sources.max()].line, cells.tolist())
        for sources, cells in zip(wide.rows, np.column_stack([*keys, values]), strict=True)
    )
    series = tuple(name for name in options.drop if not _columns_headed(tidy(name), layout.names))
    layout = replace(layout, names=wide.headings + wide.series)
    return layout, replace(options, drop=series)


def _cells(rows: list[Row], column: int) -> list[str]:
    return [row.cells[column] if column < len(row.cells) else "" for row in rows]


class _Parser:
    """Reads all rows by the conventions of the first ones."""

    def __init__(self, table: Rows, layout: Layout, sample: list[Row], decimal: str | None) -> None:
        self._table, self._names = table, layout.names
        cells = ((row.line, cell) for row in sample for cell in row.cells)
        self.decimal = decimal or detect_decimal(cells, table.delimiter, table.file)
        self.text_columns: set[int] = set()
        self.heads: list[Any] = []  # each column of the first rows, as numbers or else as text
        for column in range(len(self._names)):
            values, texts = self.numbers(sample, column, strict=False), _cells(sample, column)
            if 2 * np.isfinite(values[:200]).sum() < sum(not is_missing(c) for c in texts[:200]):
                self.text_columns.add(column)
            self.heads.append(np.array(texts, object) if column in self.text_columns else values)

    def classify(
        self, sample: list[Row], notes: list[str]
    ) -> tuple[dict[int, str], dict[int, str]]:
        """Say why columns are no signals, and which roles they have."""
        reasons, heads = non_signals(self._names, looks_like_eeg(self._names)), self.heads
        for column, values in enumerate(heads):
            if column in self.text_columns:
                reasons[column] = "text, not numbers"
            elif np.isnan(values).all() and len(sample) < _BLOCK_ROWS // 2:
                reasons[column] = "no values"
        roles = find_roles(self._names, heads)
        notes += unchecked_order(self._names, heads, roles)
        return reasons | {column: ROLE_WORDING[role] for column, role in roles.items()}, roles

    def guidance(self, rows: list[Row], column: int) -> Any:
        if column in self.text_columns:
            return np.array(_cells(rows, column), dtype=object)
        return self.numbers(rows, column, strict=False)

    def markers(self, rows: list[Row], column: int) -> tuple[Floats, Any]:
        """The codes, and the texts of the cells that hold no number."""
        codes, cells = self.numbers(rows, column, strict=False), _cells(rows, column)
        words = np.full(len(rows), "", dtype=object)
        for row in np.flatnonzero(np.isnan(codes)):
            if cells[row] and not is_missing(cells[row]):
                words[row] = tidy(cells[row])
        return codes, words

    def check_shape(self, rows: list[Row], last_needed: int) -> None:
        width = len(self._names)
        for line, cells, _, _ in rows:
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
