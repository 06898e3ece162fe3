"""What every job is given beside its work."""

import platform
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

_PACKAGES = ("cgci", "numpy", "scipy", "numba", "h5py", "mne")


@dataclass(frozen=True)
class Task:
    output: Path
    threads: int
    code: str  # the digest of the job's code

    def provenance(self, settings: dict[str, Any], **sources: dict[str, Any]) -> dict[str, Any]:
        """Describe what produced the output. How the work was cut into jobs has no part in that."""
        return {
            "settings": settings,
            "code": self.code,
            "software": _software(),
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
        } | sources


@cache
def _software() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}
