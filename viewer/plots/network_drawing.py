"""The nodes and arrows of a head map."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from gcore.base.arrays import Bools, Floats, Ints
from gcore.report.layout.geometry import NOSE, Layout, arrow_outlines
from viewer.plots.colour_scale import ColourScale
from viewer.plots.node_names import paint_contacts, paint_names, paint_spokes, spoke_length
from viewer.theme import current_theme


class NetworkDrawing(pg.GraphicsObject):
    """Painted in pixels, so that arrowheads and names keep their size at any zoom."""

    def __init__(self, scale: ColourScale) -> None:
        super().__init__()
        self._scale, self.directed = scale, True
        self.suspect: Bools | None = None  # these are drawn hollow
        self.link: tuple[int, int] | None = None
        self.channel: int | None = None
        self.names: list[str] = []
        self.layout = Layout(np.empty((0, 2)), 0, on_head=True)
        self.set_links(np.empty((0, 2), dtype=np.int64), np.empty(0))
        scale.changed.connect(self.update)

    def set_nodes(self, names: list[str], scalp: Floats) -> None:
        self.names, self.layout = names, Layout.of(scalp, names)
        self.set_links(self.links[:0], self.values[:0])

    def set_links(self, links: Ints, values: Floats) -> None:
        self.links, self.values = links, values
        self.arcs = self.layout.arcs(links) if len(links) else np.empty((0, 0, 2))
        self.update()

    def extent(self, pixels: float) -> QRectF:
        """What a view of that size must show."""
        (x, y), reach = self.layout.frame()
        if self.layout.on_circle:
            x = y = 0
            reach = 1.05 / max(1 - 2 * spoke_length(self.names) / max(pixels, 1), 0.5)
        return QRectF(x - reach, y - reach, 2 * reach, 2 * reach)

    def boundingRect(self) -> QRectF:
        return QRectF(-3, -3, 6, 6)

    def paint(self, painter: QPainter, *_: Any) -> None:
        transform, layout = painter.transform(), self.layout
        zoom, shift = np.array(
            [[transform.m11(), transform.m22()], [transform.dx(), transform.dy()]]
        )
        nodes, radius = layout.nodes * zoom + shift, layout.radius * abs(zoom[0])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if layout.on_head:
            painter.setPen(pg.mkPen(current_theme().faint))
            painter.drawEllipse(QPointF(0, 0), 1, 1)
            painter.drawPolyline([QPointF(*point) for point in NOSE])
        painter.resetTransform()
        painter.setPen(QPen(QColor(current_theme().faint), 0.7))
        for start, end in nodes[layout.joins]:
            painter.drawLine(QPointF(*start), QPointF(*end))
        self._paint_nodes(painter, nodes, radius)
        if len(self.links):
            self._paint_links(painter, self.arcs * zoom + shift)
        # Linked channels come first, in case not all names fit.
        order = dict.fromkeys([*self.links[::-1].ravel().tolist(), *range(len(nodes))])
        named = [(self.names[index], nodes[index]) for index in order]
        if layout.implant:
            linked = self.links[::-1].ravel().tolist()
            paint_contacts(painter, layout, self.names, linked, zoom, shift)
        elif layout.on_head:
            paint_names(painter, named, radius)
        else:
            paint_spokes(painter, named, radius, shift)

    def _paint_nodes(self, painter: QPainter, nodes: Floats, radius: float) -> None:
        theme = current_theme()
        painter.setBrush(QColor(theme.window))
        for index, (x, y) in enumerate(nodes):
            chosen = index == self.channel
            painter.setPen(
                QPen(QColor(theme.accent if chosen else theme.faint), 2.5 if chosen else 0.7)
            )
            painter.drawEllipse(QPointF(x, y), radius, radius)

    def _paint_links(self, painter: QPainter, arcs: Floats) -> None:
        theme, (low, top) = current_theme(), self._scale.levels
        shares = np.clip((self.values - low) / (top - low), 0, 1)
        colours = self._scale.colours.map(shares, mode="qcolor")
        widths = 1.3 + 1.9 * np.abs(self.values) / np.abs(self.values).max()
        edge, halo = QColor(theme.text), QColor(theme.accent)
        edge.setAlpha(130)
        halo.setAlpha(90)
        shapes = arrow_outlines(arcs, widths) if self.directed else arcs
        for link, shape, colour, width in zip(self.links, shapes, colours, widths, strict=True):
            points = QPolygonF([QPointF(x, y) for x, y in shape.tolist()])
            draw = painter.drawPolygon if self.directed else painter.drawPolyline
            if tuple(link) == self.link:
                # A halo, which leaves the link its colour.
                painter.setPen(
                    QPen(halo, 8, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
                )
                draw(points)
            hollow = self.suspect is not None and self.suspect[tuple(link)]
            painter.setBrush(QColor(theme.canvas) if hollow else colour)
            if self.directed:
                pens = [QPen(colour, 1.1) if hollow else QPen(edge, 0.6)]
            else:
                pens = [QPen(edge, width + 0.8), QPen(colour, width)]
            for pen in pens:
                painter.setPen(pen)
                draw(points)
