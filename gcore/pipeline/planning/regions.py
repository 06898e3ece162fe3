"""The regions of each recording: those of the config, or of a column of its sheet of electrodes."""

from collections import defaultdict
from itertools import chain
from pathlib import Path

from gcore.errors import InputError, listing, suggest
from gcore.formats.bids import sidecars
from gcore.formats.electrodes import NAME_HEADINGS, is_sheet
from gcore.formats.tables.records import read_records
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.probes import Probe
from gcore.pipeline.planning.recording_files import find_files
from gcore.recordings.labels import montage_of

Regions = dict[str, list[str]]
_NO_REGION = ("unknown", "none", "out", "outside")


def regions_by_recording(
    study: Study, probes: dict[str, Probe], paths: dict[str, Path], folder: Path, notes: list[str]
) -> dict[str, Regions]:
    """A recording whose sheets lack the columns has no regions, unless that is so of all."""
    if not study.regions_from:
        return dict.fromkeys(probes, study.regions)
    columns = [column.casefold() for column in study.regions_from]
    shared = sorted(find_files([study.positions], folder)) if study.positions else []
    found, known = {}, dict[str, None]()
    for name, probe in probes.items():
        path = paths[name]
        beside = [*sidecars(path, "electrodes.tsv"), *sidecars(path, "channels.tsv")]
        sheets = filter(is_sheet, shared + beside)
        tables = (read_records(sheet, NAME_HEADINGS, notes, study.encoding) for sheet in sheets)
        for rows in chain(tables, [probe.electrode_rows]):
            known |= dict.fromkeys(rows[0] if rows else ())
            if rows and set(columns) <= rows[0].keys():
                found[name] = _grouped(rows, columns)
                break
    if not found:
        absent = next((column for column in columns if column not in known), columns[0])
        hint = suggest(absent, known) if known else "Add an electrodes.tsv, or set 'positions'."
        raise InputError(
            f"'regions_from' names '{absent}', which no table of electrodes has. {hint}"
        )
    return {name: found.get(name, {}) for name in probes}


def _grouped(rows: list[dict[str, str]], columns: list[str]) -> Regions:
    """Names are in lower case, so that patients' sheets need not agree in that."""
    regions = defaultdict(list)
    for row in rows:
        cells = [row[column].casefold() for column in columns]
        if all(cell and cell not in _NO_REGION for cell in cells):
            regions[" ".join(cells)].append(row["name"])
    return dict(sorted(regions.items()))


def check_regions(study: Study, probes: list[Probe]) -> None:
    """A region may also list bipolar pairs, which get their names only in preprocessing."""
    montages = dict.fromkeys(tuple(probe.names) for probe in probes if probe.names)
    is_bipolar = study.preprocessing.reference == "bipolar"
    listed = [name for names in study.regions.values() for name in names]
    found = {name for channels in montages for name in _among(listed, channels, is_bipolar)}
    for region, names in study.regions.items() if montages else []:
        for name in names:
            if name not in found:
                known = dict.fromkeys(channel for channels in montages for channel in channels)
                raise InputError(
                    f"The region '{region}' has '{name}', which no recording has."
                    f" {suggest(name, known)}"
                )


def _among(listed: list[str], channels: tuple[str, ...], is_bipolar: bool) -> list[str]:
    """Return the listed names that are a recording's channels, their contacts, or future pairs."""
    montage = montage_of(listed, channels)
    contacts = set(map(montage.contact_key, channels))
    contacts.update(*(ends for channel in channels for ends in montage.pair_readings(channel)))
    return [
        name
        for name in listed
        if montage.contact_key(name) in contacts
        or (is_bipolar and any(ends <= contacts for ends in montage.pair_readings(name)))
    ]


def few_regions_note(regions: dict[str, Regions]) -> str:
    if not (few := [recording for recording, found in regions.items() if len(found) < 2]):
        return ""
    return f"No sheet gives {listing(few, 4)} two regions, so it is in no test between regions."
