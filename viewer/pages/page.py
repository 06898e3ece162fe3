"""What the window needs of any page."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLabel, QPlainTextEdit, QTabWidget, QWidget

from gcore.store.published import Result
from viewer.drawing import write_drawing
from viewer.layout import chooser
from viewer.plots.plot import Plot
from viewer.table import Table


class Page(QWidget):
    """One result. Its parts, the analyses or cells, each have a key and a title."""

    part_changed = Signal()

    def __init__(self, result: Result, parts: Sequence[Any], synthetic: bool) -> None:
        super().__init__()
        self.result, self.parts, self.synthetic = result, parts, synthetic
        self.part_chooser = chooser(part.title for part in parts)
        self.part_chooser.currentIndexChanged.connect(self.part_changed)
        self.tabs = QTabWidget(documentMode=True)

    @property
    def part(self) -> Any:
        return self.parts[self.part_chooser.currentIndex()]

    def choose_part(self, key: str) -> None:
        keys = [part.key for part in self.parts]
        if key in keys:
            self.part_chooser.setCurrentIndex(keys.index(key))

    def view_state(self) -> dict[str, Any]:
        """Return the choices that a reload should restore."""
        return {"part": self.part.key, "tab": self.tabs.currentIndex()}

    def restore_view(self, state: dict[str, Any]) -> None:
        self.choose_part(state.get("part", ""))
        self.tabs.setCurrentIndex(state.get("tab", self.tabs.currentIndex()))

    def write(self, path: Path, ending: str) -> None:
        """Export the tab on view: its plots, tables and captions, without the controls."""
        parts = [
            widget
            for widget in self.tabs.currentWidget().findChildren(QWidget)
            if widget.isVisible()
            and (
                isinstance(widget, Plot | Table | QPlainTextEdit)
                or (isinstance(widget, QLabel) and widget.wordWrap())
            )
        ]
        write_drawing(parts, self.result.name, path, ending)

    def retire(self) -> None:
        """Stop reading: the file is about to close, and Qt deletes the page only later."""
        self.hide()
        for plot in self.findChildren(Plot):
            plot.close()
