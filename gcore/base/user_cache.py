"""The user's folder for what is slow to make and the same in every project."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path


def cache_folder(preferred: str = "") -> Path | None:
    """The first that is the user's own and can be written to, if there is any."""
    for folder in _candidates(preferred):
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code is executed, so a folder that someone else made will not do.
            if hasattr(os, "getuid") and folder.stat().st_uid != os.getuid():
                continue
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _candidates(preferred: str) -> Iterator[Path]:
    if preferred:
        yield Path(preferred, "cgci")
    yield Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "cgci").expanduser()
    yield Path(tempfile.gettempdir(), f"cgci-{os.getuid() if hasattr(os, 'getuid') else 'cache'}")
