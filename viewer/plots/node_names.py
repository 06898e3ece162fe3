"""The channels' names on the head map."""

import re

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from gcore.arrays import Floats
from viewer.plots.axes import small_font
from viewer.theme import current_theme

_WIDEST = 90  # pixels


def paint_names(
    painter: QPainter, nodes: list[tuple[str, Floats, Floats]], radius: float, room: QRectF
) -> None:
    """Each is (name, centre, outward): with a direction, the name stands beside its node.

    A name that would overlap an earlier one is left to the tooltip.
    """
    beside, theme, font = nodes[0][2].any(), current_theme(), small_font()
    font.setPointSizeF(7.5 if beside else float(np.clip(0.7 * radius, 6.5, 8)))
    metrics, backing = QFontMetricsF(font), QColor(theme.canvas if beside else theme.window)
    backing.setAlpha(190)
    painter.setFont(font)
    painter.setPen(QColor(theme.text))
    taken: list[QRectF] = []
    for name, centre, outward in nodes:
        if not room.contains(QPointF(*centre)):
            continue
        lines = _lines(name, metrics, _WIDEST * 2 / 3 if beside else 2 * radius)
        size = np.array([max(map(metrics.horizontalAdvance, lines)), metrics.ascent() * len(lines)])
        x, y = centre + outward * (radius + 2 + size / 2) - size / 2
        area = QRectF(max(min(x, room.right() - size[0]), room.left()), y, *size)
        if not any(map(area.intersects, taken)):
            taken.append(area)
            painter.fillRect(area, backing)
            for number, line in enumerate(lines):
                row = QRectF(area.x(), y + number * metrics.ascent(), size[0], metrics.ascent())
                painter.drawText(row, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, line)


def _lines(name: str, metrics: QFontMetricsF, width: float) -> list[str]:
    """A wide name is broken near its middle, as a bipolar pair is at its dash."""
    breaks = [match.end() for match in re.finditer(r"(?<=\w)[ _-](?=\w)", name)]
    lines = [name]
    if breaks and metrics.horizontalAdvance(name) > width:
        at = min(breaks, key=lambda at: abs(at - len(name) / 2))
        lines = [name[:at].strip(), name[at:]]
    return [metrics.elidedText(line, Qt.TextElideMode.ElideMiddle, _WIDEST) for line in lines]
