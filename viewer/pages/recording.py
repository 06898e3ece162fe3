"""A recording: its strength map, and the matrix at the cursor."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QComboBox, QSplitter, QVBoxLayout, QWidget

from gcore.store.recording import RecordingResult
from viewer.plots.matrix import MatrixPlot
from viewer.plots.strength_map import StrengthMap
from viewer.selection import Selection


class RecordingPage(QWidget):
    def __init__(self, recording: RecordingResult) -> None:
        super().__init__()
        selection = self.selection = Selection(recording)
        chooser = QComboBox()
        chooser.addItems([analysis.stored.title for analysis in selection.analyses])
        chooser.currentIndexChanged.connect(selection.choose_analysis)
        self.strength_map = StrengthMap(selection)
        self.matrix = MatrixPlot(
            lambda *link: selection.analysis.describe_link(selection.window, *link)
        )
        self.matrix.set_names(recording.names)
        plots = QSplitter()
        plots.addWidget(self.strength_map)
        plots.addWidget(self.matrix)
        layout = QVBoxLayout(self)
        layout.addWidget(chooser)
        layout.addWidget(plots, 1)
        QShortcut(Qt.Key.Key_Left, self, lambda: selection.step(-1))
        QShortcut(Qt.Key.Key_Right, self, lambda: selection.step(1))
        selection.window_changed.connect(self._show_window)
        selection.step(0)

    def _show_window(self) -> None:
        analysis, window = self.selection.analysis, self.selection.window
        self.matrix.set_scale(analysis.link_scale, analysis.stored.measure)
        self.matrix.show_matrix(analysis.stored.cgci[window], analysis.stored.skipped[window])
        synthetic = " (synthetic data)" if self.selection.recording.synthetic else ""
        self.matrix.set_title(f"At {self.selection.time - self.selection.origin:g}{synthetic}")
