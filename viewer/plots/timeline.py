"""What all plots against time share: the cursor, the states and the time axis."""

import pyqtgraph as pg
from PySide6.QtCore import Qt

from gcore.recordings.times import end_time
from viewer.plots.plot import Plot
from viewer.selection import Selection
from viewer.theme import current_theme, series_colour


class Timeline(Plot):
    def __init__(self, selection: Selection, left: pg.AxisItem | None = None) -> None:
        super().__init__(left)
        self.selection = selection
        recording = selection.recording
        self.extent = (0.0, end_time(recording.bounds, recording.onsets, recording.sfreq))
        self.box.setLimits(xMin=self.extent[0], xMax=self.extent[1])
        self.box.setRange(xRange=self.extent, padding=0)
        self.box.setMouseEnabled(x=True, y=False)
        self.set_label("bottom", selection.time_label)

        accent = current_theme().accent
        self.time_cursor = pg.InfiniteLine(
            movable=True, pen=pg.mkPen(accent, width=2), hoverPen=pg.mkPen(accent, width=4)
        )
        self.time_cursor.setZValue(20)
        self.time_cursor.sigDragged.connect(self._dragged)
        self.box.addItem(self.time_cursor, ignoreBounds=True)
        selection.window_changed.connect(self.follow_cursor)
        selection.origin_changed.connect(self._set_origin)
        self._set_origin()

    def follow_cursor(self) -> None:
        time = self.selection.analysis.centres[self.selection.window]
        self.time_cursor.setValue(time)
        low, high = self.box.viewRange()[0]
        if not low <= time <= high:
            self.box.setXRange(time - (high - low) / 2, time + (high - low) / 2, padding=0)

    def pick(self, x: float, y: float) -> None:
        self.selection.move_to(x)

    def shade_states(self, named: bool) -> None:
        recording = self.selection.recording
        intervals = recording.intervals
        for start, end, state in zip(
            *(intervals[k] for k in ("start", "end", "state")), strict=True
        ):
            brush = series_colour(recording.states.index(state), alpha=36)
            band = pg.LinearRegionItem((start, end), movable=False, brush=brush, pen=pg.mkPen(None))
            band.setZValue(-10)
            self.box.addItem(band, ignoreBounds=True)

    def mark_onsets(self, colour: str) -> None:
        """A dashed line where each episode's event begins, and where it ends."""
        recording = self.selection.recording
        onsets = set(recording.episodes["onset"])
        spans = zip(recording.intervals["start"], recording.intervals["end"], strict=True)
        for time in onsets | {end for start, end in spans if start in onsets}:
            line = pg.InfiniteLine(
                time, pen=pg.mkPen(colour, style=Qt.PenStyle.DashLine, width=1.5)
            )
            line.setZValue(10)
            self.box.addItem(line, ignoreBounds=True)

    def _dragged(self) -> None:
        self.selection.move_to(self.time_cursor.value())

    def _set_origin(self) -> None:
        self.plotItem.getAxis("bottom").set_origin(self.selection.origin)
