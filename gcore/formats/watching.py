"""Find out which files a reader opens or looks for, also through MNE, h5py or scipy.

A reader keeps no list. While it runs, `watching` hears of each file that Python opens, each folder
that it lists and each path that it asks about. Only the workflow watches; the library never does.
"""

import hashlib
import inspect
import os
import site
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, wraps
from pathlib import Path
from typing import Any

from gcore.base.file_digests import digests_of, stamps_of

Stamps = dict[str, dict[str, Any]]

# BIDS keeps a recording at most this deep in its dataset.
_LEVELS = 4
# Python raises no audit event for these. On Windows, those of os.path do not call os.stat.
_QUESTIONS = ((os, ("stat", "lstat")), (os.path, ("exists", "lexists", "isfile", "isdir")))
_current: ContextVar["Watch | None"] = ContextVar("watch", default=None)


class Watch:
    """What was consulted to read one recording."""

    def __init__(self, recording: Path) -> None:
        # Each is taken before the reader's first look, so that a change in between is noticed.
        self.stamps: Stamps = {"paths": {}, "listings": {}}
        self.used: list[Path] = []  # the paths that can bear on the result, present or not
        self.opened: list[Path] = []
        self.followed: set[Path] = set()  # the HDF5 files whose links are known
        # MNE follows a symbolic link, and then looks beside its target.
        places = [Path(os.path.normpath(recording.absolute())), Path(os.path.realpath(recording))]
        self._above = {folder for place in places for folder in place.parents}
        nearest = {folder for place in places for folder in place.parents[:_LEVELS]}
        self._trees = (nearest - _shared_folders()) | set(places)
        self._software = [folder for folder in _software_folders() if folder not in self._above]

    def add(self, path: Path) -> None:
        """Record that the result can depend on this path."""
        if str(path) not in self.stamps["paths"]:
            self.stamps["paths"][str(path)] = _stamp(path)
        self.used.append(path)

    def is_near(self, path: Path) -> bool:
        """Tell the files around the recording from those of the software and the system."""
        path = Path(os.path.normpath(path))
        if path in self._above or path.parent in self._above:
            return True
        if any(path.is_relative_to(folder) for folder in self._software):
            return False
        for folder in path.parents:
            if folder in self._trees:
                return True
            if folder.name.startswith("."):  # settings and caches
                return False
        return False

    def files(self) -> list[Path]:
        """List the files that the result depends on, each by the first path that led to it."""
        by_target: dict[Path, Path] = {}
        for path in filter(Path.is_file, dict.fromkeys(self.used)):
            by_target.setdefault(path.resolve(), path)
        return list(by_target.values())

    def is_any_file_touched(self) -> bool:
        """Check whether one of `files` was written to since the reader first looked at it."""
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
def watching(recording: Path) -> Iterator[Watch]:
    """Record what this thread consults in the folders around a recording."""
    import h5py

    _listen()
    watch = Watch(recording)
    with ExitStack() as stack:
        for module, names in _QUESTIONS:
            for name in names:
                stack.enter_context(_wrapped(module, name, _reporting_question))
        stack.enter_context(_wrapped(h5py.File, "__init__", _reporting_hdf5))
        stack.enter_context(_reporting_to(watch))
        yield watch


@contextmanager
def only_watched() -> Iterator[list[Path]]:
    """Keep what is consulted inside out of the digests, so that editing it recomputes nothing.

    A change still has the recording examined again. Afterwards the list holds the paths, for
    `report` if they turn out to matter.
    """
    watch, paths = _current.get(), list[Path]()
    used = watch.used if watch else []
    start = len(used)
    yield paths
    paths.extend(used[start:])
    del used[start:]


def report(paths: list[Path]) -> None:
    """Make the result depend on these paths, wherever they lie and whatever reads them."""
    if watch := _current.get():
        with _reporting_to(None):
            for path in paths:
                watch.add(path.absolute())


def is_unchanged(stamps: Stamps) -> bool:
    """Check that a reader would find all that it consulted as it was."""
    if any(_stamp(Path(path)) != stamp for path, stamp in stamps["paths"].items()):
        return False
    return all(_listing(Path(path)) == names for path, names in stamps["listings"].items())


def _stamp(path: Path) -> Any:
    # A folder's date changes with each file in it, which matters only if it was listed.
    with suppress(OSError):
        if path.is_dir():
            return "folder"
    return stamps_of([path])[str(path)]


def _listing(folder: Path) -> str:
    try:
        names = sorted(path.name for path in folder.iterdir())
    except OSError:
        return ""
    return hashlib.sha256(os.fsencode("/".join(names))).hexdigest()[:16]


def _shared_folders() -> set[Path]:
    """List the folders below which other programs keep their files."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111  (it never raises)
    shared = {home, Path(tempfile.gettempdir()), Path("/usr"), Path("/var")}
    return shared.union(*(folder.parents for folder in shared))


def _software_folders() -> list[Path]:
    folders = [sys.prefix, sys.base_prefix, *site.getsitepackages(), site.getusersitepackages()]
    return [*map(Path, folders), Path(__file__).parents[1]]


@contextmanager
def _reporting_to(watch: Watch | None) -> Iterator[None]:
    token = _current.set(watch)
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def _wrapped(owner: Any, name: str, wrap: Callable[[Any], Any]) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, wrap(original))
    try:
        yield
    finally:
        setattr(owner, name, original)


@cache
def _listen() -> None:
    """Add the audit hook once, since it cannot be removed."""
    sys.addaudithook(_on_audit_event)


def _on_audit_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and not arguments[2] & os.O_CREAT:
        _hear(arguments[0], opens=True)
    elif event in ("os.listdir", "os.scandir"):
        _hear(arguments[0], lists=True)


def _reporting_question(ask: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(ask)
    def reporting(path: Any, *arguments: Any, **keywords: Any) -> Any:
        if keywords.get("dir_fd") is None:
            _hear(path)
        return ask(path, *arguments, **keywords)

    return reporting


def _reporting_hdf5(initialise: Callable[..., None]) -> Callable[..., None]:
    """Wrap h5py's constructor, because HDF5 opens its files without Python."""

    @wraps(initialise)
    def reporting(file: Any, name: Any, *arguments: Any, **keywords: Any) -> None:
        path, watch = _hear(name, opens=True), _current.get()
        if path and watch:
            with _reporting_to(None):
                _follow_links(path, watch)
        initialise(file, name, *arguments, **keywords)

    return reporting


def _follow_links(path: Path, watch: Watch) -> None:
    target = Path(os.path.realpath(path))
    if target in watch.followed:
        return
    watch.followed.add(target)
    for name in _linked_names(path):
        # Where a link's own path leads nowhere, HDF5 looks beside the file.
        for linked in (path.parent / name, path.parent / Path(name).name):
            watch.add(linked)
            if linked.exists():
                _follow_links(linked, watch)
                break


def _linked_names(path: Path) -> list[str]:
    """List the other files in which an HDF5 file keeps objects or values."""
    import h5py

    names: list[str] = []

    def visit(name: bytes, link: Any) -> None:
        if link.type == h5py.h5l.TYPE_EXTERNAL:
            names.append(os.fsdecode(file.id.links.get_val(name)[0]))
        elif link.type == h5py.h5l.TYPE_HARD and isinstance(item := file[name], h5py.Dataset):
            names.extend(external[0] for external in item.external or [])
            if item.is_virtual:
                names.extend(source.file_name for source in item.virtual_sources())

    # The reader says what is wrong with a damaged file.
    with suppress(Exception), h5py.File(path, "r", locking=False) as file:
        file.id.links.visit(visit, info=True)
    return [name for name in dict.fromkeys(names) if name != "."]


def _hear(name: Any, opens: bool = False, lists: bool = False) -> Path | None:
    """Record one access, and return its path unless it is of no concern."""
    watch = _current.get()
    if watch is None or not isinstance(name, str | bytes | os.PathLike):
        return None
    with _reporting_to(None):
        path = Path(os.fsdecode(name)).absolute()
        if "\0" in str(path) or not watch.is_near(path) or _is_importing():
            return None
        watch.add(path)
        if opens:
            watch.opened.append(path)
        if lists and str(path) not in watch.stamps["listings"]:
            watch.stamps["listings"][str(path)] = _listing(path)
    return path


def _is_importing() -> bool:
    """Tell whether the reader is loading a module, as it does for a process's first file only."""
    frame = inspect.currentframe()
    while frame:
        if frame.f_code.co_filename == "<frozen importlib._bootstrap>":
            return True
        frame = frame.f_back
    return False
