"""What planning has found in recordings, kept until anything changes that a reader consulted."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from gcore.base.atomic import write_text
from gcore.errors import InputError
from gcore.formats.watching import Stamps, is_unchanged


class Remembered:
    def __init__(self, file: Path) -> None:
        self._file = file
        self._entries: dict[str, Any] = {}
        self._has_news = False
        with suppress(OSError, ValueError):
            self._entries = json.loads(file.read_text(encoding="utf-8"))

    def get(self, key: str, examine: Callable[[], tuple[Any, Stamps]]) -> Any:
        """Return what ``examine`` finds or found, or None if the recording cannot be read."""
        entry = self._entries.get(key)
        if entry and is_unchanged(entry["stamps"]):
            return entry["found"]
        try:
            found, stamps = examine()
        except (InputError, OSError):
            # The recording's own job says why. The cause may pass without any change of a file.
            return None
        self._entries[key] = {"found": found, "stamps": stamps}
        self._has_news = True
        return found

    def save(self) -> None:
        if self._has_news:
            with suppress(OSError):  # only time is lost
                write_text(self._file, json.dumps(self._entries))
