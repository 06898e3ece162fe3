"""Any score against N, pmax or K."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from gcore.simulation.scores import SCORES
from viewer.layout import chooser, row, stack
from viewer.model.simulation import DIMENSIONS, SimulationModel, others
from viewer.plots.plot import Plot
from viewer.theme import series_colour

_SYMBOLS = ("o", "s", "t", "d", "t1", "star", "p")


class Trends(QWidget):
    def __init__(self, model: SimulationModel) -> None:
        super().__init__()
        self._model, self._rule = model, model.result.correction
        self.score = chooser((title for title, _ in SCORES.values()), list(SCORES).index("mcc"))
        variety = [len(set(values)) for values in zip(*model.settings, strict=True)]
        self.dimension, self.fixed = chooser(DIMENSIONS, int(np.argmax(variety))), chooser([])
        self.plot = Plot()
        self.plot.box.setMouseEnabled(False, False)
        self.plot.plotItem.showGrid(y=True, alpha=0.15)
        stack(self, row(self.score, "against", self.dimension, "at", self.fixed, None), self.plot)
        self.dimension.currentIndexChanged.connect(self._list_fixed)
        self.score.currentIndexChanged.connect(self._draw)
        self.fixed.activated.connect(self._draw)
        self._list_fixed()

    def show_rule(self, rule: str) -> None:
        self._rule = rule
        self._draw()

    def _list_fixed(self) -> None:
        dimension = self.dimension.currentIndex()
        self._choices = sorted({others(setting, dimension) for setting in self._model.settings})
        a, b = (name for index, name in enumerate(DIMENSIONS) if index != dimension)
        self.fixed.clear()
        self.fixed.addItems([f"{a} {first}, {b} {second}" for first, second in self._choices])
        self._draw()

    def _draw(self) -> None:
        dimension, fixed = self.dimension.currentIndex(), self._choices[self.fixed.currentIndex()]
        score = list(SCORES)[self.score.currentIndex()]
        values = sorted({setting[dimension] for setting in self._model.settings})
        self.plot.plotItem.clear()
        self.curves, legend = {}, []
        for index, selector in enumerate(self._model.selectors):
            if points := self._model.trend(selector, self._rule, score, dimension, fixed):
                x, mean, error = np.array(points).T
                x, colour = np.log(x), series_colour(index)
                style = {
                    "symbol": _SYMBOLS[index % len(_SYMBOLS)],
                    "symbolBrush": colour,
                    "symbolPen": None,
                }
                curve = self.plot.plotItem.plot(
                    x, mean, pen=pg.mkPen(colour, width=2), antialias=True, **style
                )
                self.plot.addItem(
                    pg.ErrorBarItem(x=x, y=mean, height=2 * np.nan_to_num(error), pen=colour)
                )
                legend.append((selector, colour))
                self.curves[selector] = curve
        self.plot.plotItem.getAxis("bottom").setTicks([[(np.log(v), str(v)) for v in values]])
        self.plot.box.setXRange(np.log(values[0]) - 0.1, np.log(values[-1]) + 0.1)
        self.plot.set_label("bottom", f"{self.dimension.currentText()} (logarithmic)")
        self.plot.set_label("left", self.score.currentText())
        self.plot.set_title(f"Mean ± SE, {self.fixed.currentText()}, rule '{self._rule}'", legend)
