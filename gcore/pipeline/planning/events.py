"""Give each recording of a study its rows of the event sheets."""

import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from gcore.errors import InputError, listing
from gcore.formats.bids import sidecar
from gcore.formats.tables.event_sheet import SheetEvent, columns_that_hold, read_sheet
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.recording_files import find_files, match_recording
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
    if len(named) == 1:
        return named[0]
    return next(iter(recordings)) if alone and len(recordings) == 1 else None
