"""The channels' names on the head map."""

import re

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from gcore.base.arrays import Floats
from gcore.report.layout.geometry import Layout
from viewer.plots.axes import small_font
from viewer.theme import current_theme

_WIDEST = 90  # pixels
_ELIDE = Qt.TextElideMode.ElideMiddle


def paint_names(painter: QPainter, nodes: list[tuple[str, Floats]], radius: float) -> None:
    """Each name on its node. One that would overlap an earlier one is left to the tooltip."""
    metrics = _set_font(painter, float(np.clip(0.72 * radius, 5, 8)))
    taken: list[QRectF] = []
    for name, centre in nodes:
        lines = _lines(name, metrics, 2 * radius)
        size = np.array([max(map(metrics.horizontalAdvance, lines)), metrics.ascent() * len(lines)])
        area = QRectF(*(centre - size / 2), *size)
        if not any(map(area.intersects, taken)):
            taken.append(area)
            for number, line in enumerate(lines):
                row = QRectF(
                    area.x(), area.y() + number * metrics.ascent(), size[0], metrics.ascent()
                )
                painter.drawText(row, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, line)


def paint_contacts(
    painter: QPainter,
    layout: Layout,
    names: list[str],
    wanted: list[int],
    zoom: Floats,
    shift: Floats,
) -> None:
    """An implant's electrodes and contacts. ``zoom`` and ``shift`` turn places into pixels."""
    pixels = max(abs(zoom[0]), 1e-9)
    metrics = _set_font(painter, float(np.clip(0.9 * layout.radius * pixels, 6, 8)))
    letter = metrics.horizontalAdvance("0") / pixels, metrics.ascent() / pixels
    for text, place, _ in layout.contact_labels(names, wanted, layout.radius, letter):
        x, y = place * zoom + shift
        start = QPointF(x - metrics.horizontalAdvance(text) / 2, y + metrics.capHeight() / 2)
        painter.drawText(start, text)


def paint_spokes(
    painter: QPainter, nodes: list[tuple[str, Floats]], radius: float, middle: Floats
) -> None:
    """Names that point away from a circle's middle, so that many fit around it."""
    spacing = 2 * np.pi * np.hypot(*(nodes[0][1] - middle)) / len(nodes)
    metrics = _set_font(painter, float(np.clip(0.7 * spacing, 5.5, 8)))
    taken = np.empty((0, 2))
    for name, centre in nodes:
        if (np.hypot(*(taken - centre).T) < 0.75 * metrics.ascent()).any():
            continue
        taken = np.vstack([taken, centre])
        (x, y), text = centre - middle, metrics.elidedText(name, _ELIDE, _WIDEST)
        painter.save()
        painter.translate(*centre)
        painter.rotate(np.degrees(np.arctan2(y, x)) + 180 * (x < 0))
        start = -radius - 2 - metrics.horizontalAdvance(text) if x < 0 else radius + 2
        painter.drawText(QPointF(start, metrics.capHeight() / 2), text)
        painter.restore()


def spoke_length(names: list[str]) -> float:
    return min(max(map(QFontMetricsF(small_font()).horizontalAdvance, names)), _WIDEST) + 3


def _set_font(painter: QPainter, points: float) -> QFontMetricsF:
    font = small_font()
    font.setPointSizeF(points)
    painter.setFont(font)
    painter.setPen(QColor(current_theme().text))
    return QFontMetricsF(font)


def _lines(name: str, metrics: QFontMetricsF, width: float) -> list[str]:
    """A wide name is broken near its middle, as a bipolar pair is at its dash."""
    breaks = [match.end() for match in re.finditer(r"(?<=\w)[ _-](?=\w)", name)]
    lines = [name]
    if breaks and metrics.horizontalAdvance(name) > width:
        at = min(breaks, key=lambda at: abs(at - len(name) / 2))
        lines = [name[:at].strip(), name[at:]]
    return [metrics.elidedText(line, _ELIDE, _WIDEST) for line in lines]
