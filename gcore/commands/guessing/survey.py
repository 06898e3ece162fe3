"""Look at the recordings and sheets that were found, as the planner will see them."""

from itertools import chain
from pathlib import Path

import numpy as np

from gcore.base.series import default_names
from gcore.commands.guessing.search import (
    Fault,
    Found,
    as_written,
    by_format,
    lists_recordings,
    names_no_files,
    odd_tables,
    patterns_for,
)
from gcore.commands.guessing.sheet import SHEET, Draft
from gcore.commands.guessing.text import STUDY, TO_DO, Setting
from gcore.errors import InputError, listing
from gcore.formats.electrodes import read_positions
from gcore.formats.endings import MATRIX, TABLE, format_of
from gcore.formats.event_files import STAGE_SECONDS, read_events
from gcore.formats.opening import open_recording
from gcore.formats.tables.records import read_records
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.bids_dataset import files_of_dataset, named_attributes
from gcore.pipeline.planning.catalogue import FILE_HEADINGS, catalogue_of
from gcore.pipeline.planning.config_file import check_config
from gcore.pipeline.planning.events import owner_by_name, study_events
from gcore.pipeline.planning.hypnograms import likely_stage_seconds, scored_seconds
from gcore.pipeline.planning.implants import POOLED_KINDS, pools_kinds
from gcore.pipeline.planning.inventory import Inventory
from gcore.pipeline.planning.plan import Plan
from gcore.pipeline.planning.probes import Probe, Probes
from gcore.pipeline.planning.recording_files import match_recording, name_recordings
from gcore.pipeline.planning.series import plan_files, shared_read_options
from gcore.pipeline.planning.versions import likeliest_version
from gcore.pipeline.steps.preparing import Ingest
from gcore.recordings.bad_labels import BadLabels
from gcore.recordings.positions import places_of
from gcore.recordings.source import ReadOptions
from gcore.report.words.terms import counted

_MOST_PROBLEMS = 5
_OF_MEG = (
    "These are the magnetometers, or axial gradiometers. 'grad' reads the planar ones instead."
)


class Survey:
    """``settings`` name the data, and ``inventory`` is what the planner finds with them.

    Where the files say more of the recordings than a sheet does, it writes one, the ``draft``.
    """

    def __init__(self, found: Found, folder: Path) -> None:
        self.folder, self.probes = folder, Probes()
        self.settings: list[Setting] = []
        self.draft: Path | None = None
        self._notes = list(found.notes)
        self.faults = list(found.faults)
        self._unreadable: list[Path] = []
        if found.dataset:
            self._take_dataset(found.dataset)
            if pools_kinds(list(self.inventory.attributes.values())):
                self._take(Setting("datatypes", "eeg", POOLED_KINDS))
            self._take_one_version()
            probes = self.inventory.probes
            self._unreadable = [self._paths[name] for name in probes if not probes[name].channels]
        else:
            self._take_files(found)
        self.problems = list(map(_why_unreadable, self._unreadable[:_MOST_PROBLEMS]))

    @property
    def has_nameless_arrays(self) -> bool:
        return any(
            probe.channels
            and probe.names == default_names(len(probe.names))
            and format_of(self._paths[name]) in (MATRIX, TABLE)
            for name, probe in self.inventory.probes.items()
        )

    def findings(self) -> list[str]:
        lines = self.inventory.describe(STUDY, self._notes, BadLabels())
        channels = [probe.names[: probe.channels] for probe in self.inventory.readable]
        if not channels:
            lines = lines[:1]
        else:
            every = dict.fromkeys(name for names in channels for name in names)
            lines.insert(1, f"  Channels: {listing(every, 32)}")
            if partial := [name for name in every if any(name not in names for names in channels)]:
                lines.insert(2, f"  Not used in every recording: {listing(partial)}.")
            others = (n for probe in self.inventory.readable for n in probe.names if n not in every)
            if left_out := dict.fromkeys(others):
                lines.insert(2, f"  Left out by their names or types: {listing(left_out, 8)}.")
        if len(self._unreadable) > _MOST_PROBLEMS:
            lines.append(f"  {len(self._unreadable)} files cannot be read. These are the first:")
        lines += [f"{TO_DO}: {problem}" for problem in self.problems]
        for fault in self.faults[:_MOST_PROBLEMS]:
            names = listing((sheet.name for sheet in fault.sheets), 4)
            lines.append(f"{TO_DO}: {names} could not be used as '{fault.option}'. {fault.message}")
        if (more := len(self.faults) - _MOST_PROBLEMS) > 0:
            lines.append(f"{TO_DO}: {counted(more, 'more sheet')} could not be used.")
        return lines

    def _take(self, setting: Setting) -> None:
        """Add the setting and look again. If the planner refuses it, nothing changes."""
        settings = [each for each in self.settings if each.option != setting.option] + [setting]
        options = {each.option: each.value for each in settings if each.kind != TO_DO}
        config = check_config({"studies": {STUDY: options}}, "config.yaml", {})
        study: Study = config.studies[STUDY]
        catalogue = catalogue_of(study, self.folder, [])
        events = study_events(study, catalogue.paths, self.folder, [])
        series = plan_files(Plan(), study, catalogue, events, self.folder, self.probes, [])
        probes = {name: probe for name, (_, probe) in series.by_recording.items()}
        self.inventory = Inventory(catalogue.attributes, probes, events)
        self._paths, self._settled = catalogue.paths, catalogue.settled
        jobs = [job for job, probe in series.by_recording.values() if probe.channels]
        self.files = [job.work.recording for job in jobs if isinstance(job.work, Ingest)]
        self.settings = settings

    def _take_dataset(self, root: Path) -> None:
        dataset = Setting("bids", as_written(root, self.folder))
        if not any(file.parent.name == "meg" for file in files_of_dataset(root)):
            self._take(dataset)
            return
        self.settings.append(dataset)
        self._take(Setting("meg", "mag", _OF_MEG))
        if not self.inventory.readable:
            self._take(Setting("meg", "grad", "The files have no magnetometers."))

    def _take_files(self, found: Found) -> None:
        tables = self._tables_of_subjects(found)
        recordings = [path for path in found.recordings if path not in tables]
        self._take(Setting("files", patterns_for(self._choose(recordings), self.folder)))
        self._take_one_version()
        chosen = self._take_sheets(found)
        self._take_length_of_stages()
        self._take_names(chosen["positions"])
        used = [*chosen["recordings"], *chosen["events"], *chosen["positions"]]
        used += self._draft_sheet(chosen, tables)
        folders = {path.parent for path in self._paths.values()}
        if len(folders) > 1 and not (self.draft or chosen["recordings"]):
            self._notes.append(
                f"They lie in {len(folders)} folders. Check that they are one study."
            )
        faulty = {sheet for fault in self.faults for sheet in fault.sheets}
        sheets = dict.fromkeys([*tables, *chain(*found.sheets.values())])
        if unused := [sheet.name for sheet in sheets if sheet not in used and sheet not in faulty]:
            self._notes.append(f"Sheets that are not used: {listing(unused, 4)}.")

    def _take_names(self, positions: list[Path]) -> None:
        """Write out the names that arrays get from a file of positions, for the user to check."""
        numbered = list(read_positions(positions[0], None, []).numbered_names) if positions else []
        are_arrays = all(format_of(path) == MATRIX for path in self._paths.values())
        if (
            numbered
            and are_arrays
            and all(probe.names == numbered for probe in self.inventory.readable)
        ):
            reason = (
                f"The arrays do not name their columns. These are the names in"
                f" '{positions[0].name}', in the order of its numbers."
            )
            self._take(Setting("names", numbered, reason))

    def _take_length_of_stages(self) -> None:
        for name, events in self.inventory.sheets.items():
            probe, scored = self.inventory.probes.get(name), scored_seconds(events)
            if scored and probe and probe.sfreq:
                seconds = likely_stage_seconds(STAGE_SECONDS, scored, probe.duration)
                reason = "Each line of a hypnogram is taken for so many seconds."
                self._take(Setting("stage_seconds", seconds or STAGE_SECONDS, reason))
                return

    def _tables_of_subjects(self, found: Found) -> list[Path]:
        """Find them first, since a table of numbers could pass for a recording."""
        if found.is_one_file:
            return []
        candidates = odd_tables(found)
        # Tables with names of their own, such as 'anna.csv', may be all the recordings there are.
        recordings = [path for path in found.recordings if path not in candidates]
        paths = name_recordings(set(by_format(recordings or found.recordings)[0]))
        draft = Draft(paths, {name: named_attributes(path) for name, path in paths.items()})
        draft.add_from_names()
        # One that is named like a table of subjects is no recording, even if it cannot be joined.
        named = [
            fault.sheets[0]
            for fault in self.faults
            if fault.option == "recordings" and names_no_files(fault.sheets[0])
        ]
        tables = [path for path in candidates if draft.join(path) or path in named]
        self.faults = [fault for fault in self.faults if not set(fault.sheets) <= set(tables)]
        return tables

    def _draft_sheet(self, chosen: dict[str, list[Path]], tables: list[Path]) -> list[Path]:
        """Write and take a sheet if there is more to say. Return the tables that it joins."""
        if any(fault.option == "recordings" for fault in self.faults):
            return []
        paths = {name: self._paths[name] for name in self.inventory.probes}
        draft = Draft(paths, self.inventory.attributes)
        if not draft.has_subjects:
            draft.add_from_events(chosen["events"])
        events = chain(*self.inventory.sheets.values())
        has_episodes = any(event.episode for event in events)
        if not (draft.remarks or has_episodes or chosen["recordings"]):
            draft.add_from_names()
        joined = []
        for table in tables:
            if draft.join(table):
                joined.append(table)
            else:
                self._notes.append(f"No column of '{table.name}' could be matched to the subjects.")
        if draft.remarks:
            self.draft = draft.write(self.folder)
            reason = " ".join(["This sheet was written for you.", *draft.remarks])
            try:
                self._take(Setting("recordings", as_written(self.draft, self.folder), reason))
            except InputError as error:
                self.faults.append(Fault("recordings", [self.draft], str(error)))
        return joined

    def _take_one_version(self) -> None:
        if version := likeliest_version(list(self.inventory.attributes.values()), self._settled):
            reason = "Each recording is there in several versions, of which a study takes one."
            self._take(Setting("entities", version, reason))

    def _probe(self, path: Path) -> Probe:
        # With the options that the planner uses, so that each file is examined only once.
        study = Study(files=[str(path)])
        return self.probes.probe(path, shared_read_options(study) | {"drop": []})

    def _choose(self, recordings: list[Path]) -> list[Path]:
        """Take the readable files of one format, since others are often exports of the same."""
        groups = by_format(recordings)
        chosen = groups[0]
        for group in groups:
            readable = [path for path in group if self._probe(path).channels]
            self._unreadable += [path for path in group if path not in readable]
            if readable:
                chosen = [path for path in readable if self._probe(path).sfreq] or readable
                break
        if others := [path for path in recordings if path not in chosen]:
            self._notes.append(
                "Passed over, as unreadable, of another format, without a rate, or as a table whose"
                " ids match no subjects:"
                f" {listing((path.name for path in others), 4)}."
            )
        return chosen

    def _take_sheets(self, found: Found) -> dict[str, list[Path]]:
        """Take the sheets that suit the recordings, and return them by their option."""
        positions = list(filter(self._places_channels, found.sheets.get("positions", [])))
        subjects = found.sheets.get("recordings", [])
        # It may be a draft that the user has corrected, and so it comes before any other.
        if self._lists_these_recordings(own := self.folder / SHEET):
            subjects = [own]
        chosen = {
            "recordings": subjects if len(subjects) == 1 else [],
            "events": self._event_sheets(found),
            "positions": positions if len(positions) == 1 else [],
        }
        for option, sheets in chosen.items():
            if sheets:
                try:
                    self._take(self._sheet_setting(option, sheets))
                except InputError as error:
                    self.faults.append(Fault(option, sheets, str(error)))
        return chosen

    def _lists_these_recordings(self, sheet: Path) -> bool:
        try:
            files = [row["file"] for row in read_records(sheet, FILE_HEADINGS, [])]
            is_ours = any(match_recording(file, self._paths, sheet.parent) for file in files)
            return is_ours and lists_recordings(sheet)
        except (InputError, OSError):
            return False

    def _places_channels(self, sheet: Path) -> bool:
        """Say whether a file of positions has a recording's channels, or can name an array's."""
        places, numbered = read_positions(sheet, None, [])
        nameless = set(default_names(len(numbered)))
        for name, probe in self.inventory.probes.items():
            is_array = probe.channels and format_of(self._paths[name]) == MATRIX
            if is_array and set(probe.names) == nameless:
                return True
            if np.isfinite(places_of(probe.names, places)).any():
                return True
        return False

    def _sheet_setting(self, option: str, sheets: list[Path]) -> Setting:
        names = patterns_for(sheets, self.folder)
        if option == "events" and not all(probe.sfreq for probe in self.inventory.readable):
            events = (event for sheet in sheets for event in read_events(sheet, []))
            if any(event.start or event.end is not None for event in events):
                reason = "Switch this on after 'sfreq'. Without it, seconds would count as samples."
                return Setting(option, names, reason, TO_DO)
        reason = f"This looks like the sheet of the {option}."
        return Setting(option, names[0] if len(names) == 1 else names, reason)

    def _event_sheets(self, found: Found) -> list[Path]:
        """Take those that name the recordings. Of two for one recording, only the first counts."""
        sheets: list[Path] = []
        covered: set[str | None] = set()
        alone = not found.is_one_file and len(found.recordings) == 1
        for sheet in found.sheets.get("events", []):
            try:
                owners = {
                    match_recording(file, self._paths, sheet.parent)
                    if file
                    else owner_by_name(sheet, self._paths, alone)
                    for file in {event.file for event in read_events(sheet, [])}
                } - {None}
            except InputError as error:
                self.faults.append(Fault("events", [sheet], str(error)))
                continue
            if owners and not owners & covered:
                sheets.append(sheet)
                covered |= owners
        return sheets


def _why_unreadable(path: Path) -> str:
    try:
        source = open_recording(path, ReadOptions())
        source.read(0, min(int(source.bounds[-1]), 1))
    except InputError as error:
        return str(error)
    except OSError as error:
        return f"'{path.name}' cannot be opened: {error.strerror or error}."
    return f"'{path.name}' cannot be read. `cgci analyse` on it says why."
