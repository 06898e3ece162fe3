"""The jobs that prepare a study's recordings."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from gcore.base.file_digests import digests_of
from gcore.errors import InputError, listing, suggest
from gcore.formats.electrodes import read_positions
from gcore.formats.tables.event_sheet import SheetEvent
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.catalogue import Catalogue
from gcore.pipeline.planning.costs import delays_cost, streaming_cost
from gcore.pipeline.planning.duplicates import repeated_recordings
from gcore.pipeline.planning.fits import highest_order
from gcore.pipeline.planning.given_up import agreed_channels
from gcore.pipeline.planning.plan import Job, Plan, digest
from gcore.pipeline.planning.probes import Probe, Probes
from gcore.pipeline.planning.recording_files import find_files, match_recording
from gcore.preprocessing.cleaning_steps import Cleaning
from gcore.recordings.source import ReadOptions
from gcore.selectors.options import memory_problem

_SYNTHETIC = Probe({}, channels=19, samples=10_000, sfreq=200.0, has_events=True)
_READ_OPTIONS = {spec.name for spec in fields(ReadOptions)}
_CLEANING = {spec.name for spec in fields(Cleaning)}
_OF_RECORDED = ("missing", "bad_labels", "conditions", "ica", "eog", "exog")


def shared_read_options(study: Study) -> dict[str, Any]:
    return study.model_dump(include=_READ_OPTIONS, exclude_none=True)


def _recipe(study: Study) -> dict[str, Any]:
    return study.preprocessing.model_dump(exclude={"detrend", *_CLEANING})


def _cleaning(study: Study) -> dict[str, Any]:
    steps = study.model_dump(include=_CLEANING) | study.preprocessing.model_dump(include=_CLEANING)
    return steps | {"conditions": study.labels.kept}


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


def plan_synthetic(plan: Plan, study: Study, catalogue: Catalogue) -> dict[str, tuple[Job, Probe]]:
    series = {}
    for number, (name, person) in enumerate(catalogue.attributes.items(), 1):
        settings = {"seed": study.seed, "preprocessing": _recipe(study), "person": person}
        settings |= {
            "cleaning": _cleaning(study),
            "episode": 0 if person else number,
            "read": study.model_dump(include={"channels", "drop"}),
        }
        series[name] = plan.add("synthesise", name, name, settings), _SYNTHETIC
    return series


def plan_files(
    plan: Plan,
    study: Study,
    catalogue: Catalogue,
    events: dict[str, list[SheetEvent]],
    folder: Path,
    probes: Probes,
    notes: list[str],
) -> dict[str, tuple[Job, Probe]]:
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
    of_files: dict[str, dict[str, Any]] = {}
    for name, path in ((name, path) for name, path in paths.items() if name not in repeated):
        read, probe = reads[name], probed[name]
        if problem := memory_problem(probe.channels, highest_order(study)):
            raise InputError(f"'{path.name}': {problem}")
        marks = sorted(
            (
                [e.start, e.end, e.label]
                for e in events.get(name, [])
                if bad_labels.is_mark(e.label)
            ),
            key=str,
        )
        cleaning, ica = _cleaning(study), []
        if study.preprocessing.ica:
            ica = [_ica_file(study.preprocessing.ica, name, catalogue.attributes[name], folder)]
            cleaning["ica"] = str(ica[0])
        of_files[name] = {
            "sha256": probe.sha256,
            "read": read,
            "cleaning": cleaning,
            "ica_sha256": digests_of(ica),
            "marks": marks,
            "places": places,
        }
    readable = [name for name in of_files if probed[name].channels]
    recorded = {name: _unaltered(of_files[name]) for name in readable}
    delays = None
    if study.preprocessing.align and readable:
        measured = [
            _file_job(plan, "measure_phases", name, paths[name], probed[name], recorded[name])
            for name in readable
        ]
        cost = delays_cost([probed[name].channels for name in readable])
        delays = plan.add("estimate_delays", plan.entry, plan.entry, {}, measured, cost=cost)
    steps = study.preprocessing
    given_up = agreed_channels(paths, recorded, steps.reference, steps.reference_costs)
    series, place_of = {}, {name: place for place, name in enumerate(readable)}
    for name, settings in of_files.items():
        settings = settings | {"preprocessing": _recipe(study)}
        if name in given_up:
            settings["give_up"] = given_up[name]
        inputs = []
        if delays and name in place_of:
            settings["place_in_study"], inputs = place_of[name], [delays]
        job = _file_job(plan, "ingest", name, paths[name], probed[name], settings, inputs)
        series[name] = job, probed[name]
    return series


def _unaltered(settings: dict[str, Any]) -> dict[str, Any]:
    """Leave out the settings that bear on neither delays nor dependence, to redo neither."""
    cleaning = {key: value for key, value in settings["cleaning"].items() if key in _OF_RECORDED}
    return settings | {"cleaning": cleaning, "places": {}}


def _file_job(
    plan: Plan,
    step: str,
    name: str,
    path: Path,
    probe: Probe,
    settings: dict[str, Any],
    inputs: Sequence[Job] = (),
) -> Job:
    """Add a job that reads a recording's own file."""
    # Unreadable files have no digests to tell them apart.
    label = path.stem if probe.sha256 else f"{name}_{digest(str(path))}"
    job = plan.add(step, label, path.name, settings, inputs)
    job.recording_path = str(path)
    # These formats can only be read whole.
    whole = path.suffix.lower() in (".mat", ".npz", ".set", ".xdf", ".xdfz")
    values = probe.samples * probe.channels
    job.cost = streaming_cost(2 * values + 5 * min(values, 2e6), held=3 * values if whole else 0)
    return job


def plan_equipment_check(
    plan: Plan, name: str, study: Study, series: dict[str, tuple[Job, Probe]]
) -> Job:
    """Add the job that finds the hum and the delays that are left in a study's series."""
    jobs = [job for job, _ in series.values()]
    estimated = dict.fromkeys(path for job in jobs for path in job.inputs)
    inputs = jobs + [job for job in plan.jobs.values() if job.output in estimated]
    settings = {"recordings": list(series), "given": study.preprocessing.delays}
    cost = delays_cost([probe.channels for _, probe in series.values()])
    return plan.add("check_equipment", name, name, settings, inputs, cost=cost)
