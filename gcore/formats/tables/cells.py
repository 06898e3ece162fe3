"""A row of a table, whether it came from text or from a workbook."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

COMMENT = re.compile(r'\s*"?(#(?![,;\t]|N/A|[A-Z/0]+[!?])|%(?![,;\t])|//)')


class Row(NamedTuple):
    line: int
    cells: list[str]
    empty_above: int = 0  # rows of empty cells; a line without any separator is not one
    empty_below: int = 0  # only of the last row


def filled(rows: Iterable[Row]) -> Iterator[Row]:
    """Leave out the rows of empty cells, and count them in the row that follows."""
    empty, last = 0, None
    for row in rows:
        if any(map(str.strip, row.cells)):
            if last:
                yield last
            empty, last = 0, row._replace(empty_above=empty) if empty else row
        else:
            empty += 1
    if last:
        yield last._replace(empty_below=empty)
