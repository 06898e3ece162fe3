"""Nihon Kohden's .eeg, with its labels in a .21E and its events in a .LOG."""

import glob
import re
from pathlib import Path

import mne

from gcore.errors import InputError
from gcore.formats.mne_objects import declared_by_mne
from gcore.formats.vendors.opened import Opened
from gcore.formats.watching import first_present, is_present, matching

_WITHOUT = {
    ".21E": "the channels have the amplifier's default names, which may be wrong",
    ".LOG": "it has no events",
}
_SPARE_INPUT = re.compile(r"(X|NA|DC|Mark)\d|Z$|\$")


def open_nihon_kohden(path: Path) -> Opened:
    raw, notes = mne.io.read_raw_nihon(path, verbose="warning"), []
    # MNE takes the date from this file, and does not say so.
    first_present([path.with_suffix(".PNT"), path.with_suffix(".pnt")])
    for ending, effect in _WITHOUT.items():
        if is_present(wanted := path.with_suffix(ending)):
            continue
        for other in matching(path.parent, f"{glob.escape(path.stem)}.*"):
            if other.name.upper() == wanted.name.upper():
                raise InputError(
                    f"MNE does not find '{other.name}', whose ending must be in capitals. Rename"
                    f" it to '{wanted.name}'."
                )
        notes.append(f"'{path.name}' has no '{wanted.name}' beside it, so {effect}. Copy that too.")
    # MNE guesses a type from letters anywhere in a label, and so from those of 'INA1' or 'LX1'.
    declared = [
        channel if _SPARE_INPUT.match(name) else channel._replace(kind="")
        for channel, name in zip(declared_by_mne(raw.info), raw.ch_names, strict=True)
    ]
    # It fails on a read that takes in only a part of two blocks.
    joins = raw.annotations.onset[raw.annotations.description == "EDGE boundary"]
    seams = [round(onset * raw.info["sfreq"] + 0.5) for onset in joins.tolist()]
    return Opened(raw, declared, seams=seams, notes=notes)
