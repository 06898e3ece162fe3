"""Find where a table's numbers begin, and what its columns are called."""

import re
from dataclasses import dataclass

from gcore.base.series import default_names, distinct
from gcore.base.text import tidy
from gcore.errors import InputError
from gcore.formats.tables.cells import Row
from gcore.formats.tables.numbers import is_missing, looks_like_number
from gcore.formats.tables.rows import Rows

_UNIT = re.compile(
    r"[(\[]?([munµμk]?(v|s|hz|g)|sec|seconds|(micro|milli)?volts?|a\.?u\.?|%|°c|-)?[)\]]?", re.I
)


@dataclass(frozen=True)
class Layout:
    names: list[str]
    named: bool
    first: int  # the position of the first row of numbers
    preamble: str  # all titles and comments above it


def find_layout(head: list[Row], table: Rows, notes: list[str]) -> Layout:
    numeric = [[_meant_as_number(cell) for cell in row.cells] for row in head[:300]]
    if not any(map(any, numeric)):
        raise InputError(
            f"'{table.file}' holds no numbers. It should have a row for each sample and a column"
            " for each channel."
        )
    # Rows without any number, such as censored ones, say nothing of the columns.
    with_numbers = [index for index, row in enumerate(numeric) if any(row)]
    later = [index for index in with_numbers if index >= len(numeric) // 2] or with_numbers
    body = [numeric[index] for index in later]
    width = sorted(_width(head[index]) for index in later)[len(body) // 2]
    columns = [c for c in range(width) if 2 * sum(c < len(r) and r[c] for r in body) > len(body)]

    def is_data(index: int) -> bool:
        cells = head[index].cells
        present = [c for c in columns if c < len(cells) and not is_missing(cells[c])]
        # A row such as "Sampling rate; 256" is too short.
        long_enough = len(cells) >= width or not table.delimiter
        return (
            bool(present)
            and long_enough
            and 2 * sum(numeric[index][c] for c in present) > len(present)
        )

    first = next(filter(is_data, range(len(numeric))), len(numeric) - 1)
    if (
        first > 1
        and _is_mistyped_sample(head[first - 1], head[first], columns)
        and _header(head[: first - 1], width)
    ):
        first -= 1
    while first and _is_lost_sample(head[first - 1], head[first:300], columns):
        first -= 1
    if _header(head[:first], width) is None:
        first += _numbers_its_columns(head[first:], columns, notes)
    comments = [row for row in table.comments if row.line < head[min(first, len(head) - 1)].line]
    header = _header(head[:first], width) or _header(
        [row for row in comments[-1:] if _width(row) == width], width
    )
    preamble = "\n".join(
        " ".join(row.cells) for row in comments + head[:first] if row is not header
    )
    if header is None:
        return Layout(default_names(width), False, first, preamble)
    names = [" ".join(tidy(cell).split()) for cell in header.cells[: max(width, _width(header))]]
    if len(names) == width - 1:
        names.insert(0, "")  # R writes no heading over its row names
    names = [name or f"Column {index + 1}" for index, name in enumerate(names)]
    return Layout(distinct(names), True, first, preamble)


def _meant_as_number(cell: str) -> bool:
    """A row of '(1.5)' or '1.5-' must be refused as a sample, not passed over as a title."""
    return looks_like_number(cell) or bool(
        re.fullmatch(r"\(\d+[.,]\d+\)|\d+[.,]\d+-", cell.strip())
    )


def _is_lost_sample(row: Row, below: list[Row], columns: list[int]) -> bool:
    """Such as 'NaN,NaN' or '2020-01-31,NA,NA', which must not be taken for a title or a header."""

    def fits(column: int, cell: str) -> bool:
        others = (other.cells[column] for other in below if column < len(other.cells))
        return column not in columns and _shape(cell) in map(_shape, others)

    cells = [cell for cell in row.cells if cell.strip() != "-"]  # dashes may stand for units
    filled = [(column, cell) for column, cell in enumerate(row.cells) if not is_missing(cell)]
    dated = any(re.search(r"\d", cell) and fits(column, cell) for column, cell in filled)
    if dated and not any(column in columns for column, _ in filled):
        return len(row.cells) > max(columns, default=0)
    return len(cells) > max(columns, default=0) and all(fits(*entry) for entry in filled)


def _shape(cell: str) -> str:
    """Dates of one form have one shape. A plain word has only its own."""
    if not re.search(r"\d", cell):
        return cell.strip()
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", cell.strip()))


def _is_mistyped_sample(row: Row, below: Row, columns: list[int]) -> bool:
    """Such as 'about 1.5,0.25', which must be refused, and not taken for the header."""
    cells = [row.cells[column] for column in columns if column < len(row.cells)]
    fractions = all(re.search(r"\d[.,]\d", cell) for cell in cells)
    alike = any(
        re.search(r"\d", cell) and _shape(cell) == _shape(other)
        for cell, other in zip(row.cells, below.cells, strict=False)
    )
    return (
        fractions and len(cells) == len(columns) and (alike or any(map(looks_like_number, cells)))
    )


def _width(row: Row) -> int:
    return max((index + 1 for index, cell in enumerate(row.cells) if cell.strip()), default=0)


def _header(rows: list[Row], width: int) -> Row | None:
    """The row with the most different names, and the later of two; never a title or the units."""

    def different(row: Row) -> int:
        return len({cell.strip() for cell in row.cells} - {""})

    def filled(row: Row) -> int:
        return sum(bool(cell.strip()) for cell in row.cells)

    candidates = [row for row in rows if 2 * filled(row) >= width and _width(row) >= width - 1]
    named = [r for r in candidates if not all(_UNIT.fullmatch(cell.strip()) for cell in r.cells)]
    named = [r for r in named if not re.fullmatch(r"(?i)\W*units?\W*", r.cells[0])] or named
    exact = [row for row in named if _width(row) == width]
    return max(reversed(exact or named or candidates), key=different, default=None)


def _numbers_its_columns(rows: list[Row], columns: list[int], notes: list[str]) -> bool:
    """Whether the first row is a header of channel numbers, such as pandas writes by default."""
    cells = [cell.strip() for cell in rows[0].cells if looks_like_number(cell)]
    later = [row.cells[c].strip() for row in rows[1:20] for c in columns if c < len(row.cells)]
    if len(cells) < 2 or not all(map(str.isdigit, cells)) or len(set(cells)) < len(cells):
        return False
    if any(cells == [str(start + i) for i in range(len(cells))] for start in (0, 1)):
        return not all(re.fullmatch(r"-?\d?", cell) for cell in later)
    if sum(bool(re.search("[.,e]", cell)) for cell in later) <= 0.8 * len(later):
        return False
    notes.append(
        f"Line {rows[0].line} alone holds only whole numbers, so it was taken for the channels'"
        " names. If it is a sample, put a line of names above it."
    )
    return True
