"""The preprocessed signals around the cursor, read a page at a time."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QScrollBar

from gcore.base.text import plain_number
from viewer.model.traces import trace_page, trace_spreads
from viewer.plots.axes import NameAxis
from viewer.plots.timeline import Timeline
from viewer.selection import Selection
from viewer.theme import current_theme

_ROW_PIXELS = 9
_MOST_SAMPLES = 60_000
_SPREADS_PER_ROW = 6


class Traces(Timeline):
    def __init__(self, selection: Selection) -> None:
        super().__init__(selection, NameAxis("left"))
        recording = selection.recording
        self._row_heights = _SPREADS_PER_ROW * trace_spreads(recording)
        self.plotItem.getAxis("left").set_names(recording.names)
        self.box.invertY(True)
        page = 6 * selection.analysis.stored.window
        self.box.setLimits(maxXRange=max(_MOST_SAMPLES / (recording.sfreq or 1), page))
        self.curve = pg.PlotCurveItem(pen=current_theme().text)
        self.box.addItem(self.curve, ignoreBounds=True)
        tint = QColor(current_theme().accent)
        tint.setAlpha(45)
        self.window_band = pg.LinearRegionItem(movable=False, brush=tint, pen=pg.mkPen(None))
        self.box.addItem(self.window_band, ignoreBounds=True)
        self._legend = self.shade_states() + self.shade_spoilt()
        self.channel_bar = QScrollBar(Qt.Orientation.Vertical, self)
        self.channel_bar.valueChanged.connect(self._draw)
        self.box.setXRange(selection.time - page / 2, selection.time + page / 2, padding=0)
        self.box.sigXRangeChanged.connect(self._draw)
        self.box.sigResized.connect(self._draw)

    def amplify(self, factor: float) -> None:
        self._row_heights /= factor
        self._draw()

    def follow_cursor(self) -> None:
        stored = self.selection.analysis.stored
        start = stored.start[self.selection.window]
        self.window_band.setRegion((start, start + stored.window))
        low, high = self.box.viewRange()[0]
        if stored.window < high - low and not low <= start <= high - stored.window:
            middle = start + stored.window / 2
            self.box.setXRange(middle - (high - low) / 2, middle + (high - low) / 2, padding=0)
        super().follow_cursor()

    def explain(self, x: float, y: float) -> str:
        names = self.selection.recording.names
        return f"{names[min(max(int(y), 0), len(names) - 1)]} at {x - self.selection.origin:.2f}"

    def _draw(self) -> None:
        recording, area = self.selection.recording, self.box.sceneBoundingRect().toRect()
        rows = min(max(area.height() // _ROW_PIXELS, 1), len(recording.names))
        bar = self.channel_bar
        bar.setGeometry(area.right() + 6, area.top(), 14, area.height())
        bar.setRange(0, len(recording.names) - rows)
        bar.setPageStep(rows)
        bar.setVisible(rows < len(recording.names))
        shown = np.arange(bar.value(), bar.value() + rows)
        self.box.setYRange(shown[0], shown[-1] + 1, padding=0)
        begin, end = self.box.viewRange()[0]
        times, values = trace_page(recording, begin, end, max(area.width(), 100))
        heights = shown + 0.5 - values[:, shown] / self._row_heights[shown]
        self.curve.setData(np.tile(times, rows), heights.T.ravel(), connect="finite")
        scale = (
            f"{plain_number(self._row_heights[0] * 1e6)} µV between rows"
            if recording.unit
            else "each scaled by its spread"
        )
        self.set_title(f"Traces, {scale}", self._legend)
