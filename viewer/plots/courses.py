"""Single numbers against time: the mean strength, a chosen link or channel, and health."""

from typing import Any, ClassVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from gcore.base.arrays import Floats
from viewer.model.health import health_checks
from viewer.model.links import why_blank
from viewer.model.recording import AnalysisModel
from viewer.plots.plot import WITH_NUMBERS
from viewer.plots.timeline import Timeline
from viewer.selection import Selection
from viewer.theme import current_theme, series_colour


class Courses(Timeline):
    """Curves with a gap at each skipped window and each boundary."""

    FORMATS: ClassVar = WITH_NUMBERS

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self.curves: dict[str, tuple[AnalysisModel, Floats]] = {}
        self._items: list[pg.PlotDataItem] = []
        self._legend: list[tuple[str, QColor]] = []
        self.shade_states()
        self.box.enableAutoRange(axis="y")
        selection.analysis_changed.connect(self._redraw)

    def draw(self) -> tuple[str, str]:
        """Add the curves, and return the title and the axis label."""
        raise NotImplementedError

    def add_curve(self, name: str, analysis: AnalysisModel, values: Floats, colour: int) -> None:
        self.curves[name] = (analysis, values)
        self._legend.append((name, series_colour(colour)))
        gaps = [run.start for run in analysis.runs()[1:]]
        times, heights = (
            np.insert(analysis.centres, gaps, analysis.centres[gaps]),
            np.insert(values, gaps, np.nan),
        )
        self._items.append(
            self.plotItem.plot(times, heights, pen=series_colour(colour), connect="finite")
        )
        # A window between two gaps has no line to lie on.
        missing = np.isnan(np.r_[np.nan, heights, np.nan])
        alone = ~missing[1:-1] & missing[:-2] & missing[2:]
        self.add_dots(times[alone], heights[alone], colour)

    def add_dots(self, times: Floats, values: Floats, colour: int) -> None:
        dots = pg.ScatterPlotItem(times, values, size=5, pen=None, brush=series_colour(colour))
        self.addItem(dots)
        self._items.append(dots)

    def numbers(self) -> list[list[Any]]:
        rows: list[list[Any]] = [["curve", "time", "value"]]
        for name, (analysis, values) in self.curves.items():
            points = np.column_stack([analysis.centres - self.selection.origin, values])
            rows += [[name, *point] for point in points.tolist()]
        return rows

    def explain(self, x: float, y: float) -> str:
        lines = []
        for name, (analysis, values) in self.curves.items():
            window = analysis.nearest(x)
            reason = why_blank(analysis.stored, window, values[window])
            lines.append(f"{name}: {reason or f'{values[window]:.4g}'}")
        return "\n".join(lines)

    def _redraw(self) -> None:
        for item in self._items:
            self.removeItem(item)
        self.curves, self._items, self._legend = {}, [], []
        title, label = self.draw()
        self.set_title(title, self._legend)
        self.set_label("left", label)


class MeanStrength(Courses):
    """All selectors that have the chosen pmax, window and quantity."""

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._redraw()

    def draw(self) -> tuple[str, str]:
        selection, chosen = self.selection, self.selection.analysis.stored
        alike = [
            analysis
            for analysis in selection.analyses
            if (analysis.stored.pmax, analysis.stored.window_samples)
            == (chosen.pmax, chosen.window_samples)
        ]
        for index, analysis in enumerate(alike):
            if selection.quantity in analysis.quantities:
                means = analysis.strength("Out-strength", selection.quantity).mean(axis=1)
                self.add_curve(analysis.stored.selector, analysis, means, index)
        return f"Mean strength ({selection.shown.strength_label})", "Strength"


class LinkCourse(Courses):
    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        selection.focus_changed.connect(self._redraw)
        self._redraw()

    def draw(self) -> tuple[str, str]:
        analysis, names = self.selection.analysis, self.selection.recording.names
        quantity, shown = self.selection.quantity, self.selection.shown
        if (channel := self.selection.channel) is not None:
            for index, kind in enumerate(("Out-strength", "In-strength")):
                self.add_curve(kind, analysis, analysis.strength(kind, quantity)[:, channel], index)
            return f"{names[channel]} ({shown.strength_label})", "Strength"
        if self.selection.link is None:
            return "Click a link or a channel in the matrix or on the head", shown.name
        i, j = self.selection.link
        with pg.BusyCursor():
            both = analysis.link_courses(quantity, i, j)
            significant = analysis.stored.significant[:, i, j] & np.isfinite(both[0])
        if not shown.directed:
            self.add_curve(f"{names[i]} – {names[j]}", analysis, both[0], 0)
            return "It has no direction", shown.name
        self.add_curve(f"{names[i]} → {names[j]}", analysis, both[0], 0)
        self.add_curve(f"{names[j]} → {names[i]}", analysis, both[1], 1)
        self.add_dots(analysis.centres[significant], both[0][significant], 0)
        if shown.band:
            return f"Band {shown.band} (dots: significant in the broadband test)", shown.name
        return "Dots: significant", shown.name


class HealthCourse(Courses):
    """One check, on an axis of its own."""

    def __init__(self, selection: Selection, name: str) -> None:
        super().__init__(selection)
        self._name = name
        pen = pg.mkPen(current_theme().text, style=Qt.PenStyle.DashLine)
        self.limit = pg.InfiniteLine(angle=0, pen=pen)
        self.addItem(self.limit)
        self._redraw()

    def draw(self) -> tuple[str, str]:
        analysis = self.selection.analysis
        check = health_checks(analysis.stored).get(self._name)
        if check is None:
            return f"{self._name}: not stored for this selector", ""
        self.add_curve(self._name, analysis, check.values, 0)
        self._legend = []
        self.limit.setValue(check.limit)
        return f"{self._name}. Dashed: {check.meaning}", check.label
