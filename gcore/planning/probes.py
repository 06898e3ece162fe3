"""What planning needs to know of each recording, remembered while the file is unchanged."""

import json
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gcore.atomic import write_text
from gcore.errors import InputError
from gcore.planning.plan import CACHE, digest
from gcore.recordings.formats import digests_of, files_of
from gcore.sources import code_digest

_PROBE_FILE = CACHE / "recordings.json"


@dataclass(frozen=True)
class Probe:
    """An unreadable recording has no channels; its own job will say what is wrong with it."""

    sha256: dict[str, str]
    channels: int = 0
    samples: int = 0
    sfreq: float | None = None


class Probes:
    def __init__(self) -> None:
        self._known: dict[str, Any] = {}
        self._used: dict[str, Any] = {}
        with suppress(OSError, ValueError):
            self._known = json.loads(_PROBE_FILE.read_text(encoding="utf-8"))

    def probe(self, path: Path, read: dict[str, Any]) -> Probe:
        # Copying an older file over this one can restore its size and date, but not its ctime.
        stats = [file.stat() for file in files_of(path)]
        stamps = [(s.st_size, s.st_mtime_ns, s.st_ctime_ns, s.st_ino) for s in stats]
        key = digest([str(path), stamps, read, code_digest(__name__)])
        if key not in self._used:
            self._used[key] = self._known.get(key) or vars(_examine(path, read))
        return Probe(**self._used[key])

    def save(self) -> None:
        if self._used != self._known:
            with suppress(OSError):  # only time is lost
                write_text(_PROBE_FILE, json.dumps(self._used))


def _examine(path: Path, read: dict[str, Any]) -> Probe:
    # Imported here because a run that knows all its recordings needs no reader.
    from gcore.recordings.reading import open_recording
    from gcore.recordings.source import ReadOptions

    print(f"Examining {path.name}", file=sys.stderr)
    sha256: dict[str, str] = {}
    try:
        sha256 = digests_of(path)
        source = open_recording(path, ReadOptions(**read))
    except (InputError, OSError):
        return Probe(sha256)
    return Probe(sha256, len(source.names), int(source.bounds[-1]), source.sfreq)
