"""Which recordings a study has, and whose they are: from patterns, a sheet, or a BIDS dataset."""

from dataclasses import dataclass, field
from pathlib import Path

from gcore.errors import InputError, listing, suggest
from gcore.formats.tables.records import read_records
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.bids_dataset import Dataset, describe_unreadable, named_attributes
from gcore.pipeline.planning.recording_files import find_files, match_recording, name_recordings
from gcore.simulation.synthetic_layout import synthetic_attributes
from gcore.studies.units import matches, plain_value, same_value

# The surest first. A 'subject_no' is none of them: it may start afresh in each group.
SUBJECT_HEADINGS = [
    word + ending
    for word in ("subject", "participant", "patient", "person", "subj", "sub")
    for ending in ("", "_id", " id", "id")
]


@dataclass
class Catalogue:
    attributes: dict[str, dict[str, str]]  # by recording, in their order
    paths: dict[str, Path]  # empty for a synthetic study
    passed_over: list[str] = field(default_factory=list)  # notes on what could not be taken
    filtered_out: int = 0


def catalogue_of(study: Study, folder: Path, notes: list[str]) -> Catalogue:
    if study.synthetic_episodes or study.synthetic_subjects:
        found = Catalogue(
            synthetic_attributes(study.synthetic_episodes, study.synthetic_subjects), {}
        )
    elif study.bids:
        found = _from_bids(folder / Path(study.bids).expanduser(), study, notes)
    else:
        found = _from_files(study, folder, notes)
    if study.recordings:
        _add_sheet(found, min(find_files([study.recordings], folder)), study, notes)
    wanted = _filters(study)
    for key, values in wanted.items():
        require_values(found, key, values)
    kept = [name for name, described in found.attributes.items() if matches(described, wanted)]
    if not kept:
        raise InputError(
            f"No recording passes all of the filters on {listing(wanted)}. Loosen one."
        )
    paths = {name: found.paths[name] for name in kept if found.paths}
    attributes = {name: found.attributes[name] for name in kept}
    return Catalogue(attributes, paths, found.passed_over, len(found.attributes) - len(kept))


def _filters(study: Study) -> dict[str, list[str]]:
    filters = {
        "subject": study.subjects,
        "session": study.sessions,
        "task": study.tasks,
        "run": study.runs,
        "datatype": list(map(str, study.datatypes)),
    }
    return {key: values for key, values in filters.items() if values}


def require_values(catalogue: Catalogue, key: str, values: list[str]) -> None:
    present = dict.fromkeys(
        filter(None, (described.get(key) for described in catalogue.attributes.values()))
    )
    for value in values:
        if not any(same_value(known, value) for known in present):
            hint = suggest(value, present) if present else "Give it in a sheet of 'recordings'."
            raise InputError(f"No recording has the {key} '{value}'. {hint}")


def _from_files(study: Study, folder: Path, notes: list[str]) -> Catalogue:
    # A pattern such as *.csv may also match the study's sheets.
    sheets = find_files([*study.events, *filter(None, [study.recordings, study.positions])], folder)
    files = find_files(study.files, folder) - sheets
    if not study.files:
        sheet = min(find_files([str(study.recordings)], folder))
        rows = _rows(sheet, study, [])
        files = find_files([row["file"].replace("\\", "/") for row in rows], sheet.parent)
        if not files:
            raise InputError(f"'{sheet.name}' lists no recording. Give each a row.")
    if not files:
        raise InputError("'files' names only the event sheet. Name the recordings.")
    paths = name_recordings(files)
    return Catalogue({name: named_attributes(path) for name, path in paths.items()}, paths)


def _from_bids(root: Path, study: Study, notes: list[str]) -> Catalogue:
    dataset = Dataset(root, study.encoding, notes)
    paths, wanted = name_recordings(dataset.recordings), _filters(study)
    unreadable = [file for file in dataset.unreadable if matches(named_attributes(file), wanted)]
    passed_over = [describe_unreadable(unreadable)] if unreadable else []
    of_subjects = {"subject": study.subjects} if study.subjects else {}
    absent = [s for s in dataset.subjects_without_files() if matches({"subject": s}, of_subjects)]
    if absent:
        passed_over.append(f"The subject {listing(absent)} has no recording of EEG or iEEG.")
    attributes = {name: dataset.attributes(path) for name, path in paths.items()}
    return Catalogue(attributes, paths, passed_over)


def _rows(sheet: Path, study: Study, notes: list[str]) -> list[dict[str, str]]:
    rows = read_records(sheet, ("file", "filename", "recording", "path"), notes, study.encoding)
    if not all(row["file"] for row in rows):
        raise InputError(f"A row of '{sheet.name}' has no file. Name one in every row.")
    return rows


def _add_sheet(found: Catalogue, sheet: Path, study: Study, notes: list[str]) -> None:
    listed: set[str] = set()
    spelling: dict[str, str] = {}
    for row in _rows(sheet, study, notes):
        mention = row.pop("file")
        if (name := match_recording(mention, found.paths, sheet.parent)) is None:
            notes.append(f"'{sheet.name}' names '{mention}', which is not among the recordings.")
            continue
        if name in listed:
            raise InputError(f"'{sheet.name}' lists '{mention}' twice. Keep one row for each file.")
        listed.add(name)
        if heading := next((key for key in SUBJECT_HEADINGS if key in row), None):
            if not row[heading]:
                raise InputError(f"In '{sheet.name}', '{mention}' has no {heading}. Fill it in.")
            row["subject"] = spelling.setdefault(plain_value(row[heading]), row[heading])
        found.attributes[name] |= {key: value for key, value in row.items() if key}
    if absent := [name for name in found.paths if name not in listed]:
        raise InputError(
            f"'{sheet.name}' has no row for {listing(absent)}. Add one, or narrow 'files'."
        )
