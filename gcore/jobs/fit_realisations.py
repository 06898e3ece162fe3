"""Fit one chunk of realisations with one selector."""

from typing import Any

from gcore.batch import batch_slices, estimate_batch
from gcore.jobs.task import Task
from gcore.options import Options
from gcore.series import Series, default_names
from gcore.store.files import load
from gcore.store.parts import Realisations, write_fits


def run(task: Task, options: dict[str, Any]) -> None:
    settings = Options(**options)
    with load(task.inputs[0], Realisations) as drawn:
        count, samples, channels = drawn.series.shape
        names = default_names(channels)
        batches = (
            estimate_batch(
                [Series.continuous(x, names) for x in drawn.series[rows]],
                names,
                settings,
                task.threads,
            )
            for rows in batch_slices(count, samples, channels, settings.pmax, task.threads)
        )
        write_fits(task.output, batches, task.provenance(series=drawn.provenance))
