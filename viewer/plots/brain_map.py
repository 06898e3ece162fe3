"""Links between cortical regions, on the brain from the left, from above and from the right."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from gcore.base.arrays import Floats, Ints
from gcore.base.brain import Brain
from gcore.report.layout.brain_views import BrainView, brain_views
from gcore.report.layout.geometry import arrow_outlines, strongest_links
from viewer.plots.axes import ColourBar, small_font
from viewer.plots.colour_scale import ColourScale
from viewer.plots.plot import WITH_NUMBERS, Plot
from viewer.theme import current_theme

_NEAR_PIXELS = 7
# In metres: the two sides lie above each other, beside the view from above.
_CENTRES = {"Above": (-0.09, 0.0), "Left": (0.09, 0.075), "Right": (0.09, -0.075)}
_CAPTIONS = {"Above": "above, front up", "Left": "left, front left", "Right": "right, front right"}
_EXTENT = QRectF(-0.17, -0.155, 0.36, 0.3)


class _Drawing(pg.GraphicsObject):
    def __init__(self, scale: ColourScale) -> None:
        super().__init__()
        self._scale = scale
        self.views: list[BrainView] = []
        self.links: Ints = np.empty((0, 2), dtype=np.int64)
        self.values = np.empty(0)
        scale.changed.connect(self.update)

    def boundingRect(self) -> QRectF:
        return _EXTENT

    def paint(self, painter: QPainter, *_: Any) -> None:
        transform, theme, (low, top) = painter.transform(), current_theme(), self._scale.levels
        zoom, shift = [transform.m11(), transform.m22()], [transform.dx(), transform.dy()]

        def points(metres: Floats) -> list[QPointF]:
            return [QPointF(x, y) for x, y in (metres * zoom + shift).tolist()]

        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(small_font())
        for view in self.views:
            painter.setPen(QPen(QColor(theme.faint), 0.8))
            painter.setBrush(QColor(theme.window))
            for outline in view.outlines:
                painter.drawPolygon(QPolygonF(points(outline)))
            for centre in points(view.nodes[view.near]):
                painter.drawEllipse(centre, 2, 2)
            painter.setPen(QColor(theme.text))
            corner = np.vstack(view.outlines).min(axis=0, keepdims=True) - [0, 0.008]
            painter.drawText(points(corner)[0], f"From {_CAPTIONS[view.title]}")
            if not (seen := view.shows(self.links)).any():
                continue
            values = self.values[seen]
            widths = 1.3 + 1.9 * np.abs(values) / np.abs(self.values).max()
            shapes = arrow_outlines(view.arcs(self.links[seen]) * zoom + shift, widths)
            colours = self._scale.colours.map(np.clip((values - low) / (top - low), 0, 1), "qcolor")
            painter.setPen(QPen(QColor(theme.text), 0.5))
            for shape, colour in zip(shapes, colours, strict=True):
                painter.setBrush(colour)
                painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in shape.tolist()]))


class BrainMap(Plot):
    FORMATS: ClassVar = WITH_NUMBERS
    link_picked = Signal(int, int)
    scale: ColourScale

    def __init__(self, describe: Callable[[int, int], str], scale: ColourScale) -> None:
        super().__init__()
        self._describe, self.scale = describe, scale
        self._names: list[str] = []
        self.drawing = _Drawing(scale)
        for side in ("left", "bottom"):
            self.plotItem.hideAxis(side)
        self.box.setAspectLocked(True)
        self.box.addItem(self.drawing)
        self._bar = ColourBar(self.plotItem, scale)
        self.box.sigResized.connect(lambda: self.box.setRange(_EXTENT, padding=0))

    def set_brain(self, brain: Brain) -> None:
        self._names = brain.names
        self.drawing.views = [
            replace(
                view,
                nodes=view.nodes + _CENTRES[view.title],
                outlines=[outline + _CENTRES[view.title] for outline in view.outlines],
            )
            for view in brain_views(brain)
        ]

    def show_links(self, values: Floats, limit: int, kind: str) -> None:
        """The largest of the positive values; a negative one is only its reverse again."""
        found = strongest_links(values, values > 0)
        links = self.drawing.links = found[-limit:]
        self.drawing.values = values[*links.T]
        self.drawing.update()
        count = f"{len(found) or 'No'} {kind}{'s' if len(found) != 1 else ''}"
        self.set_title(f"Strongest {len(links)} of {count}" if len(links) < len(found) else count)

    def numbers(self) -> list[list[Any]]:
        links = zip(self.drawing.links[::-1], self.drawing.values[::-1].tolist(), strict=True)
        rows = [[self._names[i], self._names[j], value] for (i, j), value in links]
        return [["driver", "response", self.scale.label], *rows]

    def explain(self, x: float, y: float) -> str:
        if not (found := self._at(x, y)):
            return ""
        return self._names[found[0]] if found[0] == found[1] else self._describe(*found)

    def pick(self, x: float, y: float) -> None:
        if found := self._at(x, y):
            self.link_picked.emit(*found)

    def _at(self, x: float, y: float) -> tuple[int, int] | None:
        """The nearest arrow, or else the nearest region as a link to itself."""
        reach = _NEAR_PIXELS * self.box.viewPixelSize()[0]
        for view in self.drawing.views:
            if len(links := self.drawing.links[view.shows(self.drawing.links)]):
                distance = np.linalg.norm(view.arcs(links) - [x, y], axis=2).min(axis=1)
                if distance.min() <= reach:
                    driver, response = links[distance.argmin()].tolist()
                    return driver, response
            distance = np.where(view.near, np.hypot(*(view.nodes - [x, y]).T), np.inf)
            if distance.min() <= reach:
                return int(distance.argmin()), int(distance.argmin())
        return None
