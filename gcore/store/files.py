"""Create and open result files."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import h5py

from gcore.base.atomic import staged
from gcore.errors import InputError
from gcore.store.schema import Record, Table, read_record, stored_notes, stored_table, write_record

FORMAT = "cgci"
FORMAT_VERSION = 1


class _WatchedFile(io.FileIO):
    """Keeps a failed write from HDF5, which loses errors that arise while it closes a dataset."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return 0


@contextmanager
def create_file(path: Path, kind: str) -> Iterator[h5py.File]:
    """A file has one writer and is renamed into place, so it needs no lock; NFS may have none."""
    with staged(path) as partial, _WatchedFile(partial, "w+") as raw:
        try:
            with h5py.File(raw, "w") as file:
                file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, kind=kind)
                yield file
        finally:
            if raw.failure:
                raise raw.failure


def _deletable(path: Path) -> BinaryIO:
    """Windows lets nobody replace an open file, unless its reader allows that."""
    windows, runtime = import_module("_winapi"), import_module("msvcrt")
    share_read_write_and_delete = 7
    handle = windows.CreateFile(
        str(path), windows.GENERIC_READ, share_read_write_and_delete, 0, windows.OPEN_EXISTING, 0, 0
    )
    return os.fdopen(runtime.open_osfhandle(handle, os.O_RDONLY), "rb")


def open_file(path: Path) -> h5py.File:
    """Open without a lock. A file that is replaced meanwhile keeps showing its old content."""
    try:
        file = h5py.File(_deletable(path) if sys.platform == "win32" else path, "r", locking=False)
    except FileNotFoundError:
        raise InputError(f"'{path}' does not exist. Check the path.") from None
    except PermissionError:
        raise InputError(f"'{path}' may not be read. Check its permissions.") from None
    except OSError:
        if path.suffix.lower() != ".h5":
            raise InputError(
                f"'{path.name}' is no result of cgci; those end in .h5. To analyse a recording,"
                " start with `cgci init`, then `cgci run`."
            ) from None
        raise InputError(
            f"'{path.name}' is damaged or is not an HDF5 file. Copy it again, or delete it and"
            " re-run the workflow."
        ) from None
    version = file.attrs.get("format_version")
    if str(file.attrs.get("format")) != FORMAT or not str(version).isdigit():
        file.close()
        raise InputError(f"'{path.name}' is an HDF5 file, but not a result of cgci.")
    if int(version) > FORMAT_VERSION:
        file.close()
        raise InputError(
            f"'{path.name}' has format version {version}, and this cgci reads up to"
            f" {FORMAT_VERSION}. Upgrade cgci."
        )
    return file


def read_notes(path: Path) -> list[str]:
    with open_file(path) as file:
        return stored_notes(file)


def read_table(path: Path, name: str) -> Table:
    """Read one table of a result without the rest. It is empty if the result has none."""
    with open_file(path) as file:
        return stored_table(file[name]) if name in file else {}


def save(path: Path, record: Any) -> None:
    with create_file(path, record.KIND) as file:
        write_record(file, record)


@contextmanager
def load(path: Path, record_type: type[Record]) -> Iterator[Record]:
    """Read a record, whose lazy arrays work until the block ends."""
    with open_file(path) as file:
        yield read_record(file, record_type)
