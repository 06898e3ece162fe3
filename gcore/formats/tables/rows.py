"""A text table or a spreadsheet as rows of text, however it was saved."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

from gcore.base.text import open_text
from gcore.errors import InputError
from gcore.formats.tables.cells import COMMENT, Row, filled
from gcore.formats.watching import consulted

_TWO_NUMBERS = re.compile(r"\s*[-+]?\d+\s+[-+]?\d+\s*")
_SAMPLE_LINES = 200


@dataclass
class Rows:
    """The rows that are neither empty nor comments. ``comments`` fills as they are read."""

    file: str
    rows: Iterator[Row]
    delimiter: str = ""  # empty for a spreadsheet
    comments: list[Row] = field(default_factory=list)


def read_rows(
    path: Path, encoding: str | None, worksheet: str | None, notes: list[str], choice: bool = True
) -> Rows:
    """``choice`` says whether the user has the option 'worksheet' for this file."""
    consulted(path)
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        from gcore.formats.tables.workbooks import workbook_rows  # openpyxl is slow to import

        return Rows(path.name, workbook_rows(path, worksheet, choice))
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
        delimiter = _detect_delimiter([line for _, line in head if not COMMENT.match(line)])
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
            # No number has a further mark after its decimal comma.
            decimal_commas &= not all(re.search(r",[-+\d]+[.,]\d", line) for line in body)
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
        if mark := COMMENT.match(line):
            # AFNI marks each heading, and not only the line.
            cells = split(line[mark.end() :].replace('"', ""))
            comments.append(Row(number, [cell.removeprefix("#") for cell in cells]))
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
