"""Each channel's change in a contrast, with its confidence interval."""

from typing import Any, ClassVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from gcore.store.contrast import Tests
from viewer.model.contrasts import ContrastView, Place
from viewer.model.naming import spelt
from viewer.plots.axes import NameAxis
from viewer.plots.plot import WITH_NUMBERS, Plot
from viewer.theme import current_theme

_COLUMNS = ("difference", "ci_low", "ci_high", "pvalue", "corrected", "significant")


class ChangePlot(Plot):
    FORMATS: ClassVar = WITH_NUMBERS
    place_picked = Signal(object)

    def __init__(self) -> None:
        super().__init__(bottom=NameAxis("bottom"))
        self.box.setMouseEnabled(x=True, y=False)
        self._names: list[str] = []

    def show_changes(
        self, view: ContrastView, tests: Tests, title: str, ranked: bool = False
    ) -> None:
        self._view, self._tests, theme = view, tests, current_theme()
        change, labels = view.now(tests.difference), spelt(tests.names)
        self._order = np.argsort(-change, kind="stable") if ranked else np.arange(len(change))
        self._columns = {name: view.now(getattr(tests, name))[self._order] for name in _COLUMNS}
        if (names := [labels[at] for at in self._order]) != self._names:
            self._names = names
            self.plotItem.getAxis("bottom").set_names(names)
            self.box.setLimits(xMin=0, xMax=len(names))
            self.box.setXRange(0, len(names), padding=0)
        change, low, high, _, _, significant = self._columns.values()
        x, bounded = np.arange(len(names)) + 0.5, np.isfinite(low + high)
        self.plotItem.clear()
        self.addItem(pg.InfiniteLine(0, 0, pg.mkPen(theme.faint, style=Qt.PenStyle.DotLine)))
        ends = np.column_stack([low, high])[bounded].ravel()
        self.addItem(pg.PlotCurveItem(x[bounded].repeat(2), ends, connect="pairs", pen=theme.faint))
        size = 7 if len(names) <= 32 else 4
        for chosen, fill in ((~significant, theme.canvas), (significant, theme.text)):
            chosen = chosen & np.isfinite(change)
            self.addItem(
                pg.ScatterPlotItem(x[chosen], change[chosen], size=size, pen=theme.text, brush=fill)
            )
        self.set_title(f"{title} (filled: significant)")
        self.set_label(
            "left", f"Δ {view.label(tests)}" if view.contrast.scores is None else "Slope"
        )

    def numbers(self) -> list[list[Any]]:
        columns = (column.tolist() for column in self._columns.values())
        return [["channel", *_COLUMNS], *map(list, zip(self._names, *columns, strict=True))]

    def explain(self, x: float, y: float) -> str:
        return self._view.describe(self._place(x)) if self._names else ""

    def pick(self, x: float, y: float) -> None:
        if self._names:
            self.place_picked.emit(self._place(x))

    def _place(self, x: float) -> Place:
        return Place(self._tests, (int(self._order[min(max(int(x), 0), len(self._names) - 1)]),))
