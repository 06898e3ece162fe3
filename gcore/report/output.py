"""Write a report's tables and figures."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from gcore.tables import Columns, write_csv

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a user's label is a dollar sign
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


def save_table(path: Path, table: Columns) -> None:
    # The byte-order mark makes Excel read accents correctly.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        write_csv(file, [list(table), *zip(*(c.tolist() for c in table.values()), strict=True)])


@contextmanager
def figure(path: Path, title: str, width: float, height: float) -> Iterator[Figure]:
    with matplotlib.rc_context(_STYLE):
        drawn = Figure(figsize=(width, height), layout="constrained")
        drawn.suptitle(title, wrap=True)
        yield drawn
        drawn.savefig(path, dpi=130)
