"""What a results folder holds, and whose recordings they are."""

from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gcore.base.columns import to_rows
from gcore.base.text import file_stems, natural_order
from gcore.errors import InputError
from gcore.store.files import open_file, read_table
from gcore.store.published import find_results


class Entry(NamedTuple):
    """A result file, with the study that it belongs to, if any."""

    path: Path
    study: str
    is_summary: bool
    version: tuple[int, int]  # changes when the file is replaced


def scan(path: Path) -> list[Entry]:
    """List the results without opening any: the studies with their recordings, then simulations."""
    entries = []
    for file in find_results(path) if path.is_dir() else [path]:
        file = file.absolute()
        summary = file.parent.name == "studies"
        study = file.parent.name if file.parent.parent.name == "recordings" else ""
        with suppress(OSError):  # a running workflow may have withdrawn it just now
            status = file.stat()
            version = (status.st_ino, status.st_size)
            entries.append(Entry(file, file.stem if summary else study, summary, version))
    return sorted(
        entries,
        key=lambda e: (
            not e.study,
            natural_order(e.study),
            not e.is_summary,
            natural_order(e.path.stem),
        ),
    )


def first_to_open(entries: list[Entry]) -> Path:
    """Return the first study's answer, unless it has only one recording and compares nothing."""
    first = entries[0]
    recordings = [each for each in entries if each.study == first.study and not each.is_summary]
    if first.is_summary and len(recordings) == 1:
        with suppress(InputError, OSError), open_file(first.path) as file:
            if len(file.get("contrasts", ())) == 0:
                return recordings[0].path
    return first.path


def places_in_list(entries: list[Entry]) -> dict[Path, list[str]]:
    """Return for each recording the headings that it stands under, and then its own title.

    Recordings are grouped by what distinguishes subjects, then by subject. Their title names what
    varies within a subject. Those of a study without subjects, or without its file, are left out.
    """
    places = {}
    for summary in (entry for entry in entries if entry.is_summary):
        try:
            rows = to_rows(read_table(summary.path, "recordings"))
        except (InputError, OSError):  # its own page says what is wrong
            continue
        by_stem = _places(rows)
        for entry in entries:
            if entry.study == summary.study and not entry.is_summary and entry.path.stem in by_stem:
                places[entry.path] = by_stem[entry.path.stem]
    return places


def _places(rows: list[dict[str, str]]) -> dict[str, list[str]]:
    if not any(row.get("subject") for row in rows):
        return {}
    subjects = [row["subject"] or row["recording"] for row in rows]
    between, within = [], []
    for column in [column for column in rows[0] if column not in ("recording", "subject")]:
        values = [row[column] for row in rows]
        if len(set(zip(subjects, values, strict=True))) > len(set(subjects)):
            within.append(column)
        elif 1 < len(set(values)) <= len(set(subjects)) / 2:  # a score would make no groups
            between.append(column)
    stems, counts = file_stems([row["recording"] for row in rows]), Counter(subjects)
    places = {}
    for row, subject in zip(rows, subjects, strict=True):
        stem = stems[row["recording"]]
        headings = [row[column] or f"no {column}" for column in between]
        headings += [subject] if counts[subject] > 1 else []
        conditions = ", ".join(filter(None, (row[column] for column in within)))
        places[stem] = [*headings, f"{conditions} ({stem})" if conditions else stem]
    return places
