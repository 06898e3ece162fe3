"""What planning needs to know of each recording, remembered while the file is unchanged."""

import json
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gcore.atomic import write_text
from gcore.errors import InputError
from gcore.file_digests import digests_of
from gcore.planning.plan import CACHE, digest
from gcore.sources import code_digest

_PROBE_FILE = CACHE / "recordings.json"


@dataclass(frozen=True)
class Probe:
    """An unreadable recording has no channels; its own job will say what is wrong with it."""

    sha256: dict[str, str]
    channels: int = 0
    samples: int = 0
    sfreq: float | None = None

    @property
    def duration(self) -> float:
        return self.samples / (self.sfreq or 1)


class Probes:
    def __init__(self) -> None:
        self._known: dict[str, Any] = {}
        self._used: dict[str, Any] = {}
        with suppress(OSError, ValueError):
            self._known = json.loads(_PROBE_FILE.read_text(encoding="utf-8"))

    def probe(self, path: Path, read: dict[str, Any]) -> Probe:
        key = digest([str(path), read, code_digest(__name__)])
        entry = self._used.get(key) or self._known.get(key)
        if not entry or entry["stamps"] != _stamps(map(Path, entry["stamps"])):
            entry = _examine(path, read)
        if not entry:
            return Probe({})
        self._used[key] = entry
        return Probe(**entry["probe"])

    def save(self) -> None:
        if self._known | self._used != self._known:
            with suppress(OSError):  # only time is lost
                write_text(_PROBE_FILE, json.dumps(self._known | self._used))


def _stamps(files: Iterable[Path]) -> dict[str, list[int]]:
    """Copying an older file over one can restore its size and date, but not its ctime."""
    try:
        stats = {str(file): file.stat() for file in files}
    except OSError:
        return {}
    return {name: [s.st_size, s.st_mtime_ns, s.st_ctime_ns, s.st_ino] for name, s in stats.items()}


def _examine(path: Path, read: dict[str, Any]) -> dict[str, Any] | None:
    # Imported here because a run that knows all its recordings needs no reader.
    from gcore.recordings.reading import open_recording
    from gcore.recordings.source import ReadOptions

    print(f"Examining {path.name}", file=sys.stderr)
    try:
        source = open_recording(path, ReadOptions(**read))
        stamps, sha256 = _stamps(source.files), digests_of(source.files)
    except (InputError, OSError):
        return None
    probe = Probe(sha256, len(source.names), int(source.bounds[-1]), source.sfreq)
    return {"stamps": stamps, "probe": vars(probe)}
