"""Fit one chunk of realisations with one selector."""

from gcore.base.series import Series, default_names
from gcore.fitting.batch import estimate_batches
from gcore.pipeline.jobs.orders import options_of, recorded_options
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.simulating import FitRealisations
from gcore.store.files import load
from gcore.store.parts import Realisations, write_fits
from gcore.store.schema import row_blocks


def run(task: Task, work: FitRealisations) -> None:
    with load(work.realisations, Realisations) as drawn:
        names = default_names(drawn.series.shape[2])
        series = (x for rows in row_blocks(drawn.series) for x in drawn.series[rows])
        inputs = (Series.continuous(x, names) for x in series)
        batches = estimate_batches(inputs, names, options_of(work.model), task.threads)
        settings = {"options": recorded_options(work.model)}
        write_fits(task.output, batches, task.provenance(settings, series=drawn.provenance))
