"""The jobs that prepare a study's recordings."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from gcore.base.file_digests import digests_of
from gcore.errors import InputError, listing, suggest
from gcore.formats.electrodes import read_positions
from gcore.formats.sheet_events import SheetEvent
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.catalogue import Catalogue
from gcore.pipeline.planning.costs import delays_cost, reading_cost
from gcore.pipeline.planning.duplicates import repeated_recordings
from gcore.pipeline.planning.fits import highest_order
from gcore.pipeline.planning.given_up import agreed_channels
from gcore.pipeline.planning.plan import Job, Plan, digest
from gcore.pipeline.planning.probes import Probe, Probes
from gcore.pipeline.planning.recording_files import find_files, match_recording
from gcore.pipeline.steps.preparing import (
    Alignment,
    CheckEquipment,
    EstimateDelays,
    Ingest,
    Marks,
    MeasurePhases,
    RecordingFile,
    Synthesise,
)
from gcore.pipeline.steps.work import OutsideFile
from gcore.preprocessing.cleaning_steps import Cleaning, Recipe
from gcore.recordings.source import ReadOptions
from gcore.selectors.options import memory_problem

_SYNTHETIC = Probe({}, channels=19, samples=10_000, sfreq=200.0, has_events=True)
_READ_OPTIONS = {spec.name for spec in fields(ReadOptions)}
_CLEANING = {spec.name for spec in fields(Cleaning)}
_OF_RECORDED = ("missing", "bad_labels", "conditions", "eog", "exog")


def shared_read_options(study: Study) -> dict[str, Any]:
    return study.model_dump(include=_READ_OPTIONS, exclude_none=True)


class PlannedSeries(NamedTuple):
    """The job and the probe of each recording, and any job that estimates their delays."""

    by_recording: dict[str, tuple[Job, Probe]]
    delays: Job | None = None


def _recipe(study: Study) -> Recipe:
    return Recipe(**study.preprocessing.model_dump(exclude={"detrend", *_CLEANING}))


def _cleaning(study: Study) -> Cleaning:
    steps = study.model_dump(include=_CLEANING) | study.preprocessing.model_dump(include=_CLEANING)
    return Cleaning(**steps | {"conditions": study.labels.kept, "ica": None})


def _ica_file(pattern: str, name: str, attributes: dict[str, str], folder: Path) -> Path:
    values = attributes | {"name": name}
    found = sorted(find_files([_filled(pattern, values)], folder))
    # A wildcard must not carry a number on: 'sub-1*' is not for 'sub-10'.
    longer = [
        _filled(pattern.replace(f"{{{key}}}*", f"{{{key}}}[0-9]*"), values)
        for key, value in values.items()
        if f"{{{key}}}*" in pattern and value[-1:].isdigit()
    ]
    own = [file for file in found if not any(file.match(each) for each in longer)]
    if not own:
        raise InputError(
            f"For '{name}', 'ica' matches only '{found[0].name}', which has another number. Add its"
            " own file."
        )
    first, *others = own
    if others:
        raise InputError(f"For '{name}', 'ica' matches {listing([first, *others], 2)}. Name one.")
    return first


def _filled(pattern: str, values: dict[str, str]) -> str:
    for key, value in values.items():
        pattern = pattern.replace(f"{{{key}}}", value)
    return pattern


def plan_synthetic(plan: Plan, study: Study, catalogue: Catalogue) -> PlannedSeries:
    series = {}
    for number, (name, person) in enumerate(catalogue.attributes.items(), 1):
        work = Synthesise(
            seed=study.seed,
            episode=0 if person else number,
            person=person,
            read=ReadOptions(tuple(study.channels), tuple(study.drop)),
            cleaning=_cleaning(study),
            recipe=_recipe(study),
        )
        series[name] = plan.add(work, name, name), _SYNTHETIC
    return PlannedSeries(series)


def plan_files(
    plan: Plan,
    study: Study,
    catalogue: Catalogue,
    events: dict[str, list[SheetEvent]],
    folder: Path,
    probes: Probes,
    notes: list[str],
) -> PlannedSeries:
    paths = catalogue.paths
    sheets = sorted(find_files([study.positions] if study.positions else [], folder))
    positions = [read_positions(sheet, study.encoding, notes) for sheet in sheets]
    places = {name: at.tolist() for given in positions for name, at in given.places.items()}
    bad_channels: dict[str, set[str]] = {name: set() for name in paths}
    for mention, channels in study.bad_channels.items():
        if (owner := match_recording(mention, paths, folder)) is None:
            raise InputError(
                f"'bad_channels' names '{mention}', which is not in 'files'."
                f" {suggest(mention, paths)}"
            )
        bad_channels[owner].update(channels)
    shared = shared_read_options(study)
    if len(positions) == 1 and positions[0].numbered_names:
        shared["numbered_names"] = list(positions[0].numbered_names)
    if events:  # then it names a column of their sheets
        shared.pop("event_labels", None)
    reads = {n: shared | {"drop": sorted(bad_channels[n].union(study.drop))} for n in paths}
    probed = {name: probes.probe(path, reads[name]) for name, path in paths.items()}
    labels = [event.label for rows in events.values() for event in rows]
    labels += [label for probe in probed.values() for label in probe.labels]
    bad_labels = study.labels
    notes += filter(None, [bad_labels.unused_note(labels)])
    repeated = repeated_recordings(paths, probed, notes)
    files = {}
    for name, path in paths.items():
        if name in repeated:
            continue
        if problem := memory_problem(probed[name].channels, highest_order(study)):
            raise InputError(f"'{path.name}': {problem}")
        sheet = events.get(name, [])
        marks: Marks = [(e.start, e.end, e.label) for e in sheet if bad_labels.is_mark(e.label)]
        ica = None
        if study.preprocessing.ica:
            found = _ica_file(study.preprocessing.ica, name, catalogue.attributes[name], folder)
            ica = OutsideFile(str(found), digests_of([found]))
        files[name] = RecordingFile(
            file=OutsideFile(str(path), probed[name].sha256),
            read=ReadOptions(**reads[name]),
            marks=sorted(marks, key=str),
            places=places,
            ica=ica,
            cleaning=_cleaning(study),
        )
    return _plan_reading(plan, study, files, probed)


def _plan_reading(
    plan: Plan, study: Study, files: dict[str, RecordingFile], probed: dict[str, Probe]
) -> PlannedSeries:
    """Add the jobs that read the files: once to prepare each, and before that to align them."""
    steps = study.preprocessing
    readable = {name: _unaltered(file) for name, file in files.items() if probed[name].channels}
    delays, alignments = None, {}
    if steps.align and readable:
        phases = [
            _add_reading(plan, MeasurePhases(recording=file), name, probed[name]).path
            for name, file in readable.items()
        ]
        cost = delays_cost([probed[name].channels for name in readable])
        delays = plan.add(EstimateDelays(phases=phases), plan.entry, plan.entry, cost)
        alignments = {name: Alignment(delays.path, place) for place, name in enumerate(readable)}
    given_up = agreed_channels(readable, steps.reference, steps.reference_costs)
    series = {}
    for name, file in files.items():
        work = Ingest(
            recording=file,
            recipe=_recipe(study),
            alignment=alignments.get(name),
            give_up=given_up.get(name, []),
        )
        series[name] = _add_reading(plan, work, name, probed[name]), probed[name]
    return PlannedSeries(series, delays)


def _unaltered(file: RecordingFile) -> RecordingFile:
    """Leave out the settings that bear on neither delays nor dependence, to redo neither."""
    cleaning = Cleaning(**{name: getattr(file.cleaning, name) for name in _OF_RECORDED})
    return replace(file, cleaning=cleaning, places={})


def _add_reading(plan: Plan, work: Ingest | MeasurePhases, name: str, probe: Probe) -> Job:
    """Add a job that reads a recording's own file."""
    path = Path(work.recording.file.path)
    # Unreadable files have no digests to tell them apart.
    label = path.stem if probe.sha256 else f"{name}_{digest(str(path))}"
    # These formats can only be read whole.
    whole = path.suffix.lower() in (".mat", ".npz", ".set", ".xdf", ".xdfz")
    values = probe.samples * probe.channels
    cost = reading_cost(values, whole, corrections=0, kept=0)
    if isinstance(work, Ingest):
        corrections = work.recording.cleaning.remove_hum + bool(work.alignment)
        kept = probe.samples_at(work.recipe.resample) * probe.channels
        cost = reading_cost(values, whole, corrections, kept)
    return plan.add(work, label, path.name, cost)


def plan_equipment_check(plan: Plan, name: str, study: Study, series: PlannedSeries) -> Job:
    """Add the job that finds the hum and the delays that are left in a study's series."""
    work = CheckEquipment(
        recordings=list(series.by_recording),
        series=[job.path for job, _ in series.by_recording.values()],
        estimated_delays=series.delays.path if series.delays else None,
        given_delays=study.preprocessing.delays,
    )
    cost = delays_cost([probe.channels for _, probe in series.by_recording.values()])
    return plan.add(work, name, name, cost)
