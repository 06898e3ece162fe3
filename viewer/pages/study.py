"""A study: the states compared across episodes."""

import numpy as np
from PySide6.QtWidgets import QWidget

from gcore.store.study import StudyResult
from gcore.tables import to_rows
from viewer.layout import row, split, stack
from viewer.model.grid import Grid, grid_of, plain
from viewer.pages.page import Page
from viewer.pages.states import StateNetworks
from viewer.plots.boxes import Box, BoxPlot
from viewer.table import Table
from viewer.text import plain_label

_PAIR = {"first": "First state", "second": "Second state"}
_TEST = {
    "episodes": "Episodes",
    "mean_first": "Mean, first",
    "mean_second": "Mean, second",
    "t": "t",
}
_TEST |= {"p_t": "t-test p", "p_wilcoxon": "Wilcoxon p"}
_ADJUSTED = {"q_t": "t-test q (FDR)", "q_wilcoxon": "Wilcoxon q (FDR)"}


class StudyPage(Page):
    def __init__(self, study: StudyResult) -> None:
        super().__init__(study, study.analyses, study.synthetic)
        self.study = study
        self.strengths, self.changes = BoxPlot(), BoxPlot()
        self.tests, self.channels, self.episodes = Table(), Table(), Table()
        plots = split("study-plots", False, (self.strengths, 2), (self.changes, 3))
        self.tabs.addTab(split("study", True, (plots, 3), (self.tests, 1)), "Mean strength")
        for table, title in ((self.channels, "By channel"), (self.episodes, "By episode")):
            self.tabs.addTab(stack(QWidget(), row(table.filter, None), table), title)
        self.networks: StateNetworks | None = None
        if self.part.state_cgci is not None:
            self.networks = StateNetworks(study.names, study.positions, study.states)
            self.tabs.addTab(self.networks, "Mean networks")
        notes = plain_label(
            " ".join((["Synthetic data."] if study.synthetic else []) + study.notes), wrap=True
        )
        stack(self, row(self.part_chooser, None), notes, self.tabs)
        self.part_changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        part, study = self.part, self.study
        boxes = [
            Box(state, part.mean_strength[:, index]) for index, state in enumerate(study.states)
        ]
        self.strengths.show_boxes(
            boxes, "Mean strength, a dot for each episode", f"Mean {part.measure}"
        )
        changes = [
            Box(
                f"{test['second']} − {test['first']}",
                part.change(study.states, test["first"], test["second"]),
                "not tested"
                if np.isnan(test["p_wilcoxon"])
                else f"t-test p = {test['p_t']:.2g}\nWilcoxon p = {test['p_wilcoxon']:.2g}",
                test["p_t"] <= study.alpha,
            )
            for test in to_rows(part.tests)
        ]
        title = f"Change within each episode (shaded box: t-test p ≤ {study.alpha:g})"
        self.changes.show_boxes(changes, title, f"Difference in mean {part.measure}")
        self.tests.show_grid(grid_of(part.tests, _PAIR | _TEST | {"remark": "Remark"}))
        self.channels.show_grid(
            grid_of(part.channel_tests, _PAIR | {"channel": "Channel"} | _TEST | _ADJUSTED)
        )
        by_episode = zip(study.episodes, part.mean_strength.tolist(), strict=True)
        rows = [[plain(episode), *map(plain, means)] for episode, means in by_episode]
        self.episodes.show_grid(Grid(["Episode", *study.states], rows))
        if self.networks:
            self.networks.show_networks(part.state_cgci[()], f"Mean {part.measure}")
