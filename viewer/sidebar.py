"""The list of results: by study, group, subject, recording, and then selector, pmax and N."""

from itertools import groupby
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from gcore.base.text import natural_order
from viewer.model.catalog import Entry, places_in_list
from viewer.text import as_tooltip

_PATH, _KEY = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1


class Sidebar(QTreeWidget):
    chosen = Signal(Path, str)  # a file, and the key of one of its analyses or cells, or ""

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setIndentation(12)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self._items: dict[Path, QTreeWidgetItem] = {}
        self._parts: dict[tuple[Path, str], QTreeWidgetItem] = {}
        self.currentItemChanged.connect(self._current_changed)

    def sizeHint(self) -> QSize:
        return QSize(215, 400)

    def list_entries(self, entries: list[Entry]) -> None:
        self.blockSignals(True)
        self.clear()
        self._items, self._parts = {}, {}
        groups: dict[tuple[str, ...], QTreeWidgetItem] = {(): self.invisibleRootItem()}
        places = places_in_list(entries)
        for entry in _in_order(entries, places):
            other = "Simulations" if entry.path.parent.name == "simulations" else "Files"
            title = f"Study: {entry.study}" if entry.study else other
            own = "Whole study" if entry.is_summary else entry.path.stem
            *headings, name = title, *places.get(entry.path, [own])
            for depth in range(1, len(headings) + 1):
                if (place := tuple(headings[:depth])) not in groups:
                    groups[place] = _item(groups[place[:-1]], place[-1])
                    groups[place].setFlags(Qt.ItemFlag.ItemIsEnabled)
                    groups[place].setExpanded(True)
            self._items[entry.path] = _item(groups[tuple(headings)], name, entry.path)
        self.blockSignals(False)

    def show_parts(self, path: Path, parts: dict[str, str]) -> None:
        """List a file's analyses or cells, given as key and title, once it has been opened.

        Other files' stay listed: closing them would move the list under the mouse.
        """
        item = self._items[path]
        self.blockSignals(True)
        if self.currentItem() is None:
            self.setCurrentItem(item)
        if not item.childCount():
            for key, title in parts.items():
                self._parts[path, key] = _item(item, title, path, key)
            item.setExpanded(True)
        self.blockSignals(False)

    def mark_part(self, path: Path, key: str) -> None:
        """Underline the part on view, without moving the keyboard's place in the list."""
        for place, item in self._parts.items():
            font = item.font(0)
            font.setUnderline(place == (path, key))
            item.setFont(0, font)

    def _current_changed(self, item: QTreeWidgetItem | None) -> None:
        if item is not None and item.data(0, _PATH):
            self.chosen.emit(Path(item.data(0, _PATH)), item.data(0, _KEY))


def _in_order(entries: list[Entry], places: dict[Path, list[str]]) -> list[Entry]:
    """Sort each study's recordings by the headings that they stand under."""
    ordered: list[Entry] = []
    for _, of_study in groupby(entries, lambda entry: (entry.study, entry.is_summary)):
        ordered += sorted(of_study, key=lambda e: list(map(natural_order, places.get(e.path, []))))
    return ordered


def _item(
    parent: QTreeWidgetItem, title: str, path: Path | None = None, key: str = ""
) -> QTreeWidgetItem:
    item = QTreeWidgetItem(parent, [title])
    item.setToolTip(0, as_tooltip(title))
    item.setData(0, _PATH, str(path or ""))
    item.setData(0, _KEY, key)
    return item
