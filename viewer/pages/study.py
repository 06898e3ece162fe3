"""A study: its answers, its contrasts, its groups, and the states compared across episodes."""

from typing import Any

import numpy as np
from PySide6.QtWidgets import QWidget

from gcore.base.columns import Columns, from_rows, to_rows
from gcore.report.conclusions.states import outcome_of
from gcore.report.layout.state_order import StateOrder
from gcore.report.words.verdicts import verdict
from gcore.store.study import StateComparison, StudyResult
from viewer.layout import chooser, row, split, stack
from viewer.model.contrasts import between_groups
from viewer.model.grid import Grid, grid_of, plain
from viewer.model.naming import spelt
from viewer.model.states import StateNetwork
from viewer.pages.answer import AnswerPanel
from viewer.pages.contrasts import ContrastPanel
from viewer.pages.groups import GroupPanel
from viewer.pages.page import Page
from viewer.pages.states import StateNetworks
from viewer.plots.boxes import Box, BoxPlot
from viewer.table import Table

_PAIR = {"first": "First state", "second": "Second state"}
_TEST = {
    "episodes": "Episodes",
    "mean_first": "Mean, first",
    "mean_second": "Mean, second",
    "t": "t",
}
_TEST |= {"p_t": "Index: t-test p", "p_wilcoxon": "Wilcoxon p"}
_ADJUSTED = {"q_t": "t-test q (FDR)", "q_wilcoxon": "Wilcoxon q (FDR)"}
# The test that decides comes first, and the other columns are of the index itself.
_VERDICT = {"verdict": "Verdict", "its_difference": "Its difference", "its_p": "Its p"}
_NEUTRAL = 6  # the grey among the series' colours


class StudyPage(Page):
    def __init__(self, study: StudyResult) -> None:
        super().__init__(study, study.analyses, study.synthetic)
        self.study = study
        bands = dict.fromkeys(part.band for part in study.band_analyses if part.band)
        self.band = chooser(["Broadband", *bands])
        self.answer = AnswerPanel(study)
        self.tabs.addTab(self.answer, "Answer")
        self.contrasts = ContrastPanel(study) if study.contrasts else None
        self.groups = GroupPanel(study) if between_groups(study) else None
        for panel, title in ((self.contrasts, "Contrasts"), (self.groups, "Groups")):
            if panel:
                self.tabs.addTab(panel, title)
        self.networks: StateNetworks | None = None
        self._has_states = bool(study.states) or not study.contrasts
        if self._has_states:
            self._add_state_tabs()
        if study.recordings and not self.groups:
            table = Table()
            table.show_grid(grid_of(study.recordings, {key: key for key in study.recordings}))
            self.tabs.addTab(stack(QWidget(), row(table.filter, None), table), "Recordings")
        controls: list[QWidget] = [self.part_chooser, self.band] if bands else [self.part_chooser]
        origin = "Synthetic data." if study.synthetic else ""
        stack(self, row(*controls, None, origin), self.tabs)
        for signal in (self.part_changed, self.band.currentIndexChanged):
            signal.connect(self._show)
        self._show()

    def view_state(self) -> dict[str, Any]:
        contrast = self.contrasts.name.currentText() if self.contrasts else ""
        return super().view_state() | {"band": self._in_band().band, "contrast": contrast}

    def restore_view(self, state: dict[str, Any]) -> None:
        super().restore_view(state)
        self.band.setCurrentText(state.get("band") or "")
        if self.contrasts:
            self.contrasts.name.setCurrentText(state.get("contrast", ""))

    def _add_state_tabs(self) -> None:
        self.strengths, self.changes = BoxPlot(), BoxPlot()
        self.tests, self.channels, self.episodes = Table(), Table(), Table()
        plots = split("study-plots", False, (self.strengths, 2), (self.changes, 3))
        self.tabs.addTab(split("study", True, (plots, 3), (self.tests, 1)), "Mean strength")
        for table, title in ((self.channels, "By channel"), (self.episodes, "By episode")):
            self.tabs.addTab(stack(QWidget(), row(table.filter, None), table), title)
        if self.part.state_cgci is not None:
            self.networks = StateNetworks(spelt(self.study.names), self.study.positions)
            self.tabs.addTab(self.networks, "Mean networks")

    def _in_band(self) -> StateComparison:
        """Return the analysis on view. A nonlinear selector has no bands."""
        part = self.part
        bands = [
            analysis
            for analysis in self.study.band_analyses
            if (analysis.selector, analysis.pmax, analysis.window)
            == (part.selector, part.pmax, part.window)
        ]
        self.band.setEnabled(bool(bands))
        return [part, *bands][self.band.currentIndex() if bands else 0]

    def _show(self) -> None:
        part = self._in_band()
        for panel in (self.contrasts, self.groups):
            if panel:
                panel.show_analysis(part)
        if self._has_states:
            self._show_states(part)

    def _show_states(self, part: StateComparison) -> None:
        study, measure = self.study, part.measure + (f", {part.band}" if part.band else "")
        order = StateOrder.of(study)
        tests, channel_tests = map(order.as_contrasted, (part.tests, part.channel_tests))
        boxes = [
            Box(state, part.mean_strength[:, index], filled=True, colour=index)
            for index, state in enumerate(study.states)
        ]
        self.strengths.show_boxes(boxes, "Mean strength, a dot for each episode", f"Mean {measure}")
        changes = [
            Box(
                f"{test['second']} − {test['first']}",
                part.change(study.states, test["first"], test["second"]),
                "not tested"
                if np.isnan(test["p_wilcoxon"])
                else f"t-test p = {test['p_t']:.2g}\nWilcoxon p = {test['p_wilcoxon']:.2g}",
                test["p_t"] <= study.alpha,
                _NEUTRAL,
            )
            for test in to_rows(tests)
        ]
        title = f"The index's change in each episode (shaded box: t-test p ≤ {study.alpha:g})"
        self.changes.show_boxes(changes, title, f"Difference in mean {measure}")
        whole = _with_verdicts(tests, study)
        self.tests.show_grid(grid_of(whole, _PAIR | _VERDICT | _TEST | {"remark": "Remark"}))
        by_channel = _with_verdicts(channel_tests, study) | {
            "channel": np.array(spelt(part.channel_tests["channel"]))
        }
        self.channels.show_grid(
            grid_of(by_channel, _PAIR | {"channel": "Channel"} | _VERDICT | _TEST | _ADJUSTED)
        )
        by_episode = zip(study.episodes, part.mean_strength.tolist(), strict=True)
        rows = [[plain(episode), *map(plain, means)] for episode, means in by_episode]
        self.episodes.show_grid(Grid(["Episode", *study.states], rows))
        if self.networks:
            networks = list(map(StateNetwork, study.states, part.state_cgci[()]))
            self.networks.show_networks(networks, f"mean {measure}", order=order)


def _with_verdicts(tests: Columns, study: StudyResult) -> Columns:
    rows = []
    for test in to_rows(tests):
        control, difference, pvalue = outcome_of(test, study.is_mixed)
        rows.append([verdict(control, pvalue, study.alpha, test.get("doubt")), difference, pvalue])
    return tests | from_rows(list(_VERDICT), rows)
