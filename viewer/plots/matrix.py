"""A driver × response matrix: drivers are rows, responses are columns."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Signal
from PySide6.QtWidgets import QGraphicsRectItem

from gcore.arrays import Floats
from viewer.plots.axes import ColourBar, NameAxis
from viewer.plots.plot import Plot
from viewer.theme import DIVERGING, SEQUENTIAL, current_theme


class MatrixPlot(Plot):
    link_picked = Signal(int, int)

    def __init__(self, describe: Callable[[int, int], str]) -> None:
        super().__init__(NameAxis("left"), NameAxis("bottom"))
        self._describe = describe
        self.size_in_channels = 0
        self.set_label("left", "Driver")
        self.set_label("bottom", "Response")
        self.box.invertY(True)
        self.image = pg.ImageItem()
        self.addItem(self.image)
        self._bar = ColourBar(self.plotItem)
        self._outlines = [QGraphicsRectItem(), QGraphicsRectItem()]
        for outline in self._outlines:
            outline.setPen(pg.mkPen(current_theme().accent, width=2))
            outline.hide()
            self.box.addItem(outline, ignoreBounds=True)
        self._message = pg.TextItem(anchor=(0.5, 0.5), color=current_theme().text)
        self._message.setTextWidth(190)
        self.box.addItem(self._message, ignoreBounds=True)

    def set_names(self, names: Sequence[str]) -> None:
        size = self.size_in_channels = len(names)
        for side in ("left", "bottom"):
            self.plotItem.getAxis(side).set_names(names)
        self.box.setLimits(xMin=0, xMax=size, yMin=0, yMax=size)
        self.box.setRange(xRange=(0, size), yRange=(0, size), padding=0)
        self._message.setPos(size / 2, size / 2)

    def set_scale(self, top: float, label: str, signed: bool = False) -> None:
        colours = pg.colormap.get(DIVERGING if signed else SEQUENTIAL)
        self.levels = (-top if signed else 0.0, top)
        self.image.setColorMap(colours)
        self._bar.show_scale(colours, self.levels, label)

    def show_matrix(self, values: Floats, message: str = "") -> None:
        """NaN is left blank, which no colour of the scale is."""
        self.image.setImage(np.asarray(values, dtype=float), levels=self.levels)
        self._message.setText(message)

    def outline(self, link: tuple[int, int] | None, channel: int | None) -> None:
        size = self.size_in_channels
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
        return cell if min(cell) >= 0 and max(cell) < self.size_in_channels else None
