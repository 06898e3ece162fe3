"""Which recordings a study has, and whose they are: from patterns, a sheet, or a BIDS dataset."""

from dataclasses import dataclass, field
from pathlib import Path

from gcore.errors import InputError, listing
from gcore.formats.tables.records import read_records
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.bids_dataset import Dataset, describe_unreadable, named_attributes
from gcore.pipeline.planning.recording_files import find_files, match_recording, name_recordings
from gcore.pipeline.planning.spellings import settle_spellings, settle_subjects, value_meant
from gcore.pipeline.planning.versions import VERSION_ENTITIES, with_absent_entities
from gcore.simulation.synthetic_layout import synthetic_attributes
from gcore.studies.covariates import without_declared_codes
from gcore.studies.values import Attributes, matches, meant_by

FILE_HEADINGS = ("file", "filename", "recording", "path")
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
    passed_over: list[str] = field(default_factory=list)  # notes on how the recordings were taken
    filtered_out: int = 0
    joined: dict[str, str] = field(default_factory=dict)  # by column: a note on its spellings
    # The entities that need no choice: the config has made one, or no file's name has them.
    settled: list[str] = field(default_factory=list)


def catalogue_of(study: Study, folder: Path, notes: list[str]) -> Catalogue:
    if study.synthetic_episodes or study.synthetic_subjects:
        found = Catalogue(
            synthetic_attributes(study.synthetic_episodes, study.synthetic_subjects), {}
        )
    elif study.bids:
        found = _from_bids(folder / Path(study.bids).expanduser(), study, notes)
    else:
        found = _from_files(study, folder, notes)
    with_absent_entities(found.attributes.values())
    if study.recordings:
        _add_sheet(found, min(find_files([study.recordings], folder)), study, notes)
    every = list(found.attributes.values())
    joined = settle_spellings(every, study)
    wanted = {
        key: [value_meant(value, every, key) for value in values]
        for key, values in study.filters.items()
    }
    kept = [name for name, described in found.attributes.items() if matches(described, wanted)]
    if not kept:
        raise InputError(
            f"No recording passes all of the filters on {listing(wanted)}. Loosen one."
        )
    paths = {name: found.paths[name] for name in kept if found.paths}
    attributes = {name: found.attributes[name] for name in kept}
    _clear_declared_codes(list(attributes.values()), study)
    filtered_out = len(found.attributes) - len(kept)
    in_names = {key for path in paths.values() for key in named_attributes(path)}
    settled = [key for key in VERSION_ENTITIES if key in wanted or key not in in_names]
    return Catalogue(attributes, paths, found.passed_over, filtered_out, joined, settled)


def _clear_declared_codes(recordings: list[Attributes], study: Study) -> None:
    """Empty the cells of scores and covariates that hold one of the study's codes for missing."""
    for contrast in study.contrasts.values() if study.missing else ():
        scores = [] if contrast.first or contrast.levels or not contrast.by else [contrast.by]
        for key in map(str.casefold, [*scores, *contrast.covariates]):
            having = [about for about in recordings if key in about]
            values = without_declared_codes(key, [about[key] for about in having], study.missing)
            for about, value in zip(having, values, strict=True):
                about[key] = value


def _may_pass(attributes: Attributes, filters: dict[str, list[str]]) -> bool:
    """Whether a file that is not in the catalogue would probably pass these filters."""
    return all(
        any(meant_by(value, [attributes[key]], key) for value in values)
        for key, values in filters.items()
        if key in attributes
    )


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
    prefers_meg = bool(study.meg) or "meg" in study.datatypes
    dataset = Dataset(root, study.encoding, notes, prefers_meg)
    paths, wanted = name_recordings(dataset.recordings), study.filters
    attributes = {name: dataset.attributes(path) for name, path in paths.items()}
    is_meg = any(about.get("datatype") == "meg" for about in attributes.values())
    if is_meg and not (study.meg or study.channels):
        raise InputError(
            f"'{root}' holds MEG. Set 'meg: mag' for its magnetometers or axial gradiometers, or"
            " 'meg: grad' for its planar ones."
        )
    unreadable = [file for file in dataset.unreadable if _may_pass(named_attributes(file), wanted)]
    passed_over = [describe_unreadable(unreadable)] if unreadable else []
    absent = [s for s in dataset.subjects_without_files() if _may_pass({"subject": s}, wanted)]
    if absent:
        kinds = "MEG" if is_meg else "EEG or iEEG"
        passed_over.append(f"The subject {listing(absent)} has no recording of {kinds}.")
    return Catalogue(attributes, paths, passed_over)


def _rows(sheet: Path, study: Study, notes: list[str]) -> list[dict[str, str]]:
    rows = read_records(sheet, FILE_HEADINGS, notes, study.encoding)
    if not all(row["file"] for row in rows):
        raise InputError(f"A row of '{sheet.name}' has no file. Name one in every row.")
    return rows


def _add_sheet(found: Catalogue, sheet: Path, study: Study, notes: list[str]) -> None:
    listed: dict[str, Attributes] = {}
    # A whole path needs no search, which takes long among thousands of recordings.
    by_path = {path: name for name, path in found.paths.items()}
    for row in _rows(sheet, study, notes):
        mention = row.pop("file")
        name = by_path.get(sheet.parent / mention) if "/" in mention else None
        if (name := name or match_recording(mention, found.paths, sheet.parent)) is None:
            notes.append(f"'{sheet.name}' names '{mention}', which is not among the recordings.")
            continue
        if name in listed:
            raise InputError(f"'{sheet.name}' lists '{mention}' twice. Keep one row for each file.")
        if heading := next((key for key in SUBJECT_HEADINGS if key in row), None):
            if not row[heading]:
                raise InputError(f"In '{sheet.name}', '{mention}' has no {heading}. Fill it in.")
            row["subject"] = row[heading]
        listed[name] = {key: value for key, value in row.items() if key}
    if all("subject" in row for row in listed.values()):
        found.passed_over += settle_subjects(listed.values(), sheet.name)
    for name, row in listed.items():
        found.attributes[name] |= row
    if absent := [name for name in found.paths if name not in listed]:
        raise InputError(
            f"'{sheet.name}' has no row for {listing(absent)}. Add one, or narrow 'files'."
        )
