"""Read and preprocess one recording."""

from collections.abc import Sequence
from typing import Any

from gcore.equipment.delays import Delays
from gcore.pipeline.jobs.opened_file import OpenedFile
from gcore.pipeline.jobs.prepare import prepare
from gcore.pipeline.jobs.task import Task
from gcore.store.equipment import Amplifiers
from gcore.store.files import load


def run(
    task: Task,
    preprocessing: dict[str, Any],
    cleaning: dict[str, Any],
    place_in_study: int | None = None,
    give_up: Sequence[str] = (),
    **of_file: Any,
) -> None:
    """In a study that is aligned, the input has the delays, and ``place_in_study`` says which."""
    file = OpenedFile(task.recording_path, cleaning["ica"], **of_file)
    delays: Delays | None = None
    if place_in_study is not None:
        with load(task.inputs[0], Amplifiers) as amplifiers:
            number = amplifiers.of_recordings[place_in_study]
            is_undone = number >= 0 and amplifiers.undone[number]
            delays = amplifiers.delays_of(number) if is_undone else {}
    prepare(
        task,
        file.source,
        preprocessing,
        cleaning,
        False,
        file.reopen,
        file.require_unchanged,
        delays,
        give_up,
    )
