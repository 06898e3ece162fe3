"""Tables as the viewer shows them."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from gcore.base.columns import Columns, to_rows
from gcore.base.text import plain_number


class Entry(NamedTuple):
    text: str
    value: Any  # what it is sorted by
    best: bool = False
    hint: str = ""
    parts: dict[str, Any] | None = None  # if the text shows several values: each, by its name


@dataclass(frozen=True)
class Grid:
    header: list[str]
    rows: list[list[Entry]]

    def exported(self, rows: list[list[Entry]]) -> list[list[Any]]:
        """The header and these rows, with a column for each value, so that numbers stay numbers."""
        columns: list[list[Any]] = []
        for index, title in enumerate(text.replace("\n", " ") for text in self.header):
            entries = [row[index] for row in rows]
            names = dict.fromkeys(name for entry in entries for name in entry.parts or ())
            columns += [
                [f"{title} {name}", *((entry.parts or {}).get(name, "") for entry in entries)]
                for name in names
            ] or [[title, *(entry.value for entry in entries)]]
        return list(map(list, zip(*columns, strict=True)))


def plain(value: Any) -> Entry:
    if isinstance(value, float):
        return Entry("–" if math.isnan(value) else plain_number(value), value)
    return Entry(
        str(value), value, hint=value if isinstance(value, str) and len(value) > 40 else ""
    )


def grid_of(table: Columns, headings: dict[str, str]) -> Grid:
    """The named columns of a stored table."""
    rows = [[plain(row[key]) for key in headings] for row in to_rows(table)]
    return Grid(list(headings.values()), rows)
