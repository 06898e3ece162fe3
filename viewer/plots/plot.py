"""What every plot can do: show a title, explain what is under the mouse, and take a click."""

from html import escape
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QToolTip

from viewer.plots.axes import NumberAxis


def as_html(text: str) -> str:
    """Qt would interpret markup in a channel's or a state's name."""
    return escape(text).replace("\n", "<br>")


class Plot(pg.PlotWidget):
    def __init__(self, left: pg.AxisItem | None = None, bottom: pg.AxisItem | None = None) -> None:
        axes = {"left": left or NumberAxis("left"), "bottom": bottom or NumberAxis("bottom")}
        super().__init__(axisItems=axes, enableMenu=False)
        self.box = self.plotItem.vb
        self.title = ""
        self.explanation = ""
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(2, 2, 8, 2)
        self.setMinimumSize(160, 90)
        self.scene().sigMouseMoved.connect(self._hovered)
        self.scene().sigMouseClicked.connect(self._clicked)

    def set_title(self, title: str) -> None:
        if title != self.title:
            self.title = title
            self.plotItem.setTitle(as_html(title), size="9pt")
            # A long title must not widen the plot beyond its window.
            self.plotItem.titleLabel.setMinimumWidth(0)
            self.plotItem.titleLabel.updateMin = lambda: None
            self.plotItem.layout.setRowFixedHeight(0, 20)

    def set_label(self, side: str, text: str) -> None:
        self.plotItem.getAxis(side).setLabel(as_html(text), **{"font-size": "8pt"})

    def explain(self, x: float, y: float) -> str:
        """The tooltip for a point in the plot's coordinates."""
        return ""

    def pick(self, x: float, y: float) -> None:
        """Respond to a left click."""

    def _hovered(self, position: QPointF) -> None:
        point = self.box.mapSceneToView(position)
        inside = self.box.sceneBoundingRect().contains(position)
        self.explanation = self.explain(point.x(), point.y()) if inside else ""
        tip = f"<p style='white-space:pre'>{as_html(self.explanation)}</p>"
        QToolTip.showText(QCursor.pos(), tip if self.explanation else "", self)

    def _clicked(self, event: Any) -> None:
        inside = self.box.sceneBoundingRect().contains(event.scenePos())
        if inside and event.button() == Qt.MouseButton.LeftButton:
            point = self.box.mapSceneToView(event.scenePos())
            self.pick(point.x(), point.y())
