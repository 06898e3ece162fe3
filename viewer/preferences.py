"""What the viewer remembers between starts."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QSplitter, QWidget

_MOST_RECENT = 8


class Preferences:
    """Without settings, values last only as long as the window."""

    def __init__(self, settings: QSettings | None) -> None:
        self._settings = settings
        self._values = {key: settings.value(key) for key in settings.allKeys()} if settings else {}

    def get(self, key: str, default: Any = None) -> Any:
        return self._values.get(key) or default

    def set(self, key: str, value: Any) -> None:
        self._values[key] = value
        if self._settings:
            self._settings.setValue(key, value)

    @property
    def recent(self) -> list[str]:
        stored = self.get("recent", [])
        return [stored] if isinstance(stored, str) else stored  # QSettings unwraps a list of one

    def add_recent(self, path: Path) -> None:
        self.set("recent", list(dict.fromkeys([str(path), *self.recent]))[:_MOST_RECENT])

    def track_splitters(self, page: QWidget) -> None:
        for splitter in page.findChildren(QSplitter):
            key = f"splitters/{splitter.objectName()}"
            if state := self.get(key):
                splitter.restoreState(state)
            splitter.splitterMoved.connect(
                lambda *_, s=splitter, key=key: self.set(key, s.saveState())
            )
