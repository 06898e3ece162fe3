"""The jobs of one study: a set of recordings analysed alike."""

import math
from pathlib import Path
from typing import Any

from gcore.config import Study
from gcore.errors import InputError
from gcore.options import memory_problem
from gcore.planning.fits import fit_options
from gcore.planning.plan import Job, Plan
from gcore.planning.probes import Probe, Probes
from gcore.planning.recording_files import file_stems, find_files, name_recordings
from gcore.selectors import SELECTORS

_SYNTHETIC = Probe({}, channels=19, samples=10_000, sfreq=200.0)


def plan_study(plan: Plan, name: str, study: Study, folder: Path, probes: Probes) -> None:
    series = _plan_series(plan, study, folder, probes)
    stems = file_stems(list(series))
    for recording, (job, probe) in series.items():
        analyses, fits = _plan_fits(plan, study, job, probe)
        settings = study.model_dump(include={"correction", "alpha", "states"})
        settings |= {"name": recording, "study": name, "analyses": analyses}
        gathered = plan.add("gather", recording, job.title, settings, [job, *fits])
        plan.published[f"recordings/{name}/{stems[recording]}.h5"] = gathered.output


def _plan_series(
    plan: Plan, study: Study, folder: Path, probes: Probes
) -> dict[str, tuple[Job, Probe]]:
    recipe = study.preprocessing.model_dump()
    read = study.model_dump(include={"channels", "drop"})
    series = {}
    for episode in range(1, study.synthetic_episodes + 1):
        name = f"synthetic-{episode}"
        settings = {"seed": study.seed, "episode": episode, "read": read, "preprocessing": recipe}
        series[name] = plan.add("synthesise", name, name, settings), _SYNTHETIC
    if study.files:
        for name, path in name_recordings(find_files(study.files, folder)).items():
            probe = probes.probe(path, read)
            if problem := memory_problem(probe.channels, max(study.pmax)):
                raise InputError(f"'{path.name}': {problem}")
            settings = {"sha256": probe.sha256, "read": read, "preprocessing": recipe}
            job = plan.add("ingest", path.stem, path.name, settings)
            job.recording_path = str(path)
            series[name] = job, probe
    return series


def _plan_fits(
    plan: Plan, study: Study, series: Job, probe: Probe
) -> tuple[list[dict[str, Any]], list[Job]]:
    minutes = probe.samples / (probe.sfreq or 1) / 60
    chunks = max(math.ceil(minutes / study.chunk_minutes), 1)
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
                    {"options": options, "part": [chunk, chunks]} | layout,
                    [series],
                    [SELECTORS[selector].module],
                )
                for chunk in range(chunks)
            ]
    return analyses, fits
