"""Find the recordings under a path, and tell them from the sheets that describe them."""

import glob
import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, product, takewhile
from pathlib import Path
from typing import NamedTuple

from gcore.base.text import tidy
from gcore.errors import InputError, listing
from gcore.formats.electrodes import POSITION_ENDINGS, read_electrodes
from gcore.formats.endings import FOLDER_ENDINGS, MATRIX, TABLE, format_of
from gcore.formats.event_files import holds_only_annotations, read_events
from gcore.formats.tables.event_sheet import column_roles
from gcore.formats.tables.records import read_records
from gcore.formats.tables.rows import read_rows
from gcore.pipeline.planning.bids_dataset import files_of_dataset
from gcore.pipeline.planning.catalogue import FILE_HEADINGS, SUBJECT_HEADINGS
from gcore.pipeline.planning.recording_files import find_files

_IGNORED_FOLDERS = {"results", "derivatives", "site-packages", "node_modules", "conda-meta"}
_PROSE = re.compile(r"(?i)readme|licen[cs]e|changes|requirements|constraints|(md5|sha\d*)sums")
# The words in which the name of a sheet ends, by the option that would take it.
_SHEET_NAMES = {
    "events": "events|episodes|markers|annotations|hypnogram|stages",
    "positions": "positions|electrodes",
    "recordings": "participants|subjects|demographics|recordings",
    "": "channels|sessions|scans",
}
_MOST_ODD_TABLES = 50
_HEADER_WITHIN = 5  # rows, since titles may come first
# MNE keeps these in FIF files too.
_NO_SIGNALS = re.compile(r"(?i)[-_](ica|fwd|inv|cov|trans|src|eve|proj|annot)\.fif(\.gz)?$")


class Fault(NamedTuple):
    """Why the sheets that were meant for an option cannot be used."""

    option: str
    sheets: list[Path]
    message: str


@dataclass
class Found:
    """``sheets`` are by the option that would name them, or under '' if none would."""

    dataset: Path | None = None
    recordings: list[Path] = field(default_factory=list)
    sheets: dict[str, list[Path]] = field(default_factory=lambda: defaultdict(list))
    notes: list[str] = field(default_factory=list)
    is_one_file: bool = False
    faults: list[Fault] = field(default_factory=list)

    @property
    def has_only_tables(self) -> bool:
        return not self.dataset and all(format_of(path) == TABLE for path in self.recordings)


def search(place: Path) -> Found:
    if place.is_file() or place.suffix.lower() in FOLDER_ENDINGS:
        format_of(place)  # it refuses what no reader takes
        beside = _sorted_files(sorted(filter(Path.is_file, place.parent.glob("[!.]*"))), place)
        return Found(None, [place], beside.sheets, is_one_file=True, faults=beside.faults)
    paths = list(_walk(place, set())) if place.is_dir() else []
    datasets = list(filter(_is_dataset, paths))
    if not datasets:
        return _sorted_files(paths, place)
    found = Found(datasets[0])
    loose = _sorted_files([path for path in paths if path not in datasets], place).recordings
    if others := [path.name for path in datasets[1:] + loose]:
        found.notes.append(f"Passed over, as outside this BIDS dataset: {listing(others, 4)}.")
    return found


def odd_tables(found: Found) -> list[Path]:
    """List the tables that may describe subjects: all but the recordings of a regular series."""

    def shape(path: Path) -> str:
        return re.sub(r"\d+", "0", path.name.casefold())

    tables = [path for path in found.recordings if format_of(path) == TABLE]
    shapes = Counter(map(shape, tables))
    odd = [path for path in tables if shapes[shape(path)] == 1]
    of_others = [fault.sheets[0] for fault in found.faults if fault.option != "recordings"]
    sheets = [path for path in found.sheets.get("", []) if path not in of_others]
    return odd[:_MOST_ODD_TABLES] + sheets[:_MOST_ODD_TABLES]


def by_format(recordings: list[Path]) -> list[list[Path]]:
    """Group files by their ending: recorders' formats first, and among them the most frequent."""
    groups = defaultdict(list)
    for path in recordings:
        groups[path.suffix.lower()].append(path)
    return sorted(groups.values(), key=lambda g: (format_of(g[0]) in (TABLE, MATRIX), -len(g)))


def as_written(path: Path, folder: Path) -> str:
    """Return the path as a config in that folder would name it."""
    if path.is_relative_to(folder) and not str(path.relative_to(folder)).startswith("~"):
        return path.relative_to(folder).as_posix()
    return path.as_posix()


def patterns_for(files: list[Path], folder: Path) -> list[str]:
    """Return one pattern that matches exactly these files, or else their paths."""
    if len(files) > 1:
        common = Path(os.path.commonpath(files))
        start = Path(glob.escape(as_written(common, folder)))
        # Recordings and their annotations may differ only in how their names begin or end.
        names = [file.name for file in files]
        first = re.sub(r"\d+$", "", _shared_start(names))
        last = _shared_start([name[::-1] for name in names])[::-1]
        last = re.sub(r"^\d+", "", last)
        ending = files[0].suffix
        shapes = (
            f"*{ending}",
            f"*{glob.escape(last)}",
            f"{glob.escape(first)}*{ending}",
            f"*[0-9]{ending}",
        )
        for name, depth in product(shapes, ("", "*/", "**/")):
            pattern = (start / f"{depth}{name}").as_posix()
            with suppress(InputError):
                if find_files([pattern], folder) == set(files):
                    return [pattern]
    return [as_written(file, folder) for file in files]


def _shared_start(names: list[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in alike)


def _is_dataset(path: Path) -> bool:
    return bool(files_of_dataset(path))


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """Yield the files, and those folders that are one recording or one dataset."""
    if folder.resolve() in visited or not os.access(folder, os.R_OK | os.X_OK):
        return
    visited.add(folder.resolve())
    if _is_dataset(folder):
        yield folder
        return
    for path in sorted(folder.glob("[!.]*")):
        if path.is_file() or path.suffix.lower() in FOLDER_ENDINGS:
            yield path
        elif path.is_dir() and path.name.lower() not in _IGNORED_FOLDERS:
            yield from _walk(path, visited)


def _sorted_files(paths: list[Path], named: Path) -> Found:
    found = Found()
    for path in paths:
        if path == named or not path.suffix or _PROSE.fullmatch(path.stem):
            continue
        if path.suffix.lower() == ".csv_bi":  # the seizures of the TUH corpus
            found.sheets["events"].append(path)
            continue
        if path.suffix.lower() in POSITION_ENDINGS:
            try:
                read_electrodes(path, None, [])
                found.sheets["positions"].append(path)
            except InputError as error:
                found.faults.append(Fault("positions", [path], str(error)))
            continue
        try:
            kind = format_of(path)
        except InputError:  # it is another kind of file, or a part of a recording
            continue
        if holds_only_annotations(path):
            found.sheets["events"].append(path)
        elif kind == TABLE and (option := _sheet_option(path, found.faults)) is not None:
            found.sheets[option].append(path)
        elif not _NO_SIGNALS.search(path.name):
            found.recordings.append(path)
    return found


def _sheet_option(path: Path, faults: list[Fault]) -> str | None:
    """Return the option that takes this table, '' for another sheet, or None for signals.

    If it was meant for an option whose reader refuses it, that is added to ``faults``.
    """
    # A sheet of subjects could pass for events too, but their recordings would then be pooled.
    readers: dict[str, Callable[[], object]] = {
        "recordings": lambda: lists_recordings(path),
        "events": lambda: read_events(path, []),
        "positions": lambda: read_electrodes(path, None, []),
    }
    errors = {}
    for option, read in readers.items():
        try:
            if read():
                return option
        except InputError as error:
            errors[option] = str(error)
        except OSError as error:
            errors[option] = f"It cannot be opened: {error.strerror or error}."
    by_name = _option_by_name(path)
    if (meant := _option_by_header(path) or by_name) and meant in errors:
        faults.append(Fault(meant, [path], errors[meant]))
        return ""
    return None if by_name is None else ""


def lists_recordings(path: Path) -> bool:
    rows = read_records(path, FILE_HEADINGS, [])
    if not rows or _option_by_headings(list(rows[0])) != "recordings":
        return False
    # A repeated row is a slip that the planner will name. Signals repeat their file in every row.
    has_few_repeats = len(rows) <= 2 * len({row["file"] for row in rows})
    return has_few_repeats or _option_by_name(path) == "recordings"


def names_no_files(path: Path) -> bool:
    """Say whether a table can be read, and has no column of files."""
    with suppress(InputError, OSError):
        rows = islice(read_rows(path, None, None, [], choice=False).rows, _HEADER_WITHIN)
        return not any("file" in column_roles(row.cells) for row in rows)
    return False


def _option_by_name(path: Path) -> str | None:
    for option, words in _SHEET_NAMES.items():
        if re.fullmatch(rf"(?i)(.*[\W_])?({words})", path.stem):
            return option
    return None


def _option_by_header(path: Path) -> str | None:
    # Latin-1 reads the headings whatever the code page of the cells.
    for encoding in (None, "latin-1"):
        with suppress(InputError, OSError):
            rows = islice(read_rows(path, encoding, None, [], choice=False).rows, _HEADER_WITHIN)
            return next(filter(None, (_option_by_headings(row.cells) for row in rows)), None)
    return None


def _option_by_headings(headings: list[str]) -> str | None:
    roles = column_roles(headings)
    if "onset" in roles:
        return "events" if roles & {"file", "duration", "end"} else None
    says_whose = {tidy(heading).casefold() for heading in headings} & {"group", *SUBJECT_HEADINGS}
    return "recordings" if "file" in roles and says_whose else None
