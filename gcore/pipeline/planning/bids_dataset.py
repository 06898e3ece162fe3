"""Find the recordings of a BIDS dataset, and what its tables say of each."""

import re
from collections import defaultdict
from pathlib import Path

from gcore.errors import InputError, listing
from gcore.formats.bids import datatype_of, entities
from gcore.formats.tables.records import read_records
from gcore.formats.watching import in_any_case, with_any_case
from gcore.pipeline.config.study import ENTITY_COLUMNS
from gcore.pipeline.planning.versions import VERSION_ENTITIES
from gcore.studies.values import Attributes, meant_by

_ENTITIES = ("sub", "ses", "task", "run", "acq", "recording", *VERSION_ENTITIES)
# MNE-BIDS-Pipeline ends the names of continuous recordings and of epochs like this.
_OF_MNE = re.compile(r"sub-.*_(raw|epo)\.fif(\.gz)?")
_NO_PEOPLE = {"", "average", "emptyroom"}
_ENDINGS = (".edf", ".bdf", ".vhdr", ".set", ".mefd", ".fif", ".nwb", ".xdf", ".ds", ".con", ".sqd")
_COMPANIONS = (".json", ".eeg", ".vmrk", ".fdt")
_SESSION_HEADINGS = ("session_id", "session", "ses")
# These say which row it is or when it was recorded, and describe no condition.
_NOT_ATTRIBUTES = {"participant_id", "filename", "acq_time", "", *_SESSION_HEADINGS}


def named_attributes(path: Path) -> Attributes:
    """Return what a file's name says of it, if that is spelt as in BIDS."""
    found = entities(path)
    named = {ENTITY_COLUMNS.get(key, key): found[key] for key in found if key in _ENTITIES}
    datatype = datatype_of(path)
    if of_mne := _OF_MNE.fullmatch(path.name):
        named["suffix"] = of_mne[1]
        datatype = path.parent.name if path.parent.name in ("eeg", "ieeg", "meg") else ""
    return named | ({"datatype": datatype} if datatype else {})


def files_of_dataset(root: Path, prefers_meg: bool = False) -> set[Path]:
    """Return the files of a dataset's EEG and iEEG, or else those of its MEG."""
    choices = [("eeg", "ieeg"), ("meg",)]
    found = (_files_of(root, kinds) for kinds in (choices[::-1] if prefers_meg else choices))
    return next(filter(None, found), set())


def _is_of_a_person(file: Path) -> bool:
    """MEG datasets also hold the empty room, calibrations, and the later parts of split files."""
    named = entities(file)
    return not (
        named.get("sub") == "emptyroom"
        or named.get("task") == "noise"
        or named.get("acq") in ("calibration", "crosstalk")
        or named.get("split", "1").lstrip("0") != "1"
    )


def _files_of(root: Path, datatypes: tuple[str, ...]) -> set[Path]:
    """Return the files of the recordings: those of BIDS, or else of MNE-BIDS-Pipeline."""
    files = [
        file
        for kind in datatypes
        for level in ("sub-*", "sub-*/ses-*")
        for file in root.glob(f"{level}/{kind}/sub-*")
        if kind != "meg" or _is_of_a_person(file)
    ]
    of_bids = {file for file in files if file.match(f"*_{file.parent.name}.*")}
    of_mne = {file for file in files if _OF_MNE.fullmatch(file.name)}
    return of_bids or {file for file in of_mne if entities(file)["sub"] not in _NO_PEOPLE}


def _rows_for(name: str, rows: list[Attributes], heading: str, column: str) -> list[Attributes]:
    """Return the rows of this subject or session: those that name it exactly, or else nearly."""
    written = {row[heading] for row in rows}
    prefixed = f"{column[:3]}-{name}"
    exact = written & {name, prefixed}
    meant = exact or set(meant_by(name, written, column))
    return [row for row in rows if row[heading] in meant]


class Dataset:
    def __init__(
        self, root: Path, encoding: str | None, notes: list[str], prefers_meg: bool = False
    ) -> None:
        self._root, self._encoding, self._notes = root, encoding, notes
        self._tables: dict[Path, list[Attributes]] = {}
        every = files_of_dataset(root, prefers_meg)
        self.recordings = {
            file
            for file in every
            if file.suffix.lower() in _ENDINGS or _OF_MNE.fullmatch(file.name)
        }
        self.unreadable = _unreadable(every, self.recordings)
        if not self.recordings:
            why = "Name the folder that has the sub- folders."
            if kinds := sorted(
                {path.name for path in root.glob("sub-*/**/") if _is_datatype(path)}
            ):
                why = (
                    f"Its subjects have the folders {listing(kinds)}, and 'bids' reads only eeg,"
                    " ieeg and meg. Name other recordings with 'files'."
                )
            why = describe_unreadable(self.unreadable) or why
            raise InputError(
                f"'{root}' holds no recording such as sub-01/eeg/sub-01_task-rest_eeg.edf. {why}"
            )
        self._people: dict[str, list[Attributes]] = defaultdict(list)
        self._subjects = {folder.name.removeprefix("sub-") for folder in root.glob("sub-*/")}
        rows = self._table(_participants_of(root), "participant_id")
        names = [row["participant_id"].removeprefix("sub-") for row in rows]
        self._listed = set(names)
        for name, row in zip(names, rows, strict=True):
            self._people[self._subject_named(name)].append(row)

    def _subject_named(self, name: str) -> str:
        """A spreadsheet may have turned '01' into '1', unless '01' has a row of its own."""
        if name in self._subjects:
            return name
        alike = meant_by(name, self._subjects - self._listed, "subject")
        return alike[0] if len(alike) == 1 else name

    def subjects_without_files(self) -> list[str]:
        found = {entities(file)["sub"] for file in (*self.recordings, *self.unreadable)}
        return sorted((self._subjects | self._people.keys()) - found - _NO_PEOPLE)

    def attributes(self, recording: Path) -> Attributes:
        """The nearer a table lies to the recording, the more its columns count."""
        named = named_attributes(recording)
        subject, session = named["subject"], named.get("session", "")
        of_all = self._table(self._root / "sessions.tsv", "session_id")
        sessions = list(of_all)
        if of_all and "participant_id" in of_all[0]:
            sessions = self._rows_of(subject, of_all)
        folder = self._root / f"sub-{subject}"
        sessions += self._table(folder / f"sub-{subject}_sessions.tsv", "session_id")
        rows = [self._participant(subject, session)]
        rows += _rows_for(session, sessions, "session_id", "session")
        for sheet in sorted(recording.parent.parent.glob(with_any_case("sub-*_scans.tsv"))):
            scans = self._table(sheet, "filename")
            rows += [row for row in scans if Path(row["filename"]).name == recording.name]
        columns: Attributes = {}
        for row in rows:
            columns |= {key: value or columns.get(key, "") for key, value in row.items()}
        return {key: value for key, value in columns.items() if key not in _NOT_ATTRIBUTES} | named

    def _rows_of(self, subject: str, rows: list[Attributes]) -> list[Attributes]:
        """Return a subject's rows. One that names another subject exactly is never among them."""
        others = self._subjects - {subject}
        free = [row for row in rows if row["participant_id"].removeprefix("sub-") not in others]
        return _rows_for(subject, free, "participant_id", "subject")

    def _participant(self, subject: str, session: str) -> Attributes:
        """A person may have a row for each session. If none fits, what they share counts."""
        if not (rows := self._people.get(subject)):
            return {}
        heading = next((key for key in _SESSION_HEADINGS if key in rows[0]), None)
        fitting = _rows_for(session, rows, heading, "session") if heading else []
        first, *others = fitting or rows
        differing = [key for key in first if any(row[key] != first[key] for row in others)]
        if differing and (fitting or not heading):
            raise InputError(
                f"'participants.tsv' lists a participant twice: sub-{subject}, with different"
                f" values of {listing(differing)}. Keep one row for each, or tell the rows apart in"
                " a column 'session_id'."
            )
        if heading and not fitting:  # what changes in other people is unknown for this session
            for of_person in self._people.values():
                differing += [key for key in first if len({row[key] for row in of_person}) > 1]
        return first | dict.fromkeys(differing, "")

    def _table(self, path: Path, key: str) -> list[Attributes]:
        path = in_any_case(path)
        if path not in self._tables:
            is_there = path.exists() and path.stat().st_size
            keys = _SESSION_HEADINGS if key == "session_id" else (key,)
            try:
                rows = read_records(path, keys, self._notes, self._encoding) if is_there else []
            except InputError as error:
                if key == "participant_id":
                    raise
                rows = []  # a contrast that needs its columns will say that they are missing
                self._notes.append(f"{error} Until then, its columns are not used.")
            self._tables[path] = rows
        return self._tables[path]


def _is_datatype(folder: Path) -> bool:
    return folder.parent.name.startswith(("sub-", "ses-")) and not folder.name.startswith("ses-")


def _participants_of(root: Path) -> Path:
    """A derivative without a table of participants has that of the dataset in which it lies."""
    table = in_any_case(root / "participants.tsv")
    for folder in root.absolute().parents[:2] if not table.exists() else ():
        if folder.name == "derivatives":
            return folder.parent / table.name
    return table


def _unreadable(every: set[Path], recordings: set[Path]) -> list[Path]:
    """Return one file for each recording that has none in a known format."""

    def stem(file: Path) -> Path:
        return file.with_name(file.name.partition(".")[0])

    known = set(map(stem, recordings))
    # The data file, if there is one, comes last and so is the one that is named.
    others = sorted(every, key=lambda file: (file.suffix.lower() not in _COMPANIONS, file))
    return sorted({stem(file): file for file in others if stem(file) not in known}.values())


def describe_unreadable(files: list[Path]) -> str:
    if not files:
        return ""
    return (
        f"Passed over {listing((file.name for file in files), 4)}: the recording is missing, or is"
        " in none of BIDS' formats. Fetch it, or convert it to EDF or BrainVision."
    )
