"""Give each recording of a study its rows of the event sheets."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from gcore.errors import InputError, listing
from gcore.formats.bids import sidecar
from gcore.formats.tables.event_sheet import SheetEvent, columns_that_hold, read_sheet
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.recording_files import (
    differ_in_number,
    find_files,
    match_recording,
    written_folders,
)
from gcore.studies.values import picked_labels

_MOST_SEARCHED = 20


def study_events(
    study: Study, recordings: dict[str, Path], folder: Path, notes: list[str]
) -> dict[str, list[SheetEvent]]:
    """Return the rows of each recording whose events come from a sheet."""
    if study.events:
        found = events_by_recording(study, recordings, folder, notes)
        return {name: found.get(name, []) for name in recordings}
    return bids_events(study, recordings, notes) if study.bids else {}


def events_by_recording(
    study: Study, recordings: dict[str, Path], folder: Path, notes: list[str]
) -> dict[str, list[SheetEvent]]:
    found: dict[str, list[SheetEvent]] = defaultdict(list)
    sheets = sorted(find_files(study.events, folder))
    spelling: dict[str, str] = {}
    named: list[str] = []
    for sheet in sheets:
        events = read_sheet(sheet, study.encoding, study.decimal, notes, study.event_labels)
        named += [event.file for event in events]
        owners = {
            file: match_recording(file, recordings, sheet.parent)
            if file
            else owner_by_name(sheet, recordings, alone=len(sheets) == 1)
            for file in dict.fromkeys(event.file for event in events)
        }
        owners |= dict.fromkeys(_namesakes(owners, recordings))
        if strangers := [file or sheet.name for file, owner in owners.items() if owner is None]:
            notes.append(f"'{sheet.name}' has events for {listing(strangers)}, not in 'files'.")
        for event in events:
            if owner := owners[event.file]:
                label = spelling.setdefault(event.label.casefold(), event.label)
                found[owner].append(event._replace(label=label))
    if not found:
        given, example = listing(s.name for s in sheets), next(iter(recordings.values())).name
        if not named:
            raise InputError(f"No row of {given} has a label. Fill them in, or remove 'events'.")
        remedy = "Add a column 'file' that holds"
        if any(named):
            remedy = f"Its column 'file' holds '{max(named)}', but must hold"
        raise InputError(
            f"No row of {given} belongs to a recording. {remedy} names such as '{example}'."
        )
    if without := [name for name in recordings if name not in found]:
        notes.append(f"The sheet has no events for {listing(without)}, so it has no states.")
    return found


def _namesakes(owners: dict[str, str | None], recordings: dict[str, Path]) -> list[str]:
    """List the entries of 'file' that match a recording, though another fits its folders better."""
    by_owner: dict[str, list[str]] = defaultdict(list)
    for file, owner in owners.items():
        if owner:
            by_owner[owner].append(file)
    namesakes = []
    for owner, files in by_owner.items():
        actual = recordings[owner].parent.parts[::-1]
        shared = {file: _shared_length(written_folders(file), actual) for file in files}
        for file in files:
            is_elsewhere = shared[file] < len(written_folders(file))
            if is_elsewhere and shared[file] < max(shared.values()):
                namesakes.append(file)
    return namesakes


def _shared_length(one: Sequence[str], other: Sequence[str]) -> int:
    """Count the leading entries that two sequences have in common."""
    count = 0
    while count < min(len(one), len(other)) and one[count] == other[count]:
        count += 1
    return count


def bids_events(
    study: Study, recordings: dict[str, Path], notes: list[str]
) -> dict[str, list[SheetEvent]]:
    """Of the recordings whose events.tsv has rows. The others keep their annotations."""
    found = {
        name: read_sheet(sheet, study.encoding, ".", notes, study.event_labels)
        for name, sheet in _bids_sheets(recordings).items()
    }
    return {name: events for name, events in found.items() if events}


def _bids_sheets(recordings: dict[str, Path]) -> dict[str, Path]:
    sheets = {name: sidecar(path, "events.tsv") for name, path in recordings.items()}
    return {name: sheet for name, sheet in sheets.items() if sheet and sheet.stat().st_size}


def other_column_note(
    study: Study, recordings: dict[str, Path], folder: Path, present: Collection[str]
) -> str:
    """Say so if labels that the study asks for stand in a column that is not read."""
    absent = [label for label in study.wanted_labels if not picked_labels(label, present)]
    if not absent or not (study.events or study.bids):
        return ""
    sheets = find_files(study.events, folder) or _bids_sheets(recordings).values()
    for sheet in sorted(sheets)[:_MOST_SEARCHED]:
        if columns := columns_that_hold(sheet, study.encoding, absent):
            return (
                f"No event is labelled {listing(absent)}, but the column '{columns[0]}' of"
                f" '{sheet.name}' has such labels. To use it, set 'event_labels: {columns[0]}'."
            )
    return ""


def owner_by_name(sheet: Path, recordings: dict[str, Path], alone: bool) -> str | None:
    """A sheet without a file column belongs to the recording that it is named after, as in BIDS."""

    def subject(path: Path) -> str:
        return re.sub(r"[_.-](events|i?eeg|meg)$", "", path.stem.casefold())

    named = [name for name, path in recordings.items() if subject(path) == subject(sheet)]
    if len(named) > 1:
        named = [name for name in named if recordings[name].parent == sheet.parent]
    if not named and alone and len(recordings) == 1:
        named = [
            n for n in recordings if not differ_in_number(subject(recordings[n]), subject(sheet))
        ]
    if len(named) != 1 or _lies_with_another(sheet, recordings[named[0]], alone):
        return None
    return named[0]


def _lies_with_another(sheet: Path, recording: Path, alone: bool) -> bool:
    """Say whether the sheet is that of a recording of the same name in another folder."""
    own = set(recording.parent.parts) - set(sheet.parent.parts)
    others = set(sheet.parent.parts) - set(recording.parent.parts)
    if any(differ_in_number(one, other) for one in own for other in others):
        return True
    # A sheet beside the raw file also serves a cleaned copy, unless that has its own.
    has_own = sheet.parent != recording.parent and recording.with_name(sheet.name).exists()
    return has_own and not alone and sheet.with_name(recording.name).exists()
