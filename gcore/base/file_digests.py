"""Identify input files by their content."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_BLOCKS, _BLOCK_BYTES = 16, 1 << 13


def digests_of(files: Iterable[Path]) -> dict[str, str]:
    """The SHA-256 of each file, by name."""
    digests = {}
    for file in files:
        with file.open("rb") as content:
            digests[file.name] = hashlib.file_digest(content, "sha256").hexdigest()
    return digests


def sample_digest(file: Path) -> str:
    """Of blocks that are spread evenly over the file; of all of it, if it is small."""
    digest, last = hashlib.sha256(), max(file.stat().st_size - _BLOCK_BYTES, 0)
    with file.open("rb", buffering=0) as content:
        for start in sorted({last * index // (_BLOCKS - 1) for index in range(_BLOCKS)}):
            content.seek(start)
            digest.update(content.read(_BLOCK_BYTES))
    return digest.hexdigest()[:16]


def stamps_of(files: Iterable[Path]) -> dict[str, list[int | str]]:
    """Copying an older file over one can restore its size and date.

    That changes the ctime, but Windows and FAT have none, so a sample of the content counts too.
    """
    stamps: dict[str, list[int | str]] = {}
    for file in files:
        stamps[str(file)] = []  # an absent file, too, is worth knowing of
        with suppress(OSError):
            status = file.stat()
            sample = sample_digest(file) if file.is_file() else ""
            stamps[str(file)] = [
                status.st_size,
                status.st_mtime_ns,
                status.st_ctime_ns,
                status.st_ino,
                sample,
            ]
    return stamps
