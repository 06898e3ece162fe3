"""Read and preprocess one recording."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gcore.base.file_digests import digests_of, stamps_of
from gcore.errors import InputError, listing
from gcore.formats.opening import open_channels, open_recording
from gcore.pipeline.jobs.prepare import prepare
from gcore.pipeline.jobs.task import Task
from gcore.recordings.positions import places_of
from gcore.recordings.recording import Event
from gcore.recordings.source import ReadOptions, split_at_joins
from gcore.recordings.times import end_time


def run(
    task: Task,
    sha256: dict[str, str],
    read: dict[str, Any],
    preprocessing: dict[str, Any],
    cleaning: dict[str, Any],
    ica_sha256: dict[str, str],
    marks: list[tuple[float, float | None, str]],
    places: dict[str, list[float]],
) -> None:
    before = stamps_of([task.recording_path])
    options = ReadOptions(**read)
    source = open_recording(task.recording_path, options)
    before = stamps_of(source.files) | before
    last = end_time(source.bounds, source.onsets, source.sfreq)
    events = [
        Event(start, (last if end is None else end) - start, label) for start, end, label in marks
    ]
    bounds, onsets = split_at_joins(source.bounds, source.onsets, source.sfreq or 1, events)
    every = list(dict.fromkeys(source.events + events))  # a BIDS recording brings its own marks
    marked = replace(source, bounds=bounds, onsets=onsets, events=every)
    if places:
        marked = replace(marked, places={name: np.array(at) for name, at in places.items()})
        if np.isnan(places_of(marked.names, marked.places)).all():
            raise InputError(
                f"The sheet of 'positions' names none of its channels, which are"
                f" {listing(marked.names, 4)}."
            )
    ica = [Path(cleaning["ica"])] if cleaning["ica"] else []
    if digests_of(source.files) != sha256 or digests_of(ica) != ica_sha256:
        raise InputError("The file changed after the run began. Run again.")

    def require_unchanged() -> None:
        if stamps_of(map(Path, before)) != before or digests_of(source.files) != sha256:
            raise InputError("The file changed while it was read. Run again.")

    reopen = partial(open_channels, task.recording_path, options)
    prepare(task, marked, preprocessing, cleaning, False, reopen, require_unchanged)
