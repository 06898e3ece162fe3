"""Axes for names, for time relative to an onset, and for a colour scale."""

import math
from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter
from PySide6.QtWidgets import QApplication

from gcore.report.layout.implant_places import span_labels
from gcore.report.layout.implants import Span
from viewer.plots.colour_scale import ColourScale
from viewer.text import as_html

_LONGEST_NAME = 110  # pixels
_LONG_LABEL = 28  # letters
_LEAST_FONT_SHARE = 0.85


def small_font() -> QFont:
    font = QApplication.font()
    font.setPointSizeF(min(font.pointSizeF(), 8))
    return font


def write_label(axis: pg.AxisItem, html: str) -> None:
    axis.setLabel(html, **{"font-size": "8pt" if len(html) <= _LONG_LABEL else "7pt"})
    axis.resizeEvent()  # only this centres it


class NameAxis(pg.AxisItem):
    """Row or column i, from i to i + 1, has a name. If all cannot fit, every n-th is written.

    Where the rows are grouped by electrode, the electrodes are named instead.
    """

    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=0)
        self.names: list[str] = []
        self.spans: Sequence[Span] = ()
        self.turned = side == "bottom"
        self._metrics = QFontMetrics(small_font())
        self._longest = 0
        self.setStyle(showValues=False)

    def set_names(self, names: Sequence[str], spans: Sequence[Span] = ()) -> None:
        self.spans = spans
        self.setStyle(showValues=False)
        elide = Qt.TextElideMode.ElideMiddle
        room = _LONGEST_NAME * (1 if self.turned or self.orientation == "left" else 2)
        self.names = [self._metrics.elidedText(name, elide, room) for name in names]
        texts = [*self.names, *(name for name, _, _ in spans)]
        self._longest = max(map(self._metrics.horizontalAdvance, texts), default=0)
        title = 20 if self.label.isVisible() else 0
        if self.orientation == "left":
            self.setWidth(self._longest + 8 + title)
        else:
            self.setHeight((self._longest if self.turned else self._metrics.height()) + 8 + title)
        self.picture = None
        self.update()

    def show_numbers(self) -> None:
        """Be an ordinary axis, until names are set again."""
        self.names = []
        self.setStyle(showValues=True, tickFont=small_font())
        self.setHeight(34)

    def generateDrawSpecs(self, painter: QPainter) -> Any:
        """Draw the names at once, and leave pyqtgraph nothing to add."""
        if self.style["showValues"]:
            return super().generateDrawSpecs(painter)
        (low, high), size = sorted(self.range), self.size()
        vertical = self.orientation == "left"
        pixels = (size.height() if vertical else size.width()) / max(high - low, 1e-9)
        needed = self._metrics.ascent() if vertical or self.turned else self._longest + 6
        every, font = max(math.ceil(needed / max(pixels, 1e-9)), 1), small_font()
        if _LEAST_FONT_SHARE <= pixels / needed < 1:
            every = 1
            font.setPointSizeF(font.pointSizeF() * pixels / needed)
        painter.setFont(font)
        painter.setPen(self.textPen())
        align = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        labels = [(index + 0.5, self.names[index]) for index in range(0, len(self.names), every)]
        if self.spans and every > 1:
            labels = span_labels(self.spans, self.names, 0.8 * needed / max(pixels, 1e-9))
        for place, name in labels:
            if not low <= place <= high:
                continue
            at = (place - low) * pixels
            if vertical:
                painter.drawText(QRectF(0, at - 10, size.width() - 4, 20), align, name)
            elif self.turned:
                painter.save()
                painter.translate(at, 4)
                painter.rotate(-90)
                painter.drawText(
                    QRectF(-self._longest - 2, -10, self._longest + 2, 20), align, name
                )
                painter.restore()
            else:
                painter.drawText(QRectF(at - 120, 3, 240, 16), Qt.AlignmentFlag.AlignCenter, name)
        return None

    def boundingRect(self) -> QRectF:
        return self.mapRectFromParent(self.geometry()).adjusted(-10, -10, 10, 10)


class NumberAxis(pg.AxisItem):
    """Plain numbers, counted from an origin, without pyqtgraph's scaling by SI prefixes."""

    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=4)
        self.origin = 0.0
        self.enableAutoSIPrefix(False)
        self.setStyle(
            tickFont=small_font(), maxTickLevel=1, maxTextLevel=0, hideOverlappingLabels=False
        )
        self.setTickDensity(1.5)
        if side == "bottom":
            self.setHeight(34)

    def set_origin(self, origin: float) -> None:
        self.origin, self.picture = origin, None
        self.update()

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        levels = super().tickValues(low - self.origin, high - self.origin, size)
        return [(spacing, [value + self.origin for value in values]) for spacing, values in levels]

    def tickStrings(self, values: list[float], scale: Any, spacing: float) -> list[str]:
        return [f"{round(value - self.origin, 10) + 0.0:.8g}" for value in values]


class ColourBar(pg.PlotItem):
    """A colour scale, at the right of a plot."""

    WIDTH = 80

    def __init__(self, beside: pg.PlotItem, scale: ColourScale) -> None:
        super().__init__(axisItems={"right": NumberAxis("right")}, enableMenu=False)
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.showAxis("right")
        self.hideButtons()
        self.setMouseEnabled(False, False)
        self.setFixedWidth(self.WIDTH)
        self.getAxis("right").setWidth(self.WIDTH - 18)
        self.layout.setContentsMargins(6, 0, 0, 0)
        self._gradient = pg.ImageItem()
        self.addItem(self._gradient)
        beside.layout.addItem(self, 2, 3)
        self._scale, self._exceeded = scale, False
        scale.changed.connect(self._draw)

    def mark_exceeded(self, exceeded: bool) -> None:
        """Say whether the top colour also holds larger values."""
        if exceeded != self._exceeded:
            self._exceeded = exceeded
            self._draw()

    def _draw(self) -> None:
        (low, high), axis = self._scale.levels, self.getAxis("right")
        colours = self._scale.colours.getLookupTable(nPts=256)
        self._gradient.setImage(colours[:, None, :], levels=(0, 255))
        self._gradient.setRect(QRectF(0, low, 1, high - low))
        self.setRange(xRange=(0, 1), yRange=(low, high), padding=0)
        remark = " (clipped)" if self._exceeded else ""
        if axis.labelText != (label := as_html(self._scale.label + remark)):
            write_label(axis, label)
