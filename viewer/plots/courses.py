"""Single numbers against time: the mean strength, a chosen link or channel, and health."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor

from gcore.arrays import Floats
from viewer.model.recording import AnalysisModel
from viewer.plots.timeline import Timeline
from viewer.selection import Selection
from viewer.theme import series_colour


class Courses(Timeline):
    """Curves with a gap at each skipped window and each boundary."""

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

    def explain(self, x: float, y: float) -> str:
        lines = []
        for name, (analysis, values) in self.curves.items():
            window = analysis.nearest(x)
            reason = analysis.stored.skipped[window]
            lines.append(
                f"{name}: " + (f"skipped. {reason}" if reason else f"{values[window]:.4g}")
            )
        return "\n".join(lines)

    def _redraw(self) -> None:
        for item in self._items:
            self.removeItem(item)
        self.curves, self._items, self._legend = {}, [], []
        title, label = self.draw()
        self.set_title(title, self._legend)
        self.set_label("left", label)


class MeanStrength(Courses):
    """All selectors with the chosen pmax, window and measure."""

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._redraw()

    def draw(self) -> tuple[str, str]:
        def setting(analysis: AnalysisModel) -> tuple[int, int, str]:
            return analysis.stored.pmax, analysis.stored.window_samples, analysis.stored.measure

        alike = [
            a for a in self.selection.analyses if setting(a) == setting(self.selection.analysis)
        ]
        for index, analysis in enumerate(alike):
            self.add_curve(analysis.stored.selector, analysis, analysis.stored.mean_strength, index)
        return "Mean strength", self.selection.analysis.stored.measure


class LinkCourse(Courses):
    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        selection.focus_changed.connect(self._redraw)
        self._redraw()

    def draw(self) -> tuple[str, str]:
        analysis, names = self.selection.analysis, self.selection.recording.names
        stored = analysis.stored
        if (channel := self.selection.channel) is not None:
            for index, kind in enumerate(("Out-strength", "In-strength")):
                self.add_curve(kind, analysis, analysis.strength(kind)[:, channel], index)
            return names[channel], stored.measure
        if self.selection.link is None:
            return "Click a link or a channel in the matrix or on the head", stored.measure
        i, j = self.selection.link
        with pg.BusyCursor():
            both, significant = (
                analysis.link_courses(self.selection.quantity, i, j),
                stored.significant[:, i, j],
            )
        self.add_curve(f"{names[i]} → {names[j]}", analysis, both[0], 0)
        self.add_curve(f"{names[j]} → {names[i]}", analysis, both[1], 1)
        self.add_dots(analysis.centres[significant], both[0][significant], 0)
        return "Dots: significant", self.selection.quantity.split(" (")[0]


class HealthCourse(Courses):
    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._redraw()

    def draw(self) -> tuple[str, str]:
        analysis = self.selection.analysis
        for index, (name, values) in enumerate(analysis.health().items()):
            self.add_curve(name, analysis, values, index)
        return "Health" if self.curves else "No checks are stored for this selector", "Value"
