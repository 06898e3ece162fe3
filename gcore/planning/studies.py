"""The jobs of one study: a set of recordings analysed alike."""

import math
from dataclasses import fields
from pathlib import Path
from typing import Any

from gcore.config import Study
from gcore.errors import InputError, suggest
from gcore.options import memory_problem
from gcore.planning.costs import fitting_cost, streaming_cost
from gcore.planning.events import events_by_recording
from gcore.planning.fits import fit_options
from gcore.planning.plan import Job, Plan, digest
from gcore.planning.probes import Probe, Probes
from gcore.planning.recording_files import file_stems, find_files, match_recording, name_recordings
from gcore.recordings.recording import Event
from gcore.recordings.sheet import SheetEvent
from gcore.recordings.source import ReadOptions
from gcore.selectors import SELECTORS

_SYNTHETIC = Probe({}, channels=19, samples=10_000, sfreq=200.0)
_READ_OPTIONS = {spec.name for spec in fields(ReadOptions)}
# Enough to hold the episodes that a report draws.
_MOST_RECORDINGS_DRAWN = 24


def plan_study(
    plan: Plan, name: str, study: Study, folder: Path, probes: Probes, notes: list[str]
) -> None:
    # A pattern such as *.csv may also match the event sheet.
    files = find_files(study.files, folder) - find_files(study.events, folder)
    if study.files and not files:
        raise InputError("'files' names only the event sheet. Name the recordings.")
    paths = name_recordings(files) if files else {}
    events = events_by_recording(study, paths, folder, notes) if study.events else {}
    series = _plan_synthetic(plan, study) | _plan_files(plan, study, paths, events, folder, probes)
    stems = file_stems(list(series))
    gathered = []
    for recording, (job, probe) in series.items():
        _check_bands(study, job.title, probe)
        labels = study.model_dump(include={"states"})
        if study.events:
            usable = [event for event in events.get(recording, []) if not _is_mark(event)]
            labels["events"] = sorted(
                ([e.start, e.end, e.label, e.episode] for e in usable), key=str
            )
        analyses, fits = _plan_fits(plan, study, job, probe)
        fits += _plan_pooled_fits(plan, study, job, probe, labels)
        settings = study.model_dump(include={"correction", "alpha", "bands"}) | labels
        settings |= {"name": recording, "study": name, "analyses": analyses}
        by_channel = len(analyses) * probe.duration / study.step * probe.channels
        cost = streaming_cost((probe.samples + 2 * by_channel) * probe.channels, 4 * by_channel)
        gathered.append(plan.add("gather", recording, job.title, settings, [job, *fits], cost=cost))
        plan.published[f"recordings/{name}/{stems[recording]}.h5"] = gathered[-1].output
    titles = [{key: spec[key] for key in ("options", "window")} for spec in analyses]
    settings = {"name": name, "analyses": titles, "alpha": study.alpha}
    compared = plan.add(
        "compare",
        name,
        name,
        settings,
        gathered,
        cost=streaming_cost(1e6 * len(analyses) * len(gathered)),
    )
    drawn = [compared, *gathered[:_MOST_RECORDINGS_DRAWN]]
    plan.published[f"studies/{name}.h5"] = compared.output
    plan.published[f"report/{name}"] = plan.add(
        "report", name, name, {"kind": "study"}, drawn
    ).output


def _is_mark(event: SheetEvent) -> bool:
    """Joins and bad stretches change the fits; all other events only label windows."""
    probe = Event(0, 0, event.label)
    return probe.is_join() or probe.is_bad()


def _recipe(study: Study) -> dict[str, Any]:
    return study.preprocessing.model_dump(exclude={"detrend"})


def _plan_synthetic(plan: Plan, study: Study) -> dict[str, tuple[Job, Probe]]:
    series = {}
    for episode in range(1, study.synthetic_episodes + 1):
        name = f"synthetic-{episode}"
        settings = {"seed": study.seed, "episode": episode, "preprocessing": _recipe(study)}
        settings["read"] = study.model_dump(include={"channels", "drop"})
        series[name] = plan.add("synthesise", name, name, settings), _SYNTHETIC
    return series


def _plan_files(
    plan: Plan,
    study: Study,
    paths: dict[str, Path],
    events: dict[str, list[SheetEvent]],
    folder: Path,
    probes: Probes,
) -> dict[str, tuple[Job, Probe]]:
    bad_channels: dict[str, set[str]] = {name: set() for name in paths}
    for mention, channels in study.bad_channels.items():
        if (owner := match_recording(mention, paths, folder)) is None:
            raise InputError(
                f"'bad_channels' names '{mention}', which is not in 'files'."
                f" {suggest(mention, paths)}"
            )
        bad_channels[owner].update(channels)
    series = {}
    for name, path in paths.items():
        read = study.model_dump(include=_READ_OPTIONS, exclude_none=True)
        read["drop"] = sorted(bad_channels[name].union(study.drop))
        probe = probes.probe(path, read)
        if problem := memory_problem(probe.channels, max(study.pmax)):
            raise InputError(f"'{path.name}': {problem}")
        marks = sorted(
            ([e.start, e.end, e.label] for e in events.get(name, []) if _is_mark(e)), key=str
        )
        settings = {
            "sha256": probe.sha256,
            "read": read,
            "preprocessing": _recipe(study),
            "marks": marks,
        }
        # Unreadable files have no digests to tell them apart.
        job = plan.add(
            "ingest",
            path.stem if probe.sha256 else f"{name}_{digest(str(path))}",
            path.name,
            settings,
        )
        job.recording_path = str(path)
        # These formats can only be read whole.
        whole = path.suffix.lower() in (".mat", ".npz", ".set")
        values = probe.samples * probe.channels
        job.cost = streaming_cost(2 * values, held=3 * values if whole else 0)
        series[name] = job, probe
    return series


def _plan_fits(
    plan: Plan, study: Study, series: Job, probe: Probe
) -> tuple[list[dict[str, Any]], list[Job]]:
    chunks = max(math.ceil(probe.duration / 60 / study.chunk_minutes), 1)
    windows, rate = probe.duration / study.step, study.preprocessing.resample or probe.sfreq or 1
    analyses, fits = [], []
    for window in study.window:
        for options in fit_options(study):
            selector, pmax = options["selector"], options["pmax"]
            layout = {"window": window, "step": study.step}
            analyses.append({"options": options, "chunks": chunks} | layout)
            fits += [
                plan.add(
                    "fit_windows",
                    f"{series.key.rpartition('.')[0]}_{selector}_p{pmax}_w{window:g}_part{chunk}",
                    f"{series.title}, {selector}, pmax {pmax}, window {window:g}",
                    {
                        "options": options,
                        "part": [chunk, chunks],
                        "detrend": study.preprocessing.detrend,
                    }
                    | layout,
                    [series],
                    [SELECTORS[selector].module],
                    fitting_cost(windows / chunks, window * rate, probe.channels, options),
                )
                for chunk in range(chunks)
            ]
    return analyses, fits


def _plan_pooled_fits(
    plan: Plan, study: Study, series: Job, probe: Probe, labels: dict[str, Any]
) -> list[Job]:
    return [
        plan.add(
            "fit_states",
            f"{series.key.rpartition('.')[0]}_{options['selector']}_p{options['pmax']}",
            f"{series.title}, {options['selector']}, pmax {options['pmax']}, pooled",
            {"options": options, "detrend": study.preprocessing.detrend} | labels,
            [series],
            [SELECTORS[options["selector"]].module],
            fitting_cost(1, probe.samples, probe.channels, options),
        )
        for options in fit_options(study)
        if study.pool_states
    ]


def _check_bands(study: Study, file: str, probe: Probe) -> None:
    limit = (study.preprocessing.resample or probe.sfreq or 1) / 2
    for name, (_, high) in study.bands.items():
        if probe.channels and high > limit:
            raise InputError(
                f"The band '{name}' ends above {limit:g}, half the sampling rate of '{file}'."
                " Lower it, or for a table give 'sfreq'."
            )
