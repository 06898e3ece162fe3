"""The networks of two states, and their difference."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from gcore.base.arrays import Floats
from gcore.report.layout.colours import top_of_links
from gcore.report.layout.state_order import StateOrder
from gcore.report.words.terms import capitalised
from viewer.layout import chooser, refill, row, split, stack
from viewer.model.states import StateNetwork, outflow_grid
from viewer.pages.network import link_limiter
from viewer.plots.colour_scale import ColourScale
from viewer.plots.head_map import HeadMap, fit_colours
from viewer.plots.matrix import MatrixPlot
from viewer.table import Table
from viewer.text import plain_label


class StateNetworks(QWidget):
    def __init__(self, names: list[str], positions: Floats, advice: str = "") -> None:
        super().__init__()
        self._names, self._positions, self.shown = names, positions, np.empty(0)
        self._channel: int | None = None
        self.first, self.second, self._limit = chooser([]), chooser([]), link_limiter()
        self._choosers = row("Compare", self.first, "with", self.second)
        self.matrices: list[MatrixPlot] = []
        self.heads: list[HeadMap] = []
        self._plots = QWidget()
        captions = [plain_label(advice, wrap=True)] if advice else []
        self.ranked, self.outflow = QCheckBox("Rank by outflow"), Table()
        self.outflow.hide()
        self.ranked.toggled.connect(self.outflow.setVisible)
        body = split("states", False, (self._plots, 3), (self.outflow, 2))
        stack(self, row(self._choosers, self._limit, self.ranked, None), body, *captions, grows=1)
        for box in (self.first, self.second):
            box.currentIndexChanged.connect(self._draw)
        self._limit.valueChanged.connect(self._draw)

    def _make_plots(self) -> None:
        """Make the plots only once they are on view, so that a recording opens quickly."""
        of_matrices, of_heads = ColourScale(), ColourScale()
        self.matrices = [
            MatrixPlot(partial(self._describe, i), of_matrices if i < 2 else None) for i in range(3)
        ]
        self.heads = [
            HeadMap(partial(self._describe, i), of_heads if i < 2 else None) for i in range(3)
        ]
        grid = QGridLayout(self._plots)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        for index, (matrix, head) in enumerate(zip(self.matrices, self.heads, strict=True)):
            head.set_nodes(self._names, self._positions)
            matrix.set_names(self._names, head.drawing.layout.spans)
            grid.addWidget(matrix, 0, index)
            grid.addWidget(head, 1, index)
            for plot in (matrix, head):
                plot.link_picked.connect(self._pick)

    def show_networks(
        self,
        networks: list[StateNetwork],
        label: str,
        signed: bool = False,
        directed: bool = True,
        order: StateOrder | None = None,
    ) -> None:
        """The heads show significant links only, where there is a test.

        Until the user chooses two states, they are subtracted as ``order`` says.
        """
        if not self.matrices:
            self._make_plots()
        self._networks, self._label, self._signed, self._directed = (
            networks,
            label,
            signed,
            directed,
        )
        states = [network.state for network in networks]
        first, second = (order or StateOrder()).leading_pair(states)
        refill(self.first, states, first)
        refill(self.second, states, second)
        of_a_pair: list[QWidget] = [self._choosers, *self.matrices[1:], *self.heads[1:]]
        for widget in of_a_pair:
            widget.setVisible(len(states) > 1)
        self._draw()

    def _pick(self, driver: int, response: int) -> None:
        self._channel = driver if driver == response and driver != self._channel else None
        self._draw()

    def _draw(self) -> None:
        a, b = (self._networks[box.currentIndex()] for box in (self.first, self.second))
        either = None
        if a.significant is not None and b.significant is not None:
            either = a.significant | b.significant
        self._three = [a, b, StateNetwork(f"{b.state} − {a.state}", b.values - a.values, either)]
        self.shown = np.array([network.values for network in self._three])
        self.outflow.show_grid(outflow_grid(self._names, [a] if a is b else self._three))
        for index, network in enumerate(self._three):
            matrix, head, values = self.matrices[index], self.heads[index], network.values
            matrix.set_title(network.state)
            reason = network.reason or "Nothing could be fitted in this state."
            matrix.show_matrix(values, reason if np.isnan(values).all() else "")
            matrix.outline(None, self._channel)
            head.drawing.suspect = network.suspect
            links = values if self._signed or index == 2 else np.maximum(values, 0)
            head.show_links(
                links, network.significant, self._limit.value(), self._channel, self._directed
            )
            if index == 2:
                head.set_title(f"{head.count_text('change')}, untested")
            else:
                head.set_title(head.count_text("link" if either is None else "significant link"))
        label, change = capitalised(self._label), f"Difference in {self._label}"
        every = np.array([network.values for network in self._networks])
        self.matrices[0].scale.fit(top_of_links(every), label, self._signed)
        self.matrices[2].scale.fit(top_of_links([self.shown[2]]), change, signed=True)
        fit_colours(self.heads[:2], self.matrices[0].scale)
        fit_colours(self.heads[2:], self.matrices[2].scale)

    def _describe(self, index: int, driver: int, response: int) -> str:
        network, names = self._three[index], self._names
        if driver == response:
            return names[driver]
        if network.describe:
            return network.describe(driver, response)
        value = network.values[driver, response]
        return f"{names[driver]} → {names[response]}\n{network.state}: {self._label} {value:.4g}"
