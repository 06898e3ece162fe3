"""A driver × response matrix: drivers are rows, responses are columns."""

import math
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Signal
from PySide6.QtWidgets import QGraphicsRectItem

from gcore.base.arrays import Floats
from gcore.report.layout.implants import Span
from viewer.plots.axes import ColourBar, NameAxis
from viewer.plots.colour_scale import ColourScale
from viewer.plots.plot import WITH_NUMBERS, Plot
from viewer.theme import current_theme


class MatrixPlot(Plot):
    FORMATS: ClassVar = WITH_NUMBERS
    link_picked = Signal(int, int)
    scale: ColourScale

    def __init__(
        self, describe: Callable[[int, int], str], scale: ColourScale | None = None
    ) -> None:
        super().__init__(NameAxis("left"), NameAxis("bottom"))
        self._describe = describe
        self._names: Sequence[str] = []
        self.scale = scale or ColourScale()
        self.scale.changed.connect(self._colour)
        self.set_label("left", "Driver")
        self.set_label("bottom", "Response")
        self.box.invertY(True)
        # It shows through blank cells, and leads the eye from a masked matrix to the names.
        self._grid = pg.PlotCurveItem(pen=current_theme().window, connect="pairs")
        self._grid.setZValue(-1)
        self.box.addItem(self._grid, ignoreBounds=True)
        self.image = pg.ImageItem()
        self.addItem(self.image)
        self._separators = pg.PlotCurveItem(pen=current_theme().faint, connect="pairs")
        self.box.addItem(self._separators, ignoreBounds=True)
        self._largest = 0.0
        self._bar = ColourBar(self.plotItem, self.scale)
        self.box.setBorder(pg.mkPen(current_theme().faint))
        self._outlines = [QGraphicsRectItem(), QGraphicsRectItem()]
        for outline in self._outlines:
            outline.setPen(pg.mkPen(current_theme().accent, width=2))
            outline.hide()
            self.box.addItem(outline, ignoreBounds=True)
        self._message = pg.TextItem(anchor=(0.5, 0.5), color=current_theme().text)
        self._message.setTextWidth(190)
        self.box.addItem(self._message, ignoreBounds=True)

    def set_names(self, names: Sequence[str], spans: Sequence[Span] = ()) -> None:
        """``spans`` group the rows and columns by electrode."""
        self._names, size = names, len(names)
        for side in ("left", "bottom"):
            self.plotItem.getAxis(side).set_names(names, spans)
        self.box.setLimits(xMin=0, xMax=size, yMin=0, yMax=size)
        self.box.setRange(xRange=(0, size), yRange=(0, size), padding=0)
        starts = [start for _, start, _ in spans[1:]]
        for lines, places in ((self._grid, list(range(size))), (self._separators, starts)):
            across, along = np.repeat(places, 2), np.tile([0, size], len(places))
            lines.setData(np.r_[across, along], np.r_[along, across])
        self._message.setPos(size / 2, size / 2)

    def _colour(self) -> None:
        self.image.setColorMap(self.scale.colours)
        self.image.setLevels(self.scale.levels)
        self._bar.mark_exceeded(self._largest > self.scale.levels[1])

    def show_matrix(self, values: Floats, message: str = "") -> None:
        """NaN is left blank, which no colour of the scale is."""
        self.image.setImage(np.asarray(values, dtype=float), levels=self.scale.levels)
        self._message.setText(message)
        self._largest = float(np.nan_to_num(np.abs(values)).max(initial=0))
        self._bar.mark_exceeded(self._largest > self.scale.levels[1])

    def numbers(self) -> list[list[Any]]:
        rows = zip(self._names, self.image.image.tolist(), strict=True)
        return [["driver / response", *self._names], *([name, *row] for name, row in rows)]

    def outline(self, link: tuple[int, int] | None, channel: int | None) -> None:
        size = len(self._names)
        areas = [QRectF(link[1], link[0], 1, 1)] if link else []
        if channel is not None:
            areas = [QRectF(0, channel, size, 1), QRectF(channel, 0, 1, size)]
        for index, outline in enumerate(self._outlines):
            outline.setVisible(index < len(areas))
            if index < len(areas):
                outline.setRect(areas[index])

    def explain(self, x: float, y: float) -> str:
        cell = self._cell(x, y)
        return self._describe(*cell) if cell else ""

    def pick(self, x: float, y: float) -> None:
        if cell := self._cell(x, y):
            self.link_picked.emit(*cell)

    def _cell(self, x: float, y: float) -> tuple[int, int] | None:
        cell = (math.floor(y), math.floor(x))
        return cell if min(cell) >= 0 and max(cell) < len(self._names) else None
