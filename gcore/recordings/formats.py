"""Which files make up a recording."""

import hashlib
from pathlib import Path


def files_of(path: Path) -> list[Path]:
    return [path]


def digests_of(path: Path) -> dict[str, str]:
    """The SHA-256 of each of the recording's files, by name."""
    digests = {}
    for file in files_of(path):
        with file.open("rb") as content:
            digests[file.name] = hashlib.file_digest(content, "sha256").hexdigest()
    return digests
