"""The main window: it opens results, and shows one at a time on the page for its kind."""

import traceback
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Any

import h5py
from PySide6.QtCore import QSettings, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import (
    QApplication,
    QDockWidget,
    QFileDialog,
    QMainWindow,
    QMenu,
    QMessageBox,
    QPlainTextEdit,
    QPushButton,
    QStackedWidget,
    QWidget,
)

from gcore.errors import InputError
from gcore.store.published import Result, open_result
from gcore.store.recording import RecordingResult
from gcore.store.study import StudyResult
from viewer.drawing import DRAWINGS
from viewer.export import Exportable, ask_and_write, save_as
from viewer.model.catalog import Entry, first_to_open, scan
from viewer.model.provenance import describe
from viewer.pages.message import MessagePage
from viewer.pages.page import Page
from viewer.pages.recording import RecordingPage
from viewer.pages.simulation import SimulationPage
from viewer.pages.study import StudyPage
from viewer.preferences import Preferences
from viewer.shortcuts import COMMANDS, Command, help_html
from viewer.sidebar import Sidebar
from viewer.theme import apply_theme, current_theme_name

_DAMAGED = "is damaged. Copy it again, or delete it and re-run the workflow."
_CARRIED = ("part", "band", "quantity")  # from one file's view to the next
_POLL_MILLISECONDS = 2000  # network file systems send no change events


def _page_for(result: Result, path: Path) -> Page:
    if isinstance(result, RecordingResult):
        return RecordingPage(result, path)
    return StudyPage(result) if isinstance(result, StudyResult) else SimulationPage(result)


class MainWindow(QMainWindow):
    def __init__(self, settings: QSettings | None) -> None:
        super().__init__()
        self.preferences = Preferences(settings)
        self.root: Path | None = None
        self.path: Path | None = None
        self.page: Page | None = None
        self.problem = ""
        self._entries: list[Entry] = []
        self._file: h5py.File | None = None
        dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        apply_theme(self.preferences.get("theme", "dark" if dark else "light"))

        self._pages = QStackedWidget()
        self.setCentralWidget(self._pages)
        self.sidebar = Sidebar()
        self.sidebar.chosen.connect(self.show_result)
        self.provenance = QPlainTextEdit(readOnly=True)
        self._sidebar_dock = self._dock(
            "Results", self.sidebar, Qt.DockWidgetArea.LeftDockWidgetArea
        )
        self._provenance_dock = self._dock(
            "Provenance", self.provenance, Qt.DockWidgetArea.RightDockWidgetArea
        )
        self._provenance_dock.hide()
        self.notes_button = self._status_button("", self.toggle_provenance)
        self.reload_button = self._status_button(
            "The results have changed. Reload (F5)", self.reload
        )
        self._build_menus()
        self.setAcceptDrops(True)
        self.resize(1366, 768)
        if geometry := self.preferences.get("geometry"):
            self.restoreGeometry(geometry)
            self.restoreState(self.preferences.get("docks"))
        self._show_message("")
        self._poll = QTimer(self, interval=_POLL_MILLISECONDS)
        self._poll.timeout.connect(self.check_for_changes)
        self._poll.start()

    def open_path(self, path: Path) -> None:
        self.root, self.path = path.absolute(), None
        self.reload()
        if self._entries:
            self.preferences.add_recent(self.root)

    def reload(self) -> None:
        """Read the folder again, and return to the same view where that still exists."""
        if self.root is None:
            return
        self._entries = scan(self.root)
        self.sidebar.list_entries(self._entries)
        self.reload_button.hide()
        paths = [entry.path for entry in self._entries]
        if not paths:
            self._show_message(f"There are no results in '{self.root}'. `cgci run` makes them.")
        elif self.path in paths:
            self._load(self.path, self.page.view_state() if self.page else {})
        else:
            self._load(first_to_open(self._entries), {})

    def show_result(self, path: Path, key: str) -> None:
        if path != self.path:
            state = self.page.view_state() if self.page else {}
            self._load(path, {name: state[name] for name in _CARRIED if name in state})
        if self.page and key:
            self.page.choose_part(key)

    def check_for_changes(self) -> None:
        if self.root is not None and scan(self.root) != self._entries:
            self.reload_button.show()

    def ask_for_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Open a results folder"):
            self.open_path(Path(folder))

    def ask_for_file(self) -> None:
        if file := QFileDialog.getOpenFileName(self, "Open a result", "", "HDF5 (*.h5)")[0]:
            self.open_path(Path(file))

    def export_focused(self) -> None:
        if widget := self._focused():
            save_as(widget)

    def export_page(self) -> None:
        if self.page:
            ask_and_write(self, DRAWINGS, self.page.write)

    def copy_focused(self) -> None:
        if widget := self._focused():
            widget.copy_to_clipboard()
            self.statusBar().showMessage("Copied.", 3000)

    def toggle_sidebar(self) -> None:
        self._sidebar_dock.toggleViewAction().trigger()

    def toggle_provenance(self) -> None:
        self._provenance_dock.toggleViewAction().trigger()

    def toggle_theme(self) -> None:
        self.preferences.set("theme", "light" if current_theme_name() == "dark" else "dark")
        apply_theme(self.preferences.get("theme"))
        self.reload()

    def show_help(self) -> None:
        QMessageBox(QMessageBox.Icon.NoIcon, "Keys and mouse", help_html(), parent=self).open()

    def report_exception(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        """Arrays are read on demand, so damage can show at any click."""
        if isinstance(error, OSError) and self.path:
            self._show_message(f"'{self.path.name}' {_DAMAGED}")
        else:
            traceback.print_exception(error)
            self.statusBar().showMessage(f"Internal error: {error}")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.open_path(
            Path(next(u for u in event.mimeData().urls() if u.isLocalFile()).toLocalFile())
        )

    def closeEvent(self, event: QCloseEvent) -> None:
        self.preferences.set("geometry", self.saveGeometry())
        self.preferences.set("docks", self.saveState())
        self._poll.stop()
        self._replace_page(QWidget(), None)

    def _load(self, path: Path, state: dict[str, Any]) -> None:
        self.path = path
        try:
            file, result = open_result(path)
            page = _page_for(result, path)
        except Exception as error:  # a damaged array can trip any plot, in any way
            self.sidebar.show_parts(path, {})
            self._show_message(
                str(error) if isinstance(error, InputError) else f"'{path.name}' {_DAMAGED}"
            )
            return
        self._replace_page(page, file)
        self.preferences.track_splitters(page)
        self.sidebar.show_parts(path, {part.key: part.title for part in page.parts})
        page.part_changed.connect(self._describe)
        page.restore_view(state)
        self._describe()

    def _describe(self) -> None:
        assert self.page and self.path
        result = self.page.result
        self.sidebar.mark_part(self.path, self.page.part.key)
        self.provenance.setPlainText(describe(result, self.page.part))
        kind = " (synthetic data)" if self.page.synthetic else ""
        self.setWindowTitle(f"{result.name}{kind} – cgci")
        self.notes_button.setText(f"Notes on this result: {len(result.notes)}")
        self.notes_button.setVisible(bool(result.notes))

    def _show_message(self, problem: str) -> None:
        self._replace_page(MessagePage(problem, self.ask_for_folder), None)
        self.problem = problem
        self.provenance.clear()
        self.notes_button.hide()
        self.setWindowTitle("cgci")

    def _replace_page(self, widget: QWidget, file: h5py.File | None) -> None:
        if self.page:
            self.page.retire()
        if previous := self._pages.currentWidget():
            self._pages.removeWidget(previous)
            previous.deleteLater()
        self._pages.addWidget(widget)
        if self._file:
            self._file.close()
        self.page, self._file, self.problem = (
            (widget if isinstance(widget, Page) else None),
            file,
            "",
        )
        for action in self._menus["Recording"].actions():
            action.setEnabled(isinstance(widget, RecordingPage))

    def _focused(self) -> Any:
        widget = QApplication.focusWidget()
        if isinstance(widget, Exportable):
            return widget
        self.statusBar().showMessage("Click a plot or a table first.", 3000)
        return None

    def _dock(self, title: str, widget: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(widget)
        self.addDockWidget(area, dock)
        return dock

    def _status_button(self, text: str, action: Any) -> QPushButton:
        button = QPushButton(text)
        button.clicked.connect(action)
        self.statusBar().addPermanentWidget(button)
        button.hide()
        return button

    def _build_menus(self) -> None:
        self._menus: dict[str, QMenu] = {}
        for command in COMMANDS:
            if command.menu not in self._menus:
                self._menus[command.menu] = self.menuBar().addMenu(f"&{command.menu}")
            action = self._menus[command.menu].addAction(command.title)
            action.setShortcut(command.key)
            action.triggered.connect(lambda _=False, command=command: self._run(command))
        self.recent_menu = QMenu("Open recent", self)
        self._menus["File"].insertMenu(self._menus["File"].actions()[2], self.recent_menu)
        self.recent_menu.aboutToShow.connect(self._list_recent)

    def _run(self, command: Command) -> None:
        target = self.page if command.menu == "Recording" else self
        getattr(target, command.method)(*command.arguments)

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        for name in self.preferences.recent:
            self.recent_menu.addAction(name.replace("&", "&&"), partial(self.open_path, Path(name)))
