"""Let readers report which files they open or look for.

A reader calls `consulted` where it opens a file, `is_present` or `first_present` where it looks for
one, and `matching` where it searches a folder. Only the workflow watches: for the library, these
calls record nothing. tests/formats/test_reported_files.py checks that no reader forgets one.
"""

import glob
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from gcore.base.file_digests import digests_of, stamps_of

Stamps = dict[str, dict[str, Any]]

_current: ContextVar["Watch | None"] = ContextVar("watch", default=None)


class Watch:
    """What was consulted to read one recording."""

    def __init__(self) -> None:
        # Each is taken at the first report, so that any later change is noticed.
        self.stamps: Stamps = {"paths": {}, "listings": {}}
        self.used: list[Path] = []  # the paths that can bear on the result, present or not
        self.opened: list[Path] = []

    def add(self, path: Path) -> None:
        """Record that the result can depend on this path."""
        if str(path) not in self.stamps["paths"]:
            self.stamps["paths"][str(path)] = _stamp(path)
        self.used.append(path)

    def files(self) -> list[Path]:
        """List the files that the result depends on, each by the first path that led to it."""
        by_target: dict[Path, Path] = {}
        for path in filter(Path.is_file, dict.fromkeys(self.used)):
            by_target.setdefault(path.resolve(), path)
        return list(by_target.values())

    def is_any_file_touched(self) -> bool:
        """Check whether one of `files` was written to since the reader first reported it."""
        return any(_stamp(file) != self.stamps["paths"][str(file)] for file in self.files())

    def digests(self) -> dict[str, str]:
        """Return each file's SHA-256 by its name alone, which stays when the folder moves."""
        digests: dict[str, str] = {}
        for file in self.files():
            name, number = file.name, 1
            while name in digests:  # sidecars of several levels can share a name
                number += 1
                name = f"{file.name} ({number})"
            digests[name] = digests_of([file])[file.name]
        return digests


@contextmanager
def watching() -> Iterator[Watch]:
    """Collect what readers report in this thread."""
    watch = Watch()
    token = _current.set(watch)
    try:
        yield watch
    finally:
        _current.reset(token)


def is_watching() -> bool:
    """Tell whether reports are collected, so that a costly search for them can be skipped."""
    return _current.get() is not None


def consulted(path: Path) -> Path:
    """Report a file that is opened as a part of the recording, and return its path."""
    if watch := _current.get():
        watch.add(path.absolute())
        watch.opened.append(path.absolute())
    return path


def depend_on(paths: Iterable[Path]) -> None:
    """Report files that bear on the result, whether they are present or not."""
    if watch := _current.get():
        for path in paths:
            watch.add(path.absolute())


def is_present(path: Path) -> bool:
    """Check whether a file is there, and report that it was looked for."""
    depend_on([path])
    return path.is_file()


def first_present(paths: Iterable[Path]) -> Path | None:
    """Return the first file that is there. Those after it are not reported."""
    return next(filter(is_present, paths), None)


def in_any_case(path: Path) -> Path:
    """Return the path, or if it is absent, a file that differs only in the case of its ending."""
    if is_present(path) or not path.suffix:
        return path
    others = matching(path.parent, with_any_case(glob.escape(path.name)))
    return first_present(others) or path


def with_any_case(pattern: str) -> str:
    """Let the ending of a glob pattern match in any case, since recorders write .EDF too."""
    return re.sub(
        r"(?<=\.)[a-zA-Z0-9]+$",
        lambda ending: "".join(f"[{letter}{letter.swapcase()}]" for letter in ending[0]),
        pattern,
    )


def matching(folder: Path, pattern: str) -> list[Path]:
    """List the paths that match a glob pattern, and report the search but none of the files."""
    found = sorted(folder.glob(pattern))
    if watch := _current.get():
        searches = watch.stamps["listings"].setdefault(str(folder.absolute()), {})
        searches.setdefault(pattern, _digest_of_names(found, folder))
    return found


@contextmanager
def only_watched() -> Iterator[list[Path]]:
    """Keep what is reported inside out of the digests, so that editing it recomputes nothing.

    A change still has the recording examined again. Afterwards the list holds the paths, for
    `depend_on` if they turn out to matter.
    """
    watch, paths = _current.get(), list[Path]()
    used = watch.used if watch else []
    start = len(used)
    yield paths
    paths.extend(used[start:])
    del used[start:]


def is_unchanged(stamps: Stamps) -> bool:
    """Check that a reader would find all that it reported as it was."""
    if any(_stamp(Path(path)) != stamp for path, stamp in stamps["paths"].items()):
        return False
    for name, searches in stamps["listings"].items():
        folder = Path(name)
        for pattern, digest in searches.items():
            try:
                found = sorted(folder.glob(pattern))
            except OSError:
                return False
            if _digest_of_names(found, folder) != digest:
                return False
    return True


def _stamp(path: Path) -> Any:
    # A folder's date changes with each file in it, which matters only to a search.
    with suppress(OSError):
        if path.is_dir():
            return "folder"
    return stamps_of([path])[str(path)]


def _digest_of_names(paths: list[Path], folder: Path) -> str:
    names = "\0".join(str(path.relative_to(folder)) for path in paths)
    return hashlib.sha256(os.fsencode(names)).hexdigest()[:16]
