"""What all plots against time share: the cursor, the states and the time axis."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from gcore.base.arrays import Floats
from gcore.recordings.times import end_time
from viewer.plots.axes import ColourBar
from viewer.plots.plot import Plot
from viewer.selection import Selection
from viewer.theme import current_theme, series_colour

_SPOILT = (
    ("left out", True, QColor(128, 128, 128, 110)),
    ("artefact, kept", False, QColor(220, 50, 50, 60)),
)


class Timeline(Plot):
    def __init__(self, selection: Selection, left: pg.AxisItem | None = None) -> None:
        super().__init__(left)
        self.selection = selection
        self._bands: list[pg.BarGraphItem] = []
        recording = selection.recording
        self.extent = (0.0, end_time(recording.bounds, recording.onsets, recording.sfreq))
        self.box.setLimits(xMin=self.extent[0], xMax=self.extent[1])
        self.box.setRange(xRange=self.extent, padding=0)
        self.box.setMouseEnabled(x=True, y=False)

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

    def shade_states(self) -> list[tuple[str, QColor]]:
        """Returns the legend of the shading."""
        recording = self.selection.recording
        intervals, legend = recording.intervals, []
        for state in recording.states:
            index = self.selection.relatives.state_number(state)
            rows = intervals["state"] == state
            self._shade(
                intervals["start"][rows], intervals["end"][rows], series_colour(index, alpha=34)
            )
            legend.append((state, series_colour(index, alpha=90)))
        self.box.sigYRangeChanged.connect(self._stretch_bands)
        return legend

    def shade_spoilt(self) -> list[tuple[str, QColor]]:
        """Shade what was left out, and more faintly the artefacts that were kept."""
        if not (spoilt := self.selection.recording.spoilt):
            return []
        legend = []
        for name, left_out, shade in _SPOILT:
            if (rows := spoilt["left_out"] == left_out).any():
                self._shade(spoilt["start"][rows], spoilt["end"][rows], shade)
                legend.append((name, shade))
        return legend

    def _shade(self, starts: Floats, ends: Floats, colour: QColor) -> None:
        low, high = self.box.viewRange()[1]
        bands = pg.BarGraphItem(
            x0=starts, x1=ends, y0=low, y1=high, brush=colour, pen=pg.mkPen(None)
        )
        bands.setZValue(-10)
        self.box.addItem(bands, ignoreBounds=True)
        self._bands.append(bands)

    def _stretch_bands(self) -> None:
        low, high = self.box.viewRange()[1]
        for bands in self._bands:
            bands.setOpts(y0=low, y1=high)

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
        self.set_label("bottom", self.selection.time_label)
        self.plotItem.getAxis("bottom").set_origin(self.selection.origin)


def link_timelines(zoomed_together: list[Timeline], paged: Timeline) -> None:
    """Line the plots up with the first, and share their zoom."""
    first = zoomed_together[0]
    width = max(first.plotItem.getAxis("left").maximumWidth(), 66)
    for plot in (*zoomed_together, paged):
        plot.plotItem.getAxis("left").setWidth(width)
        if plot.scale is None:
            plot.plotItem.layout.setContentsMargins(2, 2, 8 + ColourBar.WIDTH, 2)

    # pyqtgraph's own linking goes by screen position, which a hidden tab does not have.
    def follow(_: pg.ViewBox, span: tuple[float, float]) -> None:
        for plot in zoomed_together:
            if not np.allclose(plot.box.viewRange()[0], span, rtol=1e-12):
                plot.box.setXRange(*span, padding=0)

    for plot in zoomed_together:
        plot.box.sigXRangeChanged.connect(follow)
