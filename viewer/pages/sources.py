"""The flow between cortical regions in each state of a recording."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QCheckBox, QWidget

from gcore.report.words.directions import lobe_flows
from gcore.report.words.terms import COARSE, measure_title
from gcore.store.networks import Measured
from viewer.layout import chooser, row, split, stack
from viewer.model.recording import top_of_scale
from viewer.pages.network import link_limiter
from viewer.plots.brain_map import BrainMap
from viewer.plots.matrix import MatrixPlot
from viewer.text import plain_label


class SourcePanel(QWidget):
    def __init__(self, sources: Measured) -> None:
        super().__init__()
        assert sources.lobes
        assert sources.anatomy
        self._regions, self._lobes = sources, sources.lobes
        self.state = chooser(sources.states or [], int(np.argmax(sources.has_values())))
        self.with_ghosts, self._limit = QCheckBox("All significant links"), link_limiter()
        self.summary = plain_label(wrap=True)
        self.lobes = MatrixPlot(partial(self._describe, self._lobes))
        self.regions = MatrixPlot(partial(self._describe, sources))
        self.brain = BrainMap(partial(self._describe, sources), self.regions.scale)
        self.lobes.set_names(self._lobes.names)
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
        regions, state = self._regions, self.state.currentIndex()
        self.summary.setText(f"Between lobes: {lobe_flows(self._lobes, state)}")
        for plot, networks, title in (
            (self.lobes, self._lobes, "Between lobes"),
            (self.regions, regions, "Between regions, by lobe"),
        ):
            flow = networks.read(state)
            plot.scale.fit(top_of_scale(flow, 100), measure_title(networks.label), True)
            plot.show_matrix(flow, networks.skipped[state])
            plot.set_title(title)
        shown, kind = np.asarray(regions.representative), "representative link"
        if self.with_ghosts.isChecked():
            shown, kind = regions.significant, "significant link"
        values = np.where(shown[state], regions.read(state), np.nan)
        self.brain.show_links(values, self._limit.value(), kind)

    def _describe(self, networks: Measured, driver: int, response: int) -> str:
        state, names = self.state.currentIndex(), networks.names
        flow = networks.read(state)[driver, response]
        if np.isnan(flow):
            return ""
        pvalue = networks.pvalue[state, driver, response]
        return f"{names[driver]} → {names[response]}\nFlow {flow:.3g}\nCorrected p = {pvalue:.2g}"
