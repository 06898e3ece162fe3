"""Directed links on the head, seen from above, nose up; on a circle if places are unknown."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF, QTransform

from gcore.arrays import Bools, Floats
from viewer.model.head_layout import node_positions, short_label, strongest_links
from viewer.plots.axes import ColourBar
from viewer.plots.node_names import paint_names
from viewer.plots.plot import Plot
from viewer.theme import DIVERGING, SEQUENTIAL, current_theme

_NEAR_PIXELS = 7
# Arrows bow to their right, so that opposite ones and those along one row stay apart.
_BOW = 0.22
_ARC_POINTS = 24


class HeadMap(Plot):
    link_picked = Signal(int, int)  # a channel is a link to itself

    def __init__(
        self, names: list[str], scalp: Floats, describe: Callable[[int, int], str]
    ) -> None:
        super().__init__()
        self._names, self._describe = names, describe
        self.drawing = _Drawing(names, scalp)
        self._candidates = 0
        for side in ("left", "bottom"):
            self.plotItem.hideAxis(side)
        self.box.setAspectLocked(True)
        self.box.addItem(self.drawing)
        self.box.setRange(self.drawing.extent, padding=0)
        self._bar = ColourBar(self.plotItem)
        self.plotItem.layout.setContentsMargins(2, 2, 8, 8)

    def set_scale(self, top: float, label: str, signed: bool = False) -> None:
        self.drawing.colours = pg.colormap.get(DIVERGING if signed else SEQUENTIAL)
        self.drawing.levels = (-top if signed else 0.0, top)
        self._bar.show_scale(self.drawing.colours, self.drawing.levels, label)

    def show_links(
        self,
        values: Floats,
        allowed: Bools,
        limit: int,
        link: tuple[int, int] | None,
        channel: int | None,
    ) -> None:
        links = strongest_links(values, allowed, channel)
        self._candidates = len(links)
        drawing = self.drawing
        drawing.links = links[-limit:]
        drawing.values, drawing.link, drawing.channel = (
            values[tuple(drawing.links.T)],
            link,
            channel,
        )
        drawing.update()

    def count_text(self) -> str:
        shown = len(self.drawing.links)
        return (
            f"Strongest {shown} of {self._candidates}"
            if shown < self._candidates
            else f"All {shown}"
        )

    def explain(self, x: float, y: float) -> str:
        found = self._at(x, y)
        if found is None:
            return ""
        return self._names[found[0]] if found[0] == found[1] else self._describe(*found)

    def pick(self, x: float, y: float) -> None:
        if found := self._at(x, y):
            self.link_picked.emit(*found)

    def _at(self, x: float, y: float) -> tuple[int, int] | None:
        transform = self.drawing.sceneTransform()
        point = np.array(transform.map(QPointF(x, y)).toTuple())
        nodes, radius = self.drawing.nodes_in(transform)
        distance = np.hypot(*(nodes - point).T)
        if distance.min() <= radius:
            return int(distance.argmin()), int(distance.argmin())
        if not len(self.drawing.links):
            return None
        arcs = self.drawing.arcs(nodes, radius)
        distance = np.linalg.norm(arcs - point, axis=2).min(axis=1)
        driver, response = self.drawing.links[distance.argmin()].tolist()
        return (driver, response) if distance.min() <= _NEAR_PIXELS else None


class _Drawing(pg.GraphicsObject):
    """Painted in pixels, so that arrowheads and names keep their size at any zoom."""

    def __init__(self, names: list[str], scalp: Floats) -> None:
        super().__init__()
        self.positions, self._on_head = node_positions(scalp)
        self._labels = [short_label(name) for name in names]
        gaps = np.hypot(*(self.positions[:, None] - self.positions).T) + 9 * np.eye(len(names))
        self._spacing = float(np.median(gaps.min(axis=0)))
        reach = 1.12 if self._on_head else min(1.2 + 0.05 * max(map(len, self._labels)), 1.8)
        below = max(reach, 0.12 - self.positions[:, 1].min())
        self.extent = QRectF(-reach, -below, 2 * reach, below + reach)
        self.links, self.values = np.empty((0, 2), dtype=np.int64), np.empty(0)
        self.colours, self.levels = pg.colormap.get(SEQUENTIAL), (0.0, 1.0)
        self.suspect: Bools | None = None  # these are drawn hollow
        self.link: tuple[int, int] | None = None
        self.channel: int | None = None

    def boundingRect(self) -> QRectF:
        return self.extent.adjusted(-1, -1, 1, 1)

    def nodes_in(self, transform: QTransform) -> tuple[Floats, float]:
        """The channels' centres and their radius, in pixels."""
        nodes = self.positions * [transform.m11(), transform.m22()] + [
            transform.dx(),
            transform.dy(),
        ]
        largest = 12 if self._on_head else 5
        return nodes, float(np.clip(0.4 * self._spacing * abs(transform.m11()), 2, largest))

    def arcs(self, nodes: Floats, radius: float) -> Floats:
        """(links, points, 2): each link's course in pixels, from its driver to its response."""
        tails, tips = nodes[self.links[:, :1]], nodes[self.links[:, 1:]]
        chord = tips - tails
        inset = np.minimum(radius / np.maximum(np.linalg.norm(chord, axis=2), 1e-9), 0.3)
        along = (inset + (1 - 2 * inset) * np.linspace(0, 1, _ARC_POINTS))[:, :, None]
        to_the_right = chord[:, :, ::-1] * np.array([-1, 1])
        return tails + along * chord + 2 * _BOW * along * (1 - along) * to_the_right

    def paint(self, painter: QPainter, *_: Any) -> None:
        transform = painter.transform()
        nodes, radius = self.nodes_in(transform)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self._on_head:
            painter.setPen(pg.mkPen(current_theme().faint))
            painter.drawEllipse(QPointF(0, 0), 1, 1)
            painter.drawPolyline([QPointF(-0.1, 0.995), QPointF(0, 1.1), QPointF(0.1, 0.995)])
        painter.resetTransform()
        self._paint_nodes(painter, nodes, radius)
        low, top = self.levels
        colours = self.colours.map(np.clip((self.values - low) / (top - low), 0, 1), mode="qcolor")
        widths = 1.2 + 2.2 * np.minimum(np.abs(self.values) / top, 1)
        edge = QColor(current_theme().text)
        edge.setAlpha(150)
        outlines = _arrow_outlines(self.arcs(nodes, radius), widths)
        for link, outline, colour in zip(self.links.tolist(), outlines, colours, strict=True):
            chosen = tuple(link) == self.link
            hollow = self.suspect is not None and self.suspect[tuple(link)]
            pen = QPen(QColor(current_theme().text), 0.9) if hollow else QPen(edge, 0)
            painter.setPen(QPen(QColor(current_theme().accent), 2) if chosen else pen)
            painter.setBrush(QColor(current_theme().canvas) if hollow else colour)
            painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in outline.tolist()]))
        # Linked channels come first, in case not all names fit.
        order = dict.fromkeys([*self.links[::-1].ravel().tolist(), *range(len(nodes))])
        outward = np.zeros_like(nodes) if self._on_head else self.positions * [1, -1]
        room = transform.mapRect(self.viewRect() or self.extent)
        paint_names(painter, [(self._labels[i], nodes[i], outward[i]) for i in order], radius, room)

    def _paint_nodes(self, painter: QPainter, nodes: Floats, radius: float) -> None:
        theme = current_theme()
        painter.setBrush(QColor(theme.window))
        for index, (x, y) in enumerate(nodes):
            chosen = index == self.channel
            painter.setPen(
                QPen(QColor(theme.accent if chosen else theme.faint), 2.5 if chosen else 0.7)
            )
            painter.drawEllipse(QPointF(x, y), radius, radius)


def _arrow_outlines(arcs: Floats, widths: Floats) -> Floats:
    """A polygon around each arc, with a head at its end."""
    steps = np.gradient(arcs, axis=1)
    pace = np.maximum(np.linalg.norm(steps, axis=2, keepdims=True), 1e-9)
    normals = (steps / pace)[:, :, ::-1] * np.array([-1, 1])
    # The shaft stops where the head begins.
    neck = np.maximum(_ARC_POINTS - 1 - np.round((5 + 1.2 * widths) / pace[:, -1, 0]), 0)
    picked = np.linspace(0, np.minimum(neck, _ARC_POINTS - 2), 8).T.round().astype(int)[:, :, None]
    shaft, normals = (np.take_along_axis(values, picked, axis=1) for values in (arcs, normals))
    side, wing = (
        normals * widths[:, None, None] / 2,
        normals[:, -1:] * (widths[:, None, None] / 2 + 2.6),
    )
    head = [shaft[:, -1:] + wing, arcs[:, -1:], shaft[:, -1:] - wing]
    return np.concatenate([shaft + side, *head, (shaft - side)[:, ::-1]], axis=1)
