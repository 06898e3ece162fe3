"""Draft the sheet of recordings from their names, their events and any tables of subjects."""

import os
from collections import defaultdict
from contextlib import suppress
from itertools import chain, count, product
from pathlib import Path

from gcore.base.columns import write_csv
from gcore.commands.guessing.design import design_of
from gcore.commands.guessing.name_parts import plain
from gcore.commands.guessing.search import as_written
from gcore.commands.guessing.subject_tables import SubjectTable, agreed_values, joined_table
from gcore.errors import InputError, listing
from gcore.formats.event_files import is_edf
from gcore.formats.tables.records import read_records
from gcore.pipeline.planning.catalogue import FILE_HEADINGS, SUBJECT_HEADINGS
from gcore.pipeline.planning.recording_files import match_recording

SHEET = "recordings.csv"
_OF_PEOPLE = ("group", "cohort", "diagnosis")


class Draft:
    """``rows`` start as what is known of each recording. ``remarks`` say what was added."""

    def __init__(self, paths: dict[str, Path], known: dict[str, dict[str, str]]) -> None:
        self._paths = paths
        self.rows = {name: dict(known[name]) for name in paths}
        self.remarks: list[str] = []
        self._doubts: list[str] = []
        self._known = {key for row in self.rows.values() for key in row}

    @property
    def has_subjects(self) -> bool:
        return all(row.get("subject") for row in self.rows.values())

    def add_from_events(self, sheets: list[Path]) -> None:
        """Take each recording's subject and group from sheets of events that name them."""
        events: dict[str | None, list[dict[str, str]]] = defaultdict(list)
        for sheet in (sheet for sheet in sheets if not is_edf(sheet)):
            with suppress(InputError):  # it has no column of files
                by_file = defaultdict(list)
                for record in read_records(sheet, FILE_HEADINGS, []):
                    by_file[record["file"]].append(record)
                for file, records in by_file.items():
                    events[match_recording(file, self._paths, sheet.parent)] += records
        if not all(name in events for name in self.rows):
            return
        found = {name: agreed_values(events[name], ()) for name in self.rows}
        filled = [h for h in SUBJECT_HEADINGS if all(row.get(h) for row in found.values())]
        if filled and len({row[filled[0]] for row in found.values()}) > 1:
            for name, row in self.rows.items():
                row["subject"] = found[name][filled[0]]
                if "group" in found[name]:
                    row["group"] = found[name]["group"]
            self.remarks.append(f"The subjects are the column '{filled[0]}' of the events.")

    def add_from_names(self) -> None:
        """Add what varies in the paths, unless it is known, as from names that follow BIDS."""
        design, added = design_of(list(self._paths.values())), []
        for column, values in design.columns.items():
            if any(_say_the_same(values, self._column(key)) for key in self._known):
                continue
            # Two people may have one BIDS name in different folders, but not the other way round.
            if column == "subject" and len(set(values)) < len(set(self._column(column))):
                continue
            name = column if column == "subject" or column not in self._known else f"{column}_2"
            added.append(name)
            self._set(name, values)
        if added:
            self.remarks.append(
                f"Its columns {listing(added, 8)} are the parts that vary in the files' paths."
                " Check them, and rename any column or value, in the contrast too."
            )
            self.remarks += design.doubts
            self._doubts = design.doubts

    def join(self, path: Path) -> bool:
        """Add the columns of a table of subjects, and say whether the file is one."""
        subjects = self._column("subject") if self.has_subjects else list(self.rows)
        if not (table := joined_table(path, set(subjects))):
            return False
        self._set("subject", subjects)
        remark = _how_joined(table, list(dict.fromkeys(subjects)))
        of_subjects = table.rows
        found = [of_subjects.get(subject, {}) for subject in subjects]
        if pairing := self._second_key(table):
            heading, found = pairing
            remark += f" Its column '{heading}' picks each recording's row."
            if heading in _OF_PEOPLE:  # then one id stands for a person in each group
                people = [f"{row.get(heading)}_{s}" for row, s in zip(found, subjects, strict=True)]
                self._set("subject", people)
                self.remarks = [text for text in self.remarks if text not in self._doubts]
        unwanted = {"", "subject", table.heading, *FILE_HEADINGS, *self._known}
        headings = [key for key in dict.fromkeys(chain(*found)) if key not in unwanted]
        for heading in headings:
            self._add_column(heading, [row.get(heading, "") for row in found])
        if headings:
            self.remarks.append(remark)
        return True

    def _second_key(self, table: SubjectTable) -> tuple[str, list[dict[str, str]]] | None:
        """Where subjects have several rows, find a column that tells which is each recording's."""
        if all(len(records) == 1 for records in table.records.values()):
            return None
        ours = [key for key in dict.fromkeys(chain(*self.rows.values())) if key != "subject"]
        for heading, column in product(next(iter(table.records.values()))[0], ours):
            fitting = [
                [
                    record
                    for record in table.records.get(row["subject"], [])
                    if record[heading] and plain(record[heading]) == plain(row.get(column, ""))
                ]
                for row in self.rows.values()
            ]
            counts = [len(records) for records in fitting]
            if max(counts) == 1 and 2 * sum(counts) > len(counts):
                return heading, [records[0] if records else {} for records in fitting]
        return None

    def _add_column(self, heading: str, values: list[str]) -> None:
        """What a table says is surer than what was guessed, and so takes its place."""
        guessed = [
            key for key in dict.fromkeys(chain(*self.rows.values())) if key not in self._known
        ]
        twins = [k for k in guessed if k != "subject" and _say_the_same(values, self._column(k))]
        if twins and heading in _OF_PEOPLE:
            for row in self.rows.values():
                del row[twins[0]]
            heading = "group"
        elif heading in guessed and heading not in twins:
            self._set(f"{heading}_by_name", self._column(heading))
        self._set(heading, values)
        self._known.add(heading)

    def _column(self, key: str) -> list[str]:
        return [row.get(key, "") for row in self.rows.values()]

    def _set(self, key: str, values: list[str]) -> None:
        for row, value in zip(self.rows.values(), values, strict=True):
            row[key] = value

    def write(self, folder: Path) -> Path:
        """Write the sheet under a name that is free, and return its path."""
        names = (SHEET if n == 1 else f"{Path(SHEET).stem}-{n}.csv" for n in count(1))
        path = next(folder / name for name in names if not os.path.lexists(folder / name))
        keys = [key for row in self.rows.values() for key in row if key != "file"]
        header = list(dict.fromkeys(sorted(keys, key=lambda key: key != "subject")))
        rows = [
            [_as_cell(self._paths[name], folder), *(row.get(key, "") for key in header)]
            for name, row in self.rows.items()
        ]
        folder.mkdir(parents=True, exist_ok=True)
        is_ascii = all(cell.isascii() for row in [header, *rows] for cell in row)
        # Without a byte-order mark, Excel would garble other letters.
        with path.open("x", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
            write_csv(file, [["file", *header], *rows])
        return path


def _say_the_same(one: list[str], other: list[str]) -> bool:
    return len(set(zip(one, other, strict=True))) == len(set(one)) == len(set(other))


def _as_cell(path: Path, folder: Path) -> str:
    """Write a path so that it passes neither for a formula nor for a comment."""
    written = as_written(path, folder)
    return written if written[0].isalnum() or Path(written).is_absolute() else f"./{written}"


def _how_joined(table: SubjectTable, subjects: list[str]) -> str:
    remark = f"'{table.path.name}' is joined by its column '{table.heading}'"
    respelt = [subject for subject in subjects if table.ids.get(subject, subject) != subject]
    if respelt:
        remark += f", in which '{table.ids[respelt[0]]}' is taken for '{respelt[0]}'"
    if absent := [subject for subject in subjects if subject not in table.ids]:
        return f"{remark}. It has no row for {listing(absent)}."
    return f"{remark}."
