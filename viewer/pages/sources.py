"""The flow between cortical regions in each state of a recording."""

import numpy as np
from PySide6.QtWidgets import QCheckBox, QWidget

from gcore.report.wording import COARSE, lobe_flows, measure_title
from gcore.store.nodes import SourceStates
from viewer.layout import chooser, row, split, stack
from viewer.model.recording import top_of_scale
from viewer.pages.network import link_limiter
from viewer.plots.brain_map import BrainMap
from viewer.plots.matrix import MatrixPlot
from viewer.text import plain_label


class SourcePanel(QWidget):
    def __init__(self, sources: SourceStates) -> None:
        super().__init__()
        self._sources = sources
        tested = [not reason for reason in sources.skipped]
        self.state = chooser(sources.states, int(np.argmax(tested)))
        self.with_ghosts, self._limit = QCheckBox("All significant links"), link_limiter()
        self.summary = plain_label(wrap=True)
        self.lobes, self.regions = MatrixPlot(self._describe_lobes), MatrixPlot(self._describe)
        self.brain = BrainMap(self._describe, self.regions.scale)
        self.lobes.set_names(sources.lobes)
        self.regions.set_names(sources.names)
        self.brain.set_brain(sources.anatomy.brain)
        matrices = split("source-matrices", True, (self.lobes, 2), (self.regions, 3))
        plots = split("sources", False, (matrices, 2), (self.brain, 3))
        controls = row(self.state, self.with_ghosts, self._limit, None)
        stack(self, controls, self.summary, plots, plain_label(COARSE, wrap=True), grows=2)
        self.state.currentIndexChanged.connect(self._draw)
        for signal in (self.with_ghosts.toggled, self._limit.valueChanged):
            signal.connect(self._draw)
        self._draw()

    def _draw(self) -> None:
        sources, state = self._sources, self.state.currentIndex()
        self.summary.setText(f"Between lobes: {lobe_flows(sources, state)}")
        for plot, flow, title in (
            (self.lobes, sources.lobe_flow[state], "Between lobes"),
            (self.regions, sources.flow[state], "Between regions, by lobe"),
        ):
            plot.scale.fit(top_of_scale(flow, 100), measure_title("source_flow"), True)
            plot.show_matrix(flow, sources.skipped[state])
            plot.set_title(title)
        shown, kind = sources.representative, "representative link"
        if self.with_ghosts.isChecked():
            shown, kind = sources.significant, "significant link"
        values = np.where(shown[state], sources.flow[state], np.nan)
        self.brain.show_links(values, self._limit.value(), kind)

    def _describe(self, driver: int, response: int) -> str:
        sources, at = self._sources, (self.state.currentIndex(), driver, response)
        return _described(sources.names, at, sources.flow[at], sources.pvalue[at])

    def _describe_lobes(self, driver: int, response: int) -> str:
        sources, at = self._sources, (self.state.currentIndex(), driver, response)
        return _described(sources.lobes, at, sources.lobe_flow[at], sources.lobe_pvalue[at])


def _described(names: list[str], at: tuple[int, int, int], flow: float, pvalue: float) -> str:
    if np.isnan(flow):
        return ""
    return f"{names[at[1]]} → {names[at[2]]}\nFlow {flow:.3g}\nCorrected p = {pvalue:.2g}"
