"""Read and preprocess one recording."""

from typing import Any

from gcore.errors import InputError
from gcore.jobs.prepare import prepare
from gcore.jobs.task import Task
from gcore.recordings.formats import digests_of
from gcore.recordings.reading import open_recording
from gcore.recordings.source import ReadOptions


def run(
    task: Task, sha256: dict[str, str], read: dict[str, Any], preprocessing: dict[str, Any]
) -> None:
    source = open_recording(task.recording_path, ReadOptions(**read))
    if digests_of(task.recording_path) != sha256:
        raise InputError("The file changed after the run began. Run again.")
    prepare(task, source, preprocessing, synthetic=False)
