"""Read and preprocess one recording."""

from dataclasses import replace
from typing import Any

from gcore.errors import InputError
from gcore.file_digests import digests_of
from gcore.jobs.prepare import prepare
from gcore.jobs.task import Task
from gcore.recordings.reading import open_recording
from gcore.recordings.recording import Event
from gcore.recordings.source import ReadOptions, split_at_joins
from gcore.recordings.times import end_time


def run(
    task: Task,
    sha256: dict[str, str],
    read: dict[str, Any],
    preprocessing: dict[str, Any],
    marks: list[tuple[float, float | None, str]],
) -> None:
    source = open_recording(task.recording_path, ReadOptions(**read))
    last = end_time(source.bounds, source.onsets, source.sfreq)
    events = [
        Event(start, (last if end is None else end) - start, label) for start, end, label in marks
    ]
    bounds, onsets = split_at_joins(source.bounds, source.onsets, source.sfreq or 1, events)
    marked = replace(source, bounds=bounds, onsets=onsets, events=source.events + events)
    if digests_of(source.files) != sha256:
        raise InputError("The file changed after the run began. Run again.")
    prepare(task, marked, preprocessing, synthetic=False)
