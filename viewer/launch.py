"""`cgci view`."""

from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QApplication, QListWidget, QSplitter, QWidget

from gcore.errors import InputError
from gcore.store.recording import RecordingResult
from gcore.store.results import find_results, open_result
from viewer.pages.recording import RecordingPage
from viewer.pages.simulation import SimulationPage
from viewer.theme import apply_theme


def view(path: Path | None, screenshot: Path | None) -> int:
    path = path or Path()
    files = sorted(find_results(path)) if path.is_dir() else [path]
    if not files:
        raise InputError(f"There are no results in '{path}'. Make some with `cgci run`.")
    opened: list[Any] = [open_result(file) for file in files if file.parent.name != "studies"]
    app = QApplication(["cgci", "-platform", "offscreen"] if screenshot else ["cgci"])
    apply_theme("light")
    window, names = QSplitter(), QListWidget()
    names.addItems([result.name for _, result in opened])
    window.addWidget(names)
    window.addWidget(QWidget())

    def show(index: int) -> None:
        result = opened[index][1]
        page = (
            RecordingPage(result) if isinstance(result, RecordingResult) else SimulationPage(result)
        )
        if previous := window.widget(1):
            previous.setParent(None)
        window.addWidget(page)
        window.setSizes([200, 1166])

    names.currentRowChanged.connect(show)
    window.resize(1366, 768)
    window.show()
    names.setCurrentRow(0)
    if screenshot:
        app.processEvents()
        return int(not window.grab().save(str(screenshot)))
    return app.exec()
