"""What every job is given."""

import platform
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

_PACKAGES = ("cgci", "numpy", "scipy", "numba", "h5py", "mne")


@dataclass(frozen=True)
class Task:
    inputs: list[Path]
    output: Path
    recording_path: Path
    threads: int
    settings: dict[str, Any]
    code: str

    def provenance(self, **sources: dict[str, Any]) -> dict[str, Any]:
        """What produced the output. How the work was cut into jobs has no bearing on that."""
        hidden = ("part", "cells", "analyses")
        return {
            "settings": {key: value for key, value in self.settings.items() if key not in hidden},
            "code": self.code,
            "software": {"python": platform.python_version()} | {p: version(p) for p in _PACKAGES},
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
        } | sources
