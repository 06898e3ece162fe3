"""What the files beside a BIDS recording say of it."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gcore.errors import InputError
from gcore.formats.tables.records import read_records
from gcore.formats.watching import (
    consulted,
    first_present,
    is_present,
    matching,
    only_watched,
    with_any_case,
)
from gcore.recordings.evidence import Declared
from gcore.recordings.positions import axes_of

_NAME = re.compile(r"(sub-[^_]+(?:_[a-z]+-[^_]+)*)_(i?eeg|meg)\..*", re.IGNORECASE)


@dataclass
class Sidecars:
    channels: dict[str, Declared] = field(default_factory=dict)
    grid_contacts: set[str] = field(default_factory=set)
    metadata: dict[str, Any] = field(default_factory=dict)  # of the JSON files
    notes: list[str] = field(default_factory=list)


def entities(path: Path) -> dict[str, str]:
    """Such as {'sub': '01', 'task': 'rest'}."""
    return dict(re.findall(r"(?:^|_)([a-z]+)-([^_.]+)", path.name))


def datatype_of(recording: Path) -> str:
    """Return 'eeg', 'ieeg' or 'meg', or an empty string for a name that is not BIDS'."""
    match = _NAME.fullmatch(recording.name)
    return match[2].lower() if match else ""


def sidecars(recording: Path, suffix: str) -> list[Path]:
    """List the files that apply by BIDS' rule of inheritance, the nearest and most specific first.

    ``suffix`` is such as 'channels.tsv'.
    """
    recording_entities, found = entities(recording).items(), []
    suffix = with_any_case(suffix)
    for folder in folders_of(recording):
        fitting = [
            file
            for file in sorted(matching(folder, f"*_{suffix}") + matching(folder, suffix))
            # Electrodes name the space of their coordinates, which no recording does.
            if {item for item in entities(file).items() if item[0] != "space"} <= recording_entities
            and not file.name.startswith(".")
        ]
        found += sorted(fitting, key=lambda file: -len(entities(file)))
    return found


def sidecar(recording: Path, suffix: str) -> Path | None:
    """Return the nearest sidecar, which for a table is the only one that counts."""
    return next(iter(sidecars(recording, suffix)), None)


def folders_of(recording: Path) -> list[Path]:
    """List the folders in which a recording's sidecars may lie, nearest first."""
    if not _NAME.fullmatch(recording.name):
        return []
    parents = list(recording.absolute().parents)[:4]
    # A result depends on the sidecars that are then read, and not on what the description says.
    with only_watched():
        for level, folder in enumerate(parents):
            if is_present(folder / "dataset_description.json"):
                return parents[: level + 1]
    return parents[:1]


def read_sidecars(recording: Path) -> Sidecars:
    found = Sidecars()
    if sheet := sidecar(recording, "channels.tsv"):
        for row in read_records(sheet, ("name",), found.notes):
            bad = f"marked bad in '{sheet.name}'" if row.get("status", "").lower() == "bad" else ""
            kind = row.get("type", "").lower()
            found.channels[row["name"]] = Declared(
                kind=kind, bad=bad, reference=row.get("reference", "")
            )
            if "grid" in row.get("group", "").lower():
                found.grid_contacts.add(row["name"])
    # Unlike tables, JSON files add to those further up.
    for file in reversed(sidecars(recording, f"{datatype_of(recording)}.json")):
        found.metadata |= _read_json(file, found.notes)
    return found


def coordinates_file(sheet: Path, recording: Path | None = None) -> Path | None:
    """Find the coordsystem.json that describes an electrodes.tsv, which has the same space."""
    if not sheet.name.endswith("electrodes.tsv"):
        return None
    twin = sheet.with_name(sheet.name.removesuffix("electrodes.tsv") + "coordsystem.json")
    inherited = sidecars(recording, "coordsystem.json") if recording else []
    space = entities(sheet).get("space")
    fitting = [file for file in inherited if entities(file).get("space") in (space, None)]
    return first_present([twin, *fitting])


def declared_axes(file: Path, notes: list[str]) -> str:
    """Return where a coordsystem.json says that the electrodes' axes point, such as 'ALS'."""
    metadata = _read_json(file, notes)
    key = "iEEGCoordinateSystem" if "iEEGCoordinateSystem" in metadata else "EEGCoordinateSystem"
    system = str(metadata.get(key, ""))
    if system.casefold() == "other":  # then only words describe it
        codes = re.findall(r"\b[RLAPSI]{3}\b", str(metadata.get(f"{key}Description", "")))
        system = codes[0] if len(set(codes)) == 1 else ""
    return axes_of(system)


def _read_json(path: Path, notes: list[str]) -> dict[str, Any]:
    # Only numbers and keywords are used, so a stray byte in a description does no harm.
    content = consulted(path).read_bytes()
    text = content.decode(json.detect_encoding(content), errors="replace")
    try:
        metadata = json.loads(text.strip() or "{}", strict=False)
    except json.JSONDecodeError as error:
        problem = f"'{path.name}', line {error.lineno}: it is not valid JSON ({error.msg})."
        if re.search("epoched|discontinuous", text, re.IGNORECASE):
            raise InputError(f"{problem} Repair it, since it tells of joins.") from None
        notes.append(f"{problem} It was not used.")
        return {}
    return metadata if isinstance(metadata, dict) else {}
