"""The files of electrodes' positions that MNE reads for us."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.text import open_text, require_file, tidy
from gcore.errors import InputError
from gcore.formats.watching import consulted

_TEXT_ENDINGS = (".sfp", ".csd", ".elc", ".elp", ".hpts")
MONTAGE_ENDINGS = (*_TEXT_ENDINGS, ".bvef", ".bvct", ".xml", ".fif")


def ending_of(path: Path) -> str:
    """Return a file's ending in lower case, which is '.fif' for a compressed one too."""
    return ".fif" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def read_montage(path: Path, encoding: str | None, notes: list[str]) -> dict[str, Floats]:
    """Read the places. If the file has the nasion and both ears, these set the axes."""
    import mne

    require_file(consulted(path))
    try:
        with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
            warnings.simplefilter("always")
            montage = _read(path, encoding, notes)
        found = montage.get_positions()
        if all(found[point] is not None for point in ("nasion", "lpa", "rpa")):
            found = mne.channels.transform_to_head(montage).get_positions()
    except InputError:
        raise
    except Exception as error:  # MNE's readers check nothing, and so fail in any way
        raise InputError(
            f"'{path.name}' cannot be read as positions: {error}. Export it again, or give a sheet"
            " with the columns name, x, y and z."
        ) from None
    for message in (str(warning.message) for warning in caught):
        if message.startswith("Duplicate"):
            notes.append(f"'{path.name}': {message}. Give each electrode a name of its own.")
    places = {tidy(name): np.array(at, dtype=float) for name, at in found["ch_pos"].items()}
    places = {name: at for name, at in places.items() if np.isfinite(at).all() and at.any()}
    if not places:
        raise InputError(f"'{path.name}' holds no electrode's position. Name another file.")
    return places


def _read(path: Path, encoding: str | None, notes: list[str]) -> Any:
    import mne

    ending = ending_of(path)
    if ending == ".bvct":
        return mne.channels.read_dig_captrak(path)
    if ending == ".xml":
        return mne.channels.read_dig_egi(path)
    if ending == ".fif":
        if path.name.endswith(("-dig.fif", "-dig.fif.gz")):
            return mne.channels.read_dig_fif(path)
        return mne.io.read_info(path).get_montage() or mne.channels.make_dig_montage({})
    # MNE wants the ending in lower case, and would take a byte-order mark for part of a name.
    with TemporaryDirectory() as folder:
        copy = Path(folder, f"positions{ending}")
        if ending in _TEXT_ENDINGS:
            with open_text(path, encoding, notes, "Save it as UTF-8.") as file:
                lines = [tidy(line) for line in file]
            copy.write_text("".join(f"{line}\n" for line in lines if line), encoding="utf-8")
        else:
            copy.write_bytes(path.read_bytes())
        if ending == ".hpts":
            return mne.channels.read_dig_hpts(copy)
        return mne.channels.read_custom_montage(copy, head_size=None)
