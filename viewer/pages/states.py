"""The mean networks of two states, and their difference."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QGridLayout, QWidget

from gcore.arrays import Bools, Floats
from gcore.store.recording import RecordingResult, WindowAnalysis
from viewer.layout import chooser, row, stack
from viewer.model.links import describe_link, quantities
from viewer.model.recording import top_of_scale
from viewer.pages.network import link_limiter
from viewer.plots.head_map import HeadMap
from viewer.plots.matrix import MatrixPlot


class StateNetworks(QWidget):
    def __init__(self, names: list[str], positions: Floats, states: list[str]) -> None:
        super().__init__()
        self._names, self._measure = names, ""
        self._networks = self.shown = np.empty(0)
        self._titles: list[str] = []
        self._channel: int | None = None
        self._suspect: Bools | None = None
        self.first, self.second = chooser(states), chooser(states, min(1, len(states) - 1))
        self._limit = link_limiter()
        self.matrices = [MatrixPlot(partial(self._describe, index)) for index in range(3)]
        self.heads = [HeadMap(names, positions, partial(self._describe, i)) for i in range(3)]
        plots = QWidget()
        grid = QGridLayout(plots)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        for index, (matrix, head) in enumerate(zip(self.matrices, self.heads, strict=True)):
            matrix.set_names(names)
            grid.addWidget(matrix, 0, index)
            grid.addWidget(head, 1, index)
            for plot in (matrix, head):
                plot.link_picked.connect(self._pick)
        stack(self, row("Compare", self.first, "with", self.second, self._limit, None), plots)
        for signal in (
            self.first.currentIndexChanged,
            self.second.currentIndexChanged,
            self._limit.valueChanged,
        ):
            signal.connect(self._draw)

    def show_networks(
        self, networks: Floats, label: str, signed: bool = False, significant: Bools | None = None
    ) -> None:
        """(states, K, K), NaN for a state without a fit. The heads show significant links only."""
        self._networks, self._measure, self._signed = networks, label, signed
        self._significant = np.isfinite(networks) if significant is None else significant
        self._draw()

    def _pick(self, driver: int, response: int) -> None:
        self._channel = driver if driver == response and driver != self._channel else None
        self._draw()

    def _draw(self) -> None:
        first, second = (self._networks[box.currentIndex()] for box in (self.first, self.second))
        self.shown = np.array([first, second, second - first])
        a, b = self.first.currentText(), self.second.currentText()
        self._titles = [a, b, f"{b} − {a}"]
        in_first, in_second = (
            self._significant[box.currentIndex()] for box in (self.first, self.second)
        )
        allowed = [in_first, in_second, in_first | in_second]
        tops = [top_of_scale(self._networks)] * 2 + [top_of_scale(second - first)]
        for index, (matrix, head) in enumerate(zip(self.matrices, self.heads, strict=True)):
            values = self.shown[index]
            for plot in (matrix, head):
                plot.set_scale(tops[index], self._measure, signed=self._signed or index == 2)
            matrix.set_title(self._titles[index])
            empty = np.isnan(values).all()
            matrix.show_matrix(values, "Nothing could be fitted in this state." if empty else "")
            matrix.outline(None, self._channel)
            if self._suspect is not None and index < 2:
                head.drawing.suspect = self._suspect[
                    (self.first, self.second)[index].currentIndex()
                ]
            head.show_links(values, allowed[index], self._limit.value(), None, self._channel)
            head.set_title(f"{self._titles[index]}: {head.count_text()} links")

    def _describe(self, index: int, driver: int, response: int) -> str:
        if driver == response:
            return self._names[driver]
        pair, value = (
            f"{self._names[driver]} → {self._names[response]}",
            self.shown[index, driver, response],
        )
        return f"{pair}\n{self._titles[index]}: {self._measure} {value:.4g}"


class PooledNetworks(StateNetworks):
    """One model for each state, of all its stretches."""

    def __init__(self, recording: RecordingResult) -> None:
        super().__init__(recording.names, recording.positions, recording.pooled[0].states)
        self._recording, self._stored = recording, recording.pooled[0]

    def show_models(self, like: WindowAnalysis, quantity: str) -> None:
        alike = (
            p for p in self._recording.pooled if (p.selector, p.pmax) == (like.selector, like.pmax)
        )
        self._stored = next(alike)
        suspect = self._stored.reversal_suspect
        self._suspect = None if suspect is None else suspect[()]
        read, signed = quantities(self._recording, self._stored)[quantity]
        self.show_networks(read(slice(None)), quantity, signed, self._stored.significant[()])

    def _describe(self, index: int, driver: int, response: int) -> str:
        if index == 2:
            return super()._describe(index, driver, response)
        state = (self.first, self.second)[index].currentIndex()
        return describe_link(self._recording, self._stored, state, driver, response)
