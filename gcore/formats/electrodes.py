"""A file of electrodes' names and coordinates: a sheet, or one of EEGLAB's or a digitiser's."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.text import tidy
from gcore.errors import InputError, listing
from gcore.formats.bids import coordinates_file, declared_axes
from gcore.formats.montage_files import MONTAGE_ENDINGS, ending_of, read_montage
from gcore.formats.tables.numbers import to_number
from gcore.formats.tables.records import read_records
from gcore.formats.tables.rows import read_rows
from gcore.recordings.positions import reoriented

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
    "site",
)
_NUMBER_HEADINGS = ("number", "channel number", "channum")
_POLAR = ("number", "theta", "radius", "name")
# The columns of EEGLAB's files that have no header.
_COLUMNS = {".loc": _POLAR, ".locs": _POLAR, ".eloc": _POLAR, ".xyz": ("number", *"xyz", "name")}
# No recording has one of these endings.
POSITION_ENDINGS = {".ced", *_COLUMNS, *MONTAGE_ENDINGS} - {".fif", ".xml"}
_HEAD_RADIUS = 0.095  # metres, for places that are given as angles

Row = dict[str, str]


class Positions(NamedTuple):
    """What a file of positions says."""

    places: dict[str, Floats]  # x to the right, y to the nose and z up, as far as the file tells
    numbered_names: tuple[str, ...] = ()  # in the order of their numbers, if it numbers them


def is_sheet(path: Path) -> bool:
    """Say whether a file of positions has a header, and so may have further columns."""
    return ending_of(path) not in (*_COLUMNS, *MONTAGE_ENDINGS)


def read_electrodes(path: Path, encoding: str | None, notes: list[str]) -> dict[str, Floats]:
    """Read the places alone."""
    return read_positions(path, encoding, notes).places


def read_positions(
    path: Path, encoding: str | None, notes: list[str], system: Path | None = None
) -> Positions:
    """Read a file of positions. Electrodes without coordinates get no place.

    ``system`` is its coordsystem.json, by default the one of the same name beside it.
    """
    if ending_of(path) in MONTAGE_ENDINGS:
        return Positions(read_montage(path, encoding, notes))
    if is_sheet(path):
        rows = read_records(path, NAME_HEADINGS, notes, encoding)
    else:
        rows = _headless_rows(path, encoding, notes)
    places = _places(rows, path, notes)
    if system := system or coordinates_file(path):
        places = reoriented(places, declared_axes(system, notes))
    return Positions(places, _numbered_names(rows))


def _headless_rows(path: Path, encoding: str | None, notes: list[str]) -> list[Row]:
    columns, rows = _COLUMNS[ending_of(path)], []
    for row in read_rows(path, encoding, None, notes, choice=False).rows:
        # These files mix tabs and spaces, and pad their labels with dots.
        cells = tidy(" ".join(row.cells)).split(maxsplit=len(columns) - 1)
        if len(cells) < len(columns) or not cells[0][0].isdigit():
            raise InputError(
                f"'{path.name}', line {row.line}: it is not an electrode's {', '.join(columns)}."
                " Give these in each line, without a header."
            )
        rows.append(dict(zip(columns, cells, strict=True)) | {"name": cells[-1].rstrip(".")})
    return rows


def _places(rows: list[Row], path: Path, notes: list[str]) -> dict[str, Floats]:
    """Without any z, the places lie in a plane."""
    places: dict[str, Floats] = {}
    unclear = set()
    filled = {heading for row in rows for heading, cell in row.items() if cell}
    filled_axes = {axis for row in rows for axis, cell in _coordinates(row).items() if cell}
    for row in rows:
        axes = _coordinates(row) | ({} if "z" in filled_axes else {"z": "0"})
        if not filled_axes and {"theta", "phi"} <= filled:
            at = _on_sphere(*_numbers([row["theta"], row["phi"]], row, path))
        elif not filled_axes and {"theta", "radius"} <= filled:
            # EEGLAB's angle runs clockwise from the nose, and its radius is 0.5 at the equator.
            theta, radius = _numbers([row["theta"], row["radius"]], row, path)
            at = _on_sphere(180 * radius, 90 - theta)
        elif {"x", "y"} <= set(axes):
            at = _numbers([axes[axis] for axis in "xyz"], row, path)
        else:
            raise InputError(f"'{path.name}' needs the columns name, x, y and z. Add them.")
        if np.isfinite(at).all() and (places.setdefault(row["name"], at) != at).any():
            unclear.add(row["name"])
    if unclear:
        notes.append(
            f"'{path.name}' gives {listing(sorted(unclear))} several positions, so none was taken."
            " Give each contact a name of its own."
        )
    places = {name: place for name, place in places.items() if name not in unclear}
    is_eeglabs = ending_of(path) == ".ced" or "sph_theta" in filled
    return reoriented(places, "ALS") if is_eeglabs and filled_axes else places


def _numbers(cells: list[str], row: Row, path: Path) -> Floats:
    numbers = [to_number(cell, "," if "," in cell else ".") for cell in cells]
    if None in numbers:
        raise InputError(
            f"'{path.name}', electrode '{row['name']}': '{cells[numbers.index(None)]}' is not a"
            " coordinate. Write a number, or leave it empty."
        )
    return np.array(numbers, dtype=float)


def _on_sphere(from_top: float, from_right: float) -> Floats:
    """Return the place at these angles in degrees. The second runs towards the nose."""
    polar, azimuth = np.radians([from_top, from_right])
    ray = [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
    return _HEAD_RADIUS * np.array(ray)


def _numbered_names(rows: list[Row]) -> tuple[str, ...]:
    """Order the names by their numbers, unless one of either is missing or repeated."""
    by_number = {}
    channels = [row for row in rows if row.get("type", "").upper() != "FID"]
    for row in channels:
        cell = next((row[heading] for heading in _NUMBER_HEADINGS if heading in row), "")
        if row["name"] and (whole := re.fullmatch(r"(\d+)([.,]0*)?", cell)):
            by_number[int(whole[1])] = row["name"]
    if not channels or len(set(by_number.values())) < len(channels):
        return ()
    if max(by_number) - min(by_number) >= len(channels):
        return ()
    return tuple(by_number[number] for number in sorted(by_number))


def _coordinates(row: dict[str, str]) -> dict[str, str]:
    """The cells under x, y and z. Of several sets, such as x and x_mni, one is taken whole."""
    sets: dict[tuple[str, ...], dict[str, str]] = {}
    for heading, cell in row.items():
        words = re.findall(r"[a-z0-9]+", re.sub(r"[(\[]?\b[cm]?m\b[)\]]?", "", heading))
        for axis in {"x", "y", "z"}.intersection(words):
            sets.setdefault(tuple(w for w in words if w != axis), {}).setdefault(axis, cell)
    return max(sets.items(), key=lambda item: (len(item[1]), not item[0]), default=((), {}))[1]
