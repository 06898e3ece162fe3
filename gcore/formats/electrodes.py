"""A sheet of electrodes' names and coordinates, such as a BIDS electrodes.tsv."""

import re
from pathlib import Path

import numpy as np

from gcore.base.arrays import Floats
from gcore.errors import InputError, listing
from gcore.formats.tables.numbers import to_number
from gcore.formats.tables.records import read_records

NAME_HEADINGS = (
    "name",
    "label",
    "labels",
    "channel",
    "electrode",
    "contact",
    "channel name",
    "electrode name",
    "ch_name",
)


def read_electrodes(path: Path, encoding: str | None, notes: list[str]) -> dict[str, Floats]:
    """Without any z, the places lie in a plane. Those without coordinates are left out."""
    places: dict[str, Floats] = {}
    unclear = set()
    rows = read_records(path, NAME_HEADINGS, notes, encoding)
    is_flat = not any(_coordinates(row).get("z") for row in rows)
    for row in rows:
        axes = _coordinates(row) | ({"z": "0"} if is_flat else {})
        if not {"x", "y"} <= set(axes):
            raise InputError(f"'{path.name}' needs the columns name, x, y and z. Add them.")
        cells = [axes[axis] for axis in "xyz"]
        place = [to_number(cell, "," if "," in cell else ".") for cell in cells]
        if None in place:
            raise InputError(
                f"'{path.name}', electrode '{row['name']}': '{cells[place.index(None)]}' is not a"
                " coordinate. Write a number, or leave it empty."
            )
        at = np.array(place, dtype=float)
        if np.isfinite(at).all() and (places.setdefault(row["name"], at) != at).any():
            unclear.add(row["name"])
    if unclear:
        notes.append(
            f"'{path.name}' gives {listing(sorted(unclear))} several positions, so none was taken."
            " Give each contact a name of its own."
        )
    return {name: place for name, place in places.items() if name not in unclear}


def _coordinates(row: dict[str, str]) -> dict[str, str]:
    """The cells under x, y and z. Of several sets, such as x and x_mni, one is taken whole."""
    sets: dict[tuple[str, ...], dict[str, str]] = {}
    for heading, cell in row.items():
        words = re.findall(r"[a-z0-9]+", re.sub(r"[(\[]?\b[cm]?m\b[)\]]?", "", heading))
        for axis in {"x", "y", "z"}.intersection(words):
            sets.setdefault(tuple(w for w in words if w != axis), {}).setdefault(axis, cell)
    return max(sets.items(), key=lambda item: (len(item[1]), not item[0]), default=((), {}))[1]
