"""A text table or a spreadsheet as rows of text, however it was saved."""

import csv
import datetime
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from gcore.errors import InputError, listing, suggest
from gcore.text import open_text, require_file

_COMMENT = re.compile(r'\s*"?(#(?![,;\t]|N/A|[A-Z/0]+[!?])|%(?![,;\t])|//)')
_TWO_NUMBERS = re.compile(r"\s*[-+]?\d+\s+[-+]?\d+\s*")
_SAMPLE_LINES = 200


class Row(NamedTuple):
    line: int
    cells: list[str]
    empty_above: int = 0  # rows of empty cells; a line without any separator is not one


@dataclass
class Rows:
    """The rows that are neither empty nor comments. ``comments`` fills as they are read."""

    file: str
    rows: Iterator[Row]
    delimiter: str = ""  # empty for a spreadsheet
    comments: list[Row] = field(default_factory=list)


def filled(rows: Iterable[Row]) -> Iterator[Row]:
    """Leave out the rows of empty cells, and count them in the row that follows."""
    empty = 0
    for row in rows:
        if any(map(str.strip, row.cells)):
            yield row._replace(empty_above=empty) if empty else row
            empty = 0
        else:
            empty += 1


def read_rows(
    path: Path, encoding: str | None, worksheet: str | None, notes: list[str], choice: bool = True
) -> Rows:
    """``choice`` says whether the user has the option 'worksheet' for this file."""
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return Rows(path.name, _spreadsheet_rows(path, worksheet, choice))
    remedy = "Save it as UTF-8, or name its code page with the option 'encoding', such as cp1251."

    def numbered_lines() -> Iterator[tuple[int, str]]:
        with open_text(path, encoding, notes, remedy) as file:
            for number, line in enumerate(file, 1):
                if line := line.strip("\ufeff\x1a\n"):
                    yield number, line

    lines = numbered_lines()
    head = list(islice(lines, _SAMPLE_LINES))
    if head and (hint := re.fullmatch(r'"?sep=(.)"?', head[0][1], re.IGNORECASE)):
        delimiter, head = hint[1], head[1:]
    else:
        delimiter = _detect_delimiter([line for _, line in head if not _COMMENT.match(line)])
    comments: list[Row] = []
    rows = _text_rows(chain(head, lines), delimiter, comments, path.name)
    return Rows(path.name, filled(rows), delimiter, comments)


def _detect_delimiter(lines: list[str]) -> str:
    """Judge by the later lines, since titles come first. A comma may also be a decimal mark."""
    body = [re.sub(r'"[^"]*"', "q", line) for line in lines[len(lines) // 3 :] if line.strip()]
    for delimiter in ";|\t,":
        counts = Counter(line.strip().count(delimiter) for line in body)
        if body and counts[0] < len(body) / 2:
            cells = [cell for line in body for cell in line.split(delimiter)]
            decimal_commas = sum(map(bool, map(_TWO_NUMBERS.fullmatch, cells))) >= len(body)
            return " " if delimiter == "," and decimal_commas else delimiter
    return " "


def _text_rows(
    lines: Iterator[tuple[int, str]], delimiter: str, comments: list[Row], file: str
) -> Iterator[Row]:
    def split(line: str) -> list[str]:
        if '"' not in line:
            return line.split(None if delimiter == " " else delimiter)
        line = line.replace("\t", " ").strip() if delimiter == " " else line
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))

    for number, line in lines:
        if mark := _COMMENT.match(line):
            comments.append(Row(number, split(line[mark.end() :].replace('"', ""))))
            continue
        try:
            # A quoted cell may hold line breaks.
            while line.count('"') % 2 and re.search(rf'(^|{re.escape(delimiter)})\s*"[^"]*$', line):
                line += " " + next(lines)[1]
            cells = split(line)
        except (StopIteration, csv.Error):
            raise InputError(f"'{file}', line {number}: a quote is not closed. Close it.") from None
        if len(cells) > 1 or "".join(cells).strip():
            yield Row(number, cells)


def _spreadsheet_rows(path: Path, worksheet: str | None, choice: bool) -> Iterator[Row]:
    from openpyxl import load_workbook  # slow to import, and planning seldom needs it

    require_file(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions
            book = load_workbook(path, read_only=True, data_only=True)
    except Exception:  # openpyxl has no exception of its own for a damaged file
        raise InputError(
            f"'{path.name}' is damaged or is not an Excel workbook. Save it again, or give it the"
            " ending of its real format."
        ) from None
    try:
        yield from _sheet_rows(book[_choose_sheet(book, worksheet, path.name, choice)])
    finally:
        book.close()


def _choose_sheet(book: Any, worksheet: str | None, file: str, choice: bool) -> str:
    if worksheet:
        if worksheet not in book.sheetnames:
            raise InputError(
                f"'{file}' has no worksheet '{worksheet}'. {suggest(worksheet, book.sheetnames)}"
            )
        return worksheet
    visible = [page for page in book.worksheets if page.sheet_state == "visible"]
    tables = [
        page.title
        for page in visible
        if sum(sum(map(bool, row.cells)) > 1 for row in islice(_sheet_rows(page), 50)) > 1
    ]
    if len(tables) > 1:
        option = "Name one with the option 'worksheet', or save it" if choice else "Save one"
        raise InputError(
            f"'{file}' has tables on the worksheets {listing(tables)}. {option} as a file of its"
            " own."
        )
    return str(tables[0] if tables else visible[0].title)


def _sheet_rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # some writers state a wrong size
    rows = (
        Row(number, [_cell_text(value) for value in values])
        for number, values in enumerate(page.iter_rows(values_only=True), 1)
    )
    return filled(row for row in rows if not (row.cells and _COMMENT.match(row.cells[0])))


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        return str(value.total_seconds())
    if isinstance(value, float):
        # In this form no decimal mark can be taken for a thousands separator.
        return f"{value:.17e}" if value % 1 else str(int(value))
    return "" if value is None else str(value)
