"""Generate and preprocess one synthetic EEG episode."""

from typing import Any

from gcore.jobs.prepare import prepare
from gcore.jobs.task import Task
from gcore.recordings.source import ReadOptions
from gcore.simulation.synthetic_eeg import synthetic_episode


def run(
    task: Task, seed: int, episode: int, read: dict[str, Any], preprocessing: dict[str, Any]
) -> None:
    source = synthetic_episode(seed, episode, ReadOptions(**read))
    prepare(task, source, preprocessing, synthetic=True)
