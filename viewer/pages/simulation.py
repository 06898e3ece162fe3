"""A simulation: its scores, their trends, and each pair and term."""

import numpy as np
from PySide6.QtWidgets import QWidget

from gcore.report.tables.simulations import cell_table
from gcore.report.words.terms import RULE_TITLES
from gcore.store.simulation import SimulationResult
from viewer.layout import chooser, row, split, stack
from viewer.model.grid import grid_of
from viewer.model.simulation import SimulationModel
from viewer.pages.page import Page
from viewer.pages.trends import Trends
from viewer.plots.boxes import Box, BoxPlot
from viewer.plots.matrix import MatrixPlot
from viewer.table import Table
from viewer.text import plain_label

_CELL_HEADINGS = {
    "selector": "Selector",
    "measure": "Measure",
    "channels": "K",
    "samples": "N",
    "pmax": "pmax",
}
_CELL_HEADINGS |= {
    "realisations": "Realisations",
    "median_seconds": "Seconds per fit",
    "not_applicable": "Not applicable",
}
_MOST_CHANNELS_AT_ONCE = 6


class SimulationPage(Page):
    def __init__(self, result: SimulationResult) -> None:
        super().__init__(result, result.cells, synthetic=True)
        model = self.model = SimulationModel(result)
        self.rule = chooser(
            (RULE_TITLES[rule] for rule in model.rules), model.rules.index(result.correction)
        )
        self.response = chooser([])
        self.scores, self.terms, timing = Table(), Table(), Table()
        self.trends = Trends(model)
        self.truth, self.detected = MatrixPlot(self._describe), MatrixPlot(self._describe)
        self.boxes = BoxPlot()
        timing.show_grid(grid_of(cell_table(result), _CELL_HEADINGS))

        legend = (
            f"Mean (SD); the best is bold. + or −: the mean of {result.reference} is significantly"
            " higher or lower (paired t-test, Bonferroni)."
        )
        matrices = split("truth", False, (self.truth, 1), (self.detected, 1))
        self.pairs = split("pairs", True, (matrices, 5), (self.boxes, 4))
        self.tabs.addTab(_with_legend(self.scores, legend), "Scores")
        self.tabs.addTab(self.trends, "Trends")
        self.tabs.addTab(self.pairs, "Pairs")
        legend = "Mean coefficient (how often the term was selected). True terms are bold."
        self.tabs.addTab(_with_legend(self.terms, legend), "Terms")
        self.tabs.addTab(_with_legend(timing, "The median processor time of one fit."), "Timing")
        self._cell_controls = row(self.part_chooser, "Response", self.response)
        about = f"Synthetic data: system {result.system}, α = {result.alpha:g}"
        stack(self, row("Decision rule", self.rule, self._cell_controls, None, about), self.tabs)

        self.part_changed.connect(self._choose_cell)
        for signal in (
            self.rule.currentIndexChanged,
            self.response.activated,
            self.tabs.currentChanged,
        ):
            signal.connect(self._show)
        for matrix in (self.truth, self.detected):
            matrix.link_picked.connect(self._pick)
        self._choose_cell()

    def choose_part(self, key: str) -> None:
        super().choose_part(key)
        if key == self.part.key and self._cell_controls.isHidden():
            self.tabs.setCurrentWidget(self.pairs)

    @property
    def _rule(self) -> str:
        return self.model.rules[self.rule.currentIndex()]

    def _choose_cell(self) -> None:
        channels, before = self.part.channels, self.response.currentText()
        self.response.clear()
        self.response.addItems(
            (["All"] if channels <= _MOST_CHANNELS_AT_ONCE else [])
            + self.model.result.names[:channels]
        )
        self.response.setCurrentText(before)
        self._show()

    def _pick(self, driver: int, response: int) -> None:
        self.response.setCurrentText(self.model.result.names[response])
        self._show()

    def _show(self) -> None:
        tab = self.tabs.tabText(self.tabs.currentIndex())
        self._cell_controls.setVisible(tab in ("Pairs", "Terms"))
        names, chosen = self.model.result.names[: self.part.channels], self.response.currentText()
        responses = [index for index, name in enumerate(names) if chosen in ("All", name)]
        if tab == "Scores":
            self.scores.show_grid(self.model.scores(self._rule))
        elif tab == "Trends":
            self.trends.show_rule(self._rule)
        elif tab == "Pairs":
            self._show_pairs(names, responses)
        elif tab == "Terms":
            self.terms.show_grid(self.model.terms(self.part, responses))

    def _show_pairs(self, names: list[str], responses: list[int]) -> None:
        cell = self.part
        scores = next((rule for rule in cell.rules if rule.rule == self._rule), None)
        blank = np.where(np.eye(cell.channels), np.nan, 0)
        self._rates = blank + (scores.detections / cell.fitted if scores else np.nan)
        problem = "" if scores else cell.not_applicable or "This rule is not for this selector."
        for plot, values, title, label, message in (
            (self.truth, blank + cell.truth, "True network", "Link (1) or none (0)", ""),
            (self.detected, self._rates, cell.title, "Detection rate", problem),
        ):
            plot.set_names(names)
            plot.scale.fit(1, label)
            plot.set_title(title)
            plot.show_matrix(values, message)
        boxes = []
        if scores:
            values = cell.cgci[:, :, responses]
            boxes = [
                Box(
                    f"{names[i]}→{names[j]}",
                    values[:, i, n],
                    str(scores.detections[i, j]),
                    cell.truth[i, j],
                )
                for i in range(cell.channels)
                for n, j in enumerate(responses)
                if i != j
            ]
        title = f"{cell.fitted} realisations (shaded box: true link; above: detections)"
        self.boxes.show_boxes(boxes, title, cell.measure)

    def _describe(self, driver: int, response: int) -> str:
        names, rate = self.model.result.names, self._rates[driver, response]
        truth = "a true link" if self.part.truth[driver, response] else "no true link"
        found = "" if np.isnan(rate) else f"\nDetected in {rate:.1%} of the realisations"
        return f"{names[driver]} → {names[response]}: {truth}{found}" if driver != response else ""


def _with_legend(table: Table, legend: str) -> QWidget:
    return stack(QWidget(), row(table.filter, None), table, plain_label(legend, wrap=True), grows=1)
