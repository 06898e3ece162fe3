"""Read and preprocess one recording."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from gcore.equipment.delays import Delays
from gcore.pipeline.jobs.opened_file import OpenedFile
from gcore.pipeline.jobs.prepare import prepared_series
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.preparing import Alignment, Ingest
from gcore.preprocessing.cleaned import Cleaned
from gcore.store.equipment import Amplifiers
from gcore.store.files import load, save


def run(task: Task, work: Ingest) -> None:
    file = OpenedFile(work.recording)
    delays = _estimated_delays(work.alignment) if work.alignment else None
    cleaned = Cleaned(file.source, work.recording.cleaning_with_ica, file.reopen, delays)
    series = prepared_series(
        cleaned,
        work.recipe,
        task.provenance(_recorded_settings(work)),
        give_up=work.give_up,
        after_reading=file.require_unchanged,
    )
    save(task.output, series)


def _estimated_delays(alignment: Alignment) -> Delays:
    with load(alignment.delays, Amplifiers) as amplifiers:
        number = amplifiers.of_recordings[alignment.place]
        is_undone = number >= 0 and amplifiers.undone[number]
        return amplifiers.delays_of(number) if is_undone else {}


def _recorded_settings(work: Ingest) -> dict[str, Any]:
    """Return the settings for provenance, in which files have their names but not their paths."""
    recording, ica = work.recording, work.recording.ica
    return {
        "sha256": recording.file.sha256,
        "read": asdict(recording.read),
        "cleaning": asdict(recording.cleaning) | {"ica": Path(ica.path).name if ica else None},
        "ica_sha256": ica.sha256 if ica else {},
        "marks": recording.marks,
        "places": recording.places,
        "preprocessing": asdict(work.recipe),
        "give_up": work.give_up,
        "place_in_study": work.alignment.place if work.alignment else None,
    }
