"""Find out what a reader really opens or looks for, without its help."""

import os
import sys
from contextlib import contextmanager
from functools import cache, wraps
from pathlib import Path

import h5py
import pytest

from gcore.formats.opening import open_recording
from gcore.formats.watching import watching
from gcore.recordings.source import ReadOptions

_listeners = []


def unreported(path, folder, **options):
    """Read a recording, and name all in ``folder`` that was touched but not reported."""
    with _spying() as accesses, watching() as watch:
        source = open_recording(path, ReadOptions(**options))
        source.read(0, int(source.bounds[-1]))
    assert ("opened", _plain(path)) in accesses or path.is_dir(), "the spy is deaf"
    reported = set(map(_plain, watch.stamps["paths"]))
    reported |= {link.resolve() for link in reported}
    searches = {_plain(name): patterns for name, patterns in watch.stamps["listings"].items()}
    missed = set()
    for how, touched in accesses:
        if not touched.is_relative_to(folder):
            continue
        if how == "listed":
            is_known = touched in searches or any(
                "**/*" in searches.get(above, ()) for above in touched.parents
            )
        elif how == "looked for":
            is_known = touched in reported or touched.is_dir() or _is_searched(touched, searches)
        else:
            is_known = touched in reported
        if not is_known:
            missed.add(f"{how} {touched.relative_to(folder).as_posix()}")
    return sorted(missed)


def _is_searched(path, searches):
    """Tell whether a reported search would notice this file's coming or going."""
    if path.name in searches.get(path.parent, ()):
        return True
    return any("**/*" in searches.get(above, ()) for above in path.parents)


def _plain(name):
    return Path(os.path.normpath(Path(os.fsdecode(name)).absolute()))


@contextmanager
def _spying():
    accesses = set()

    def hear(how, name):
        if isinstance(name, str | bytes | os.PathLike):
            accesses.add((how, _plain(name)))

    def spy(function, how, position):
        @wraps(function)
        def heard(*arguments, **keywords):
            hear(how, arguments[position])
            return function(*arguments, **keywords)

        return heard

    _add_audit_hook()
    with pytest.MonkeyPatch.context() as patch:
        # Python raises no audit event for these. On Windows, those of os.path skip os.stat.
        for name in ("stat", "lstat", "access"):
            patch.setattr(os, name, spy(getattr(os, name), "looked for", 0))
        for name in ("exists", "isfile"):
            patch.setattr(os.path, name, spy(getattr(os.path, name), "looked for", 0))
        # HDF5 opens its files without Python.
        patch.setattr(h5py.File, "__init__", spy(h5py.File.__init__, "opened", 1))
        _listeners.append(hear)
        try:
            yield accesses
        finally:
            _listeners.remove(hear)


@cache
def _add_audit_hook():
    """Add the hook once, since it cannot be removed."""
    events = {"open": "opened", "os.listdir": "listed", "os.scandir": "listed"}

    def hook(event, arguments):
        if _listeners and event in events:
            _listeners[-1](events[event], arguments[0])

    sys.addaudithook(hook)
