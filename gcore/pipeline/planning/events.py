"""Give each recording of a study its rows of the event sheets."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from gcore.errors import InputError, listing
from gcore.formats.bids import sidecar
from gcore.formats.event_files import is_edf, read_events, seconds_after
from gcore.formats.sheet_events import SheetEvent
from gcore.formats.tables.event_sheet import columns_that_hold, read_sheet
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.recording_files import (
    differ_in_number,
    find_files,
    match_recording,
    written_folders,
)
from gcore.studies.values import picked_labels

_MOST_SEARCHED = 20
_CONTENTS = re.compile(
    r"(?<![a-z])(psg|i?eeg|meg|raw|events?|markers?|annot(ations?)?|labels?|seizures"
    r"|hyp(no(gram[a-z&]*)?)?|(sleep[ _-]?)?(stages|staging|scoring|scores))(?![a-z])"
)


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
        options = study.encoding, study.decimal, study.event_labels, study.stage_seconds
        events = read_events(sheet, notes, *options)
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
        if owner := owners.get(""):
            events = _from_its_start(events, sheet, recordings[owner], notes)
            if all(
                any(event.is_counted for event in each) for each in (events, found.get(owner, []))
            ):
                raise InputError(
                    f"'{sheet.name}' is a second hypnogram of '{owner}'. Name only one in 'events'."
                )
        for event in events:
            if owner := owners[event.file]:
                label = spelling.setdefault(event.label.casefold(), event.label)
                found[owner].append(event._replace(label=label))
    if not found:
        given, example = listing(s.name for s in sheets), next(iter(recordings.values())).name
        if not named:
            raise InputError(f"No row of {given} has a label. Fill them in, or remove 'events'.")
        if is_edf(sheets[-1]) or any(event.is_counted for event in events):
            raise InputError(
                f"{given} belongs to no recording. Name each after its recording, as in"
                f" '{Path(example).stem}-Hypnogram{sheets[0].suffix}'."
            )
        remedy = "Add a column 'file' that holds"
        if any(named):
            remedy = f"Its column 'file' holds '{max(named)}', but must hold"
        raise InputError(
            f"No row of {given} belongs to a recording. {remedy} names such as '{example}'."
        )
    if without := [name for name in recordings if name not in found]:
        notes.append(f"The sheet has no events for {listing(without)}, so it has no states.")
    return found


def _from_its_start(
    events: list[SheetEvent], sheet: Path, recording: Path, notes: list[str]
) -> list[SheetEvent]:
    """Count the events of a file with a start time of its own from that of its recording."""
    if not (later := seconds_after(sheet, recording)):
        return events
    notes.append(
        f"By their headers, '{sheet.name}' starts {abs(later):g} s"
        f" {'after' if later > 0 else 'before'} '{recording.name}'. Its events were moved by that."
    )
    return [e._replace(start=e.start + later, end=(e.end or 0) + later) for e in events]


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
    for sheet in sorted(sheet for sheet in sheets if not is_edf(sheet))[:_MOST_SEARCHED]:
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
    named = named or _named_alike(sheet, recordings)
    if len(named) > 1:
        named = [name for name in named if recordings[name].parent == sheet.parent]
    if not named and alone and len(recordings) == 1:
        named = [
            n for n in recordings if not differ_in_number(subject(recordings[n]), subject(sheet))
        ]
    if len(named) != 1 or _lies_with_another(sheet, recordings[named[0]], alone):
        return None
    return named[0]


def _named_alike(sheet: Path, recordings: dict[str, Path]) -> list[str]:
    """List the recordings whose names are the sheet's, but for words that say what a file holds."""

    def core(path: Path) -> str:
        return "_".join(re.findall(r"[^\W_]+", _CONTENTS.sub("_", path.stem.casefold())))

    own = core(sheet)
    named = [name for name, path in recordings.items() if own and core(path) == own]
    # Sleep-EDF puts the scorer's initial in place of the recording's last 0.
    if not named and is_edf(sheet) and re.search(r"\d{4}[a-z]{2}$", own):
        named = [name for name, path in recordings.items() if core(path) == f"{own[:-1]}0"]
    if not named:
        # Its name adds nothing, or a scorer's number, to that of a recording alone in its folder.
        named = [
            name
            for name, path in recordings.items()
            if path.parent == sheet.parent
            and (re.fullmatch(rf"{re.escape(core(path))}_\d", own) if own else True)
        ]
        others = sheet.parent.glob(f"*{recordings[named[0]].suffix}") if named else ()
        named = named if len(set(others) - {sheet}) == 1 else []
    return named


def _lies_with_another(sheet: Path, recording: Path, alone: bool) -> bool:
    """Say whether the sheet is that of a recording of the same name in another folder."""
    own = set(recording.parent.parts) - set(sheet.parent.parts)
    others = set(sheet.parent.parts) - set(recording.parent.parts)
    if any(differ_in_number(one, other) for one in own for other in others):
        return True
    # A sheet beside the raw file also serves a cleaned copy, unless that has its own.
    has_own = sheet.parent != recording.parent and recording.with_name(sheet.name).exists()
    return has_own and not alone and sheet.with_name(recording.name).exists()
