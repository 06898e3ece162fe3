"""The regions of each recording: those of the config, or of a column of its sheet of electrodes."""

from collections import defaultdict
from pathlib import Path

from gcore.errors import InputError, listing, suggest
from gcore.formats.bids import sidecars
from gcore.formats.electrodes import NAME_HEADINGS
from gcore.formats.tables.records import read_records
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.probes import Probe
from gcore.pipeline.planning.recording_files import find_files
from gcore.recordings.labels import contact_key

Regions = dict[str, list[str]]
_NO_REGION = ("unknown", "none", "out", "outside")


def regions_of(study: Study, recording: Path | None, folder: Path, notes: list[str]) -> Regions:
    if not (study.regions_from and recording):
        return study.regions
    columns = [column.casefold() for column in study.regions_from]
    sheets = sorted(find_files([study.positions], folder)) if study.positions else []
    sheets += sidecars(recording, "electrodes.tsv") + sidecars(recording, "channels.tsv")
    known: dict[str, None] = {}
    for sheet in sheets:
        rows = read_records(sheet, NAME_HEADINGS, notes, study.encoding)
        if rows and set(columns) <= rows[0].keys():
            return _grouped(rows, columns)
        known |= dict.fromkeys(rows[0] if rows else ())
    absent = next((column for column in columns if column not in known), columns[0])
    hint = suggest(absent, known) if known else "Give it an electrodes.tsv, or set 'positions'."
    raise InputError(
        f"'regions_from' names the column '{absent}', which '{recording.name}' has in no sheet of"
        f" electrodes. {hint}"
    )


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
    known = {contact_key(name): name for probe in probes for name in probe.names}
    contacts = {contact_key(part) for name in known.values() for part in name.split("-")}
    is_bipolar = study.preprocessing.reference == "bipolar"
    for region, names in study.regions.items() if known else []:
        for name in names:
            parts = name.split("-") if is_bipolar else [name]
            if contact_key(name) not in known and not set(map(contact_key, parts)) <= contacts:
                raise InputError(
                    f"The region '{region}' has '{name}', which no recording has."
                    f" {suggest(name, known.values())}"
                )


def few_regions_note(regions: dict[str, Regions]) -> str:
    if not (few := [recording for recording, own in regions.items() if len(own) < 2]):
        return ""
    return f"The sheet gives {listing(few, 4)} under two regions, so no link between regions."
