"""Generate and preprocess one synthetic recording."""

from typing import Any

from gcore.pipeline.jobs.prepare import prepare
from gcore.pipeline.jobs.task import Task
from gcore.recordings.source import ReadOptions
from gcore.simulation.synthetic_eeg import synthetic_episode, synthetic_subject


def run(
    task: Task,
    seed: int,
    read: dict[str, Any],
    preprocessing: dict[str, Any],
    cleaning: dict[str, Any],
    episode: int,
    person: dict[str, str],
) -> None:
    options = ReadOptions(**read)
    if person:
        source = synthetic_subject(
            seed, int(person["subject"]), person["group"], person["task"], options
        )
    else:
        source = synthetic_episode(seed, episode, options)
    prepare(task, source, preprocessing, cleaning, synthetic=True)
