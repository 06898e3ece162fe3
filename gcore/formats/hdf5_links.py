"""The other files in which an HDF5 file keeps objects or values."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from gcore.formats.watching import first_present, is_watching


def report_linked_files(path: Path) -> None:
    """Report the files that HDF5 may open on behalf of this one, if it is an HDF5 file."""
    if not is_watching():
        return
    waiting, followed = [path], {path.resolve()}
    while waiting:
        file = waiting.pop()
        for name in _linked_names(file):
            linked = first_present(_places_of(Path(name), file))
            if linked and linked.resolve() not in followed:
                followed.add(linked.resolve())
                waiting.append(linked)


def _places_of(linked: Path, file: Path) -> list[Path]:
    """List where HDF5 looks for a file that ``file`` names, in its order."""
    folders = (file.parent, Path.cwd(), file.resolve().parent)
    if linked.is_absolute():
        return [linked, *(folder / linked.name for folder in folders)]
    return [folder / linked for folder in folders]


def _linked_names(path: Path) -> list[str]:
    """List the files that external links, external storage and virtual datasets name."""
    import h5py

    names: list[str] = []

    def visit(name: bytes, link: Any) -> None:
        if link.type == h5py.h5l.TYPE_EXTERNAL:
            names.append(os.fsdecode(file.id.links.get_val(name)[0]))
        elif link.type == h5py.h5l.TYPE_HARD and isinstance(item := file[name], h5py.Dataset):
            names.extend(external[0] for external in item.external or [])
            if item.is_virtual:
                names.extend(source.file_name for source in item.virtual_sources())

    # A file of another kind has no links, and the reader says what is wrong with a damaged one.
    with suppress(Exception), h5py.File(path, "r", locking=False) as file:
        file.id.links.visit(visit, info=True)
    return [name for name in dict.fromkeys(names) if name != "."]
