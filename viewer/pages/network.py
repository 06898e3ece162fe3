"""One network, as a matrix and on the head, and the panel that shows the one at the cursor."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QSpinBox, QWidget

from gcore.store.recording import Networks
from viewer.layout import row, split, stack
from viewer.model.links import Quantity, describe_link, why_blank
from viewer.plots.head_map import HeadMap, fit_colours
from viewer.plots.matrix import MatrixPlot
from viewer.selection import Selection


def link_limiter() -> QSpinBox:
    box = QSpinBox(minimum=1, maximum=500, value=20, prefix="Strongest ", suffix=" links")
    box.setKeyboardTracking(False)
    return box


class FitNetwork(QWidget):
    """One fit of a recording. Its owner shows it again whenever `outdated` is emitted."""

    outdated = Signal()

    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self.selection = selection
        self.matrix, self.head = MatrixPlot(self._describe), HeadMap(self._describe)
        self.head.set_nodes(selection.recording.names, selection.recording.positions)
        self.matrix.set_names(selection.recording.names, self.head.drawing.layout.spans)
        self.significant_only, self.limit = QCheckBox("Significant only"), link_limiter()
        self.significant_only.setChecked(True)
        on_head = stack(
            QWidget(), self.head, row(None, self.significant_only, self.limit, None), grows=0
        )
        stack(self, split("network", True, (self.matrix, 9), (on_head, 11)))
        for plot in (self.matrix, self.head):
            plot.link_picked.connect(selection.pick)
        for signal in (self.significant_only.toggled, self.limit.valueChanged):
            signal.connect(self.outdated)
        selection.focus_changed.connect(self.outdated)

    def show_fit(self, stored: Networks, fit: int, shown: Quantity, top: float, title: str) -> None:
        self._fit, selection = (stored, fit), self.selection
        values = shown.read(fit)
        reason = why_blank(stored, fit, values)
        self.matrix.scale.fit(top, shown.label, shown.signed)
        self.matrix.set_title(title)
        self.matrix.show_matrix(values, reason)
        self.matrix.outline(selection.link, selection.channel)

        # The tests are of directed links.
        self.significant_only.setEnabled(shown.directed)
        only = self.significant_only.isChecked() and shown.directed
        flagged = shown.directed and stored.reversal_suspect is not None
        self.head.drawing.suspect = stored.reversal_suspect[fit] if flagged else None
        self.head.drawing.link = selection.link
        allowed = stored.significant[fit] if only else None
        # A score below nil is a weak link, however large its size.
        links = values if shown.signed else np.maximum(values, 0)
        self.head.show_links(links, allowed, self.limit.value(), selection.channel, shown.directed)
        fit_colours([self.head], self.matrix.scale)
        remarks = ["broadband test"] if only and shown.band else []
        if flagged:
            remarks.append("hollow: mixing?")
        count = self.head.count_text("significant link" if only else "link")
        count += f" ({'; '.join(remarks)})" if remarks else ""
        self.head.set_title("No network here" if reason else count)

    def _describe(self, driver: int, response: int) -> str:
        return describe_link(self.selection.recording, *self._fit, driver, response)


class NetworkPanel(FitNetwork):
    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        for signal in (selection.window_changed, self.outdated):
            signal.connect(self._show_window)

    def _show_window(self) -> None:
        selection, analysis = self.selection, self.selection.analysis
        top, title = analysis.link_scale(selection.quantity), selection.describe_window()
        self.show_fit(analysis.stored, selection.window, selection.shown, top, title)
