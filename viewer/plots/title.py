"""A plot's title and legend, on one line above it, where they hide no data."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from viewer.plots.axes import small_font
from viewer.theme import current_theme

_SWATCH = 22  # pixels before each legend entry


class Title(pg.GraphicsWidget):
    HEIGHT = 18

    def __init__(self) -> None:
        super().__init__()
        self.text = ""
        self.legend: list[tuple[str, QColor]] = []

    def set_text(self, text: str, legend: Sequence[tuple[str, QColor]]) -> None:
        self.text, self.legend = text, list(legend)
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        metrics, room = QFontMetrics(small_font()), self.width()
        texts = [self.text, *(name for name, _ in self.legend)]
        room -= _SWATCH * len(self.legend)
        # Where not all fit, only the longest are cut short.
        longest = int(room)
        while (
            longest > 20 and sum(min(metrics.horizontalAdvance(t), longest) for t in texts) > room
        ):
            longest -= 4
        texts = [
            metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, longest + 1) for text in texts
        ]
        x = max((room - sum(map(metrics.horizontalAdvance, texts))) / 2, 0)
        painter.setFont(small_font())
        painter.setPen(QColor(current_theme().text))
        for text, colour in zip(texts, [None, *(c for _, c in self.legend)], strict=True):
            if colour is not None:
                painter.fillRect(QRectF(x + 10, 5, 9, 8), colour)
                x += _SWATCH
            painter.drawText(
                QRectF(x, 0, self.width() - x, self.HEIGHT), Qt.AlignmentFlag.AlignVCenter, text
            )
            x += metrics.horizontalAdvance(text)
