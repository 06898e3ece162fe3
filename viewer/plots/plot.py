"""What every plot can do: show a title, explain a point, take a click, and be exported."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QContextMenuEvent, QCursor, QImage, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication, QToolTip

from viewer.export import show_menu
from viewer.plots.axes import NumberAxis
from viewer.plots.title import Title
from viewer.text import as_html, as_tooltip
from viewer.theme import current_theme

_EXPORT_SCALE = 3  # about 300 dots per inch


class Plot(pg.PlotWidget):
    FORMATS: ClassVar = {".png": "PNG image", ".svg": "SVG drawing"}

    def __init__(self, left: pg.AxisItem | None = None, bottom: pg.AxisItem | None = None) -> None:
        axes = {"left": left or NumberAxis("left"), "bottom": bottom or NumberAxis("bottom")}
        super().__init__(axisItems=axes, enableMenu=False)
        self.box = self.plotItem.vb
        self.explanation = ""
        self.heading = Title()
        layout = self.plotItem.layout
        layout.removeItem(self.plotItem.titleLabel)
        layout.addItem(self.heading, 0, 0, 1, 4)
        layout.setRowFixedHeight(0, Title.HEIGHT)
        layout.setContentsMargins(2, 2, 8, 2)
        self.plotItem.hideButtons()
        self.setMinimumSize(160, 90)
        self.scene().sigMouseMoved.connect(self._hovered)
        self.scene().sigMouseClicked.connect(self._clicked)

    def set_title(self, title: str, legend: Sequence[tuple[str, QColor]] = ()) -> None:
        self.heading.set_text(title, legend)

    def set_label(self, side: str, text: str) -> None:
        self.plotItem.getAxis(side).setLabel(as_html(text), **{"font-size": "8pt"})

    def explain(self, x: float, y: float) -> str:
        """The tooltip for a point in the plot's coordinates."""
        return ""

    def pick(self, x: float, y: float) -> None:
        """Respond to a left click."""

    def write(self, path: Path, ending: str) -> None:
        if ending == ".svg":
            drawing = QSvgGenerator()
            drawing.setFileName(str(path))
            drawing.setTitle(self.heading.text)
            drawing.setSize(self.size())
            drawing.setViewBox(self.rect())
            drawing.setResolution(self.logicalDpiX())
            self._draw_on(drawing)
        elif not self._picture().save(str(path), "PNG"):  # type: ignore[call-overload]
            raise OSError("the image could not be saved")

    def copy_to_clipboard(self) -> None:
        QApplication.clipboard().setImage(self._picture())

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        show_menu(self, event.globalPos())

    def viewportEvent(self, event: QEvent) -> bool:
        # Once the mouse rests, the scene would replace the tooltip by its own, which is empty.
        return event.type() == QEvent.Type.ToolTip or bool(super().viewportEvent(event))

    def _picture(self) -> QImage:
        image = QImage(self.size() * _EXPORT_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_EXPORT_SCALE)
        self._draw_on(image)
        return image

    def _draw_on(self, device: QPaintDevice) -> None:
        with QPainter(device) as painter:
            painter.fillRect(self.rect(), QColor(current_theme().canvas))
            self.render(painter, QRectF(self.rect()), self.rect())

    def _hovered(self, position: QPointF) -> None:
        point = self.box.mapSceneToView(position)
        inside = self.box.sceneBoundingRect().contains(position)
        self.explanation = self.explain(point.x(), point.y()) if inside else ""
        QToolTip.showText(QCursor.pos(), as_tooltip(self.explanation), self)

    def _clicked(self, event: Any) -> None:
        inside = self.box.sceneBoundingRect().contains(event.scenePos())
        if inside and event.button() == Qt.MouseButton.LeftButton:
            point = self.box.mapSceneToView(event.scenePos())
            self.pick(point.x(), point.y())
