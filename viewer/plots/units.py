"""The units behind one test: a dot for each, joined where they are paired."""

from typing import Any, ClassVar

import numpy as np
import pyqtgraph as pg

from gcore.base.arrays import Floats
from gcore.base.means import known_mean
from gcore.report.layout.geometry import slope_line
from gcore.report.words.terms import capitalised
from gcore.store.contrast import Side
from viewer.model.contrasts import ContrastView, Place
from viewer.plots.axes import NameAxis
from viewer.plots.plot import WITH_NUMBERS, Plot
from viewer.theme import current_theme, series_colour


class UnitPlot(Plot):
    FORMATS: ClassVar = WITH_NUMBERS

    def __init__(self) -> None:
        super().__init__(bottom=NameAxis("bottom"))
        self.plotItem.getAxis("bottom").turned = False
        self.box.setMouseEnabled(False, False)
        self.joins: pg.PlotCurveItem | None = None
        self._rows: list[list[Any]] = []
        self._points = np.empty((0, 2))

    def show_units(self, view: ContrastView, place: Place, colours: list[int]) -> None:
        contrast, cell = view.contrast, view.cell(place)
        sides = contrast.by_side(place.tests, cell)
        self.plotItem.clear()
        self.joins = None
        if contrast.scores is None:
            xs, about = self._side_by_side(sides, place.tests.paired), "side"
            labels: list[Any] = [side.name for side in sides for _ in side.units]
        else:
            score_of = dict(zip(contrast.second_units, contrast.scores.tolist(), strict=True))
            xs = [np.array([score_of[unit] for unit in side.units]) for side in sides]
            about, labels = contrast.by, np.concatenate(xs).tolist()
            colours = colours[:1] * len(sides)
            values = place.tests.second[(slice(None), *cell)]
            self._line(*slope_line(contrast.scores, values, place.tests.difference[cell]))
            self.plotItem.getAxis("bottom").show_numbers()
            self.box.setXRange(contrast.scores.min(), contrast.scores.max(), padding=0.08)
        for x, side, colour in zip(xs, sides, colours, strict=True):
            known, brush = np.isfinite(side.values), series_colour(colour, 220)
            self.addItem(
                pg.ScatterPlotItem(x[known], side.values[known], size=7, pen=None, brush=brush)
            )
        values = np.concatenate([side.values for side in sides])
        self._points = np.column_stack([np.concatenate(xs), values])
        units = [unit for side in sides for unit in side.units]
        rows = map(list, zip(units, labels, values.tolist(), strict=True))
        self._rows = [[contrast.unit, about, view.label(place.tests)], *rows]
        self.set_title(f"{place.title}: {view.verdict(place)}")
        self.set_label("left", capitalised(view.label(place.tests)))
        self.set_label("bottom", "" if contrast.scores is None else contrast.by)

    def _side_by_side(self, sides: list[Side], paired: bool) -> list[Floats]:
        """Draws the means and the joins, and returns where the dots go."""
        self.plotItem.getAxis("bottom").set_names([side.name for side in sides])
        self.box.setXRange(0, len(sides), padding=0)
        xs = [
            place + 0.5 + np.linspace(-0.1, 0.1, len(side.units) + 2)[1:-1]
            for place, side in enumerate(sides)
        ]
        if paired:
            values = np.column_stack([side.values for side in sides])
            whole = np.isfinite(values).all(axis=1)
            onwards = np.resize(np.arange(1, len(sides) + 1) < len(sides), values[whole].size)
            ends = (np.column_stack(xs)[whole].ravel(), values[whole].ravel())
            pen = current_theme().faint
            self.joins = pg.PlotCurveItem(*ends, connect=onwards, pen=pen, antialias=True)
            self.addItem(self.joins)
        for place, side in enumerate(sides):
            self._line(place + np.array([0.3, 0.7]), np.full(2, known_mean(side.values, 0)))
        return xs

    def _line(self, x: Floats, y: Floats) -> None:
        if np.isfinite(y).all():
            self.addItem(pg.PlotCurveItem(x, y, pen=pg.mkPen(current_theme().text, width=2)))

    def numbers(self) -> list[list[Any]]:
        return self._rows

    def explain(self, x: float, y: float) -> str:
        pixels = np.hypot(*((self._points - [x, y]) / self.box.viewPixelSize()).T)
        if not (pixels < 8).any():
            return ""
        unit, side, value = self._rows[1 + int(np.nanargmin(pixels))]
        return f"{unit}, {side}: {value:.4g}"
