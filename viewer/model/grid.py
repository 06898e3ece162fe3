"""Tables as the viewer shows them."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from gcore.tables import Columns, to_rows


class Entry(NamedTuple):
    text: str
    value: Any  # what it is sorted by
    best: bool = False
    hint: str = ""
    composite: bool = False  # the text says more than the value

    @property
    def exported(self) -> Any:
        return self.text.replace("\n", " ") if self.composite else self.value


@dataclass(frozen=True)
class Grid:
    header: list[str]
    rows: list[list[Entry]]


def plain(value: Any) -> Entry:
    if isinstance(value, float):
        return Entry("–" if math.isnan(value) else f"{value:.3g}", value)
    return Entry(
        str(value), value, hint=value if isinstance(value, str) and len(value) > 40 else ""
    )


def grid_of(table: Columns, headings: dict[str, str]) -> Grid:
    """The named columns of a stored table."""
    rows = [[plain(row[key]) for key in headings] for row in to_rows(table)]
    return Grid(list(headings.values()), rows)
