"""The network at the cursor, as a matrix and on the head."""

import numpy as np
from PySide6.QtWidgets import QCheckBox, QSpinBox, QWidget

from viewer.layout import chooser, row, split, stack
from viewer.model.links import describe_link
from viewer.plots.head_map import HeadMap
from viewer.plots.matrix import MatrixPlot
from viewer.selection import Selection


def link_limiter() -> QSpinBox:
    box = QSpinBox(minimum=1, maximum=500, value=20, prefix="Strongest ", suffix=" links")
    box.setKeyboardTracking(False)
    return box


class NetworkPanel(QWidget):
    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self.selection = selection
        recording = selection.recording
        self.matrix = MatrixPlot(self._describe)
        self.matrix.set_names(recording.names)
        self.head = HeadMap(recording.names, recording.positions, self._describe)
        self.significant_only, self.limit = (
            QCheckBox("Significant only"),
            link_limiter(),
        )
        self.significant_only.setChecked(True)
        self.quantity = chooser([])
        self.quantity.textActivated.connect(selection.choose_quantity)
        on_head = stack(
            QWidget(), self.head, row(None, self.significant_only, self.limit, None), grows=0
        )
        stack(self, split("network", True, (self.matrix, 9), (on_head, 11)))

        for plot in (self.matrix, self.head):
            plot.link_picked.connect(self._pick)
        selection.analysis_changed.connect(self._set_scale)
        for signal in (selection.window_changed, selection.focus_changed):
            signal.connect(self._show_window)
        self.significant_only.toggled.connect(self._show_window)
        self.limit.valueChanged.connect(self._show_window)
        self._set_scale()

    def _describe(self, driver: int, response: int) -> str:
        selection = self.selection
        return describe_link(
            selection.recording, selection.analysis.stored, selection.window, driver, response
        )

    def _pick(self, driver: int, response: int) -> None:
        if driver != response:
            self.selection.focus(link=(driver, response))
        else:
            self.selection.focus(channel=None if self.selection.channel == driver else driver)

    def _set_scale(self) -> None:
        analysis, quantity = self.selection.analysis, self.selection.quantity
        for plot in (self.matrix, self.head):
            plot.set_scale(
                analysis.link_scale(quantity), quantity, analysis.quantities[quantity].signed
            )
        self.quantity.clear()
        self.quantity.addItems(list(analysis.quantities))
        self.quantity.setCurrentText(quantity)
        self.quantity.setEnabled(self.quantity.count() > 1)

    def _show_window(self) -> None:
        selection = self.selection
        stored, window = selection.analysis.stored, selection.window
        values = selection.analysis.quantities[selection.quantity].read(window)
        significant = stored.significant[window]
        reason = stored.skipped[window]
        self.matrix.set_title(selection.describe_window())
        self.matrix.show_matrix(values, reason and f"Window skipped. {reason}")
        self.matrix.outline(selection.link, selection.channel)
        only = self.significant_only.isChecked()
        allowed = significant if only else np.ones_like(significant)
        suspect = None if stored.reversal_suspect is None else stored.reversal_suspect[window]
        self.head.drawing.suspect = suspect
        self.head.show_links(values, allowed, self.limit.value(), selection.link, selection.channel)
        kind = "significant links" if only else "links"
        kind += "" if suspect is None else " (hollow: may be mixing)"
        self.head.set_title("Window skipped" if reason else f"{self.head.count_text()} {kind}")
