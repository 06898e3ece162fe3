"""Identify input files by their content."""

import hashlib
from collections.abc import Iterable
from pathlib import Path


def digests_of(files: Iterable[Path]) -> dict[str, str]:
    """The SHA-256 of each file, by name."""
    digests = {}
    for file in files:
        with file.open("rb") as content:
            digests[file.name] = hashlib.file_digest(content, "sha256").hexdigest()
    return digests
