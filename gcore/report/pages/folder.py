"""A report's folder: its tables, its figures, and the page that shows them."""

import filecmp
import re
import shutil
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.columns import Columns, write_csv
from gcore.report import markup
from gcore.report.figures.canvas import Canvas
from gcore.report.figures.glyphs import StandIns, make_drawable
from gcore.report.figures.order import draw_order

_PIXELS_A_MILLIMETRE = 5
_PREVIEW = {"dpi": 180}  # for screens; PDF and SVG are for print


def _caveats(notes: Iterable[str]) -> list[str]:
    return [markup.element("p", note, class_="caveat") for note in notes if note]


class Report:
    def __init__(self, folder: Path, title: str) -> None:
        self._folder, self._title = folder, title
        self._parts: list[str] = []
        self._stems: set[str] = set()
        self._stand_ins = StandIns()
        (folder / "figures").mkdir()

    @contextmanager
    def section(self, title: str, opened: bool = False) -> Iterator[None]:
        """Make a part of the page that the reader can fold. One that stays empty is left out."""
        start = len(self._parts)
        yield
        if len(self._parts) > start:
            opening = "<details class=section open>" if opened else "<details class=section>"
            self._parts.insert(start, f"{opening}<summary>{markup.element('h2', title)}</summary>")
            self._parts.append("</details>")

    def answer(self, question: str, sentence: str) -> None:
        opening = markup.element("strong", f"{question}:") + " " if question else ""
        self._parts.append(f"<p class=answer>{opening}{escape(sentence)}</p>")

    def aside(self, text: str) -> None:
        self._parts.append(markup.element("p", text, class_="aside"))

    def items(self, texts: Sequence[str]) -> None:
        if texts:
            self._parts.append(f"<ul>{''.join(markup.element('li', t) for t in texts)}</ul>")

    def code(self, lines: Sequence[str]) -> None:
        self._parts.append(markup.element("pre", "\n".join(lines)))

    def heading(self, title: str) -> None:
        self._parts.append(markup.element("h3", title))

    def text(self, text: str) -> None:
        self._parts.append(markup.element("p", text))

    def caveats(self, notes: Iterable[str]) -> None:
        self._parts += _caveats(notes)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]], **more: Any) -> None:
        self._parts.append(markup.table(header, rows, **more))

    @contextmanager
    def folded(self, title: str, opened: bool = False) -> Iterator[None]:
        opening = "<details open>" if opened else "<details>"
        self._parts.append(opening + markup.element("summary", title))
        yield
        self._parts.append("</details>")

    def save_table(self, name: str, table: Columns) -> None:
        # The byte-order mark makes Excel read accents correctly.
        with (self._folder / name).open("w", encoding="utf-8-sig", newline="") as file:
            rows = zip(*(column.tolist() for column in table.values()), strict=True)
            write_csv(file, [list(table), *rows])

    def figure(
        self, name: str, canvas: Canvas, caption: str, numbers: Columns, preview: bool = False
    ) -> None:
        """Save it as PDF and SVG with its numbers, and as a PNG if it has a ``preview``."""
        stem = re.sub(r"[^\w+-]+", "_", name)[: 91 if preview else 50]
        while stem.casefold() in self._stems:
            stem += "_"
        self._stems.add(stem.casefold())
        vector = self._folder / "figures" / f"{stem}.svg"
        has_stand_ins = make_drawable(canvas, self._stand_ins, svg=vector)
        # Another report may have numbered its stand-ins differently.
        earlier = None if has_stand_ins else self._earlier_with(vector)
        others: dict[str, dict[str, int]] = {f"figures/{stem}.pdf": {}}
        others |= {f"{stem}.png": _PREVIEW} if preview else {}
        for other, settings in others.items():
            if earlier and (earlier / other).exists():
                shutil.copyfile(earlier / other, self._folder / other)
            else:
                canvas.save(self._folder / other, **settings)
        self.save_table(f"figures/{stem}.csv", numbers)
        source = f"data:image/svg+xml;base64,{b64encode(vector.read_bytes()).decode()}"
        links = " · ".join(
            markup.element("a", kind, href=f"figures/{stem}.{kind.lower()}")
            for kind in ("PDF", "SVG", "CSV")
        )
        self._parts.append(
            f'<figure><img src="{source}" width="{_PIXELS_A_MILLIMETRE * canvas.width:.0f}"'
            f' alt="{escape(name)}"><figcaption>{escape(caption)} {links}</figcaption></figure>'
        )

    def _earlier_with(self, vector: Path) -> Path | None:
        """A finished report beside this one with the very same figure. PDF and PNG are slow."""
        twins = self._folder.parent.glob(f"[!.]*/figures/{vector.name}")
        return next((t.parents[1] for t in twins if filecmp.cmp(t, vector, shallow=False)), None)

    def order(self, curve: Floats | None) -> None:
        if curve is not None and len(curve):
            numbers = {"order": np.arange(1, len(curve) + 1), "criterion": curve}
            self.save_table("order.csv", numbers)
            caption = f"The criterion at each order. It is lowest at {curve.argmin() + 1}."
            self.figure("order", draw_order(curve), caption, numbers, preview=True)

    def save_page(self) -> None:
        of_fonts = _caveats([self._stand_ins.note("run 'cgci run --forcerun report'")])
        lines = [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"{markup.element('title', self._title)}<style>{markup.STYLE}</style></head><body>",
            markup.element("h1", self._title),
            *of_fonts,
            *self._parts,
            "</body></html>",
        ]
        (self._folder / "index.html").write_text("\n".join(lines), encoding="utf-8")
