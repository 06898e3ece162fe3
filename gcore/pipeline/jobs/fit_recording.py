"""Fit a recording's windows, states or trials with one selector."""

from gcore.fitting.batch import estimate_batches
from gcore.pipeline.jobs.orders import options_of, recorded_options
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.fitting import FitRecording
from gcore.store.files import load
from gcore.store.parts import PreparedSeries, write_fits
from gcore.studies.layouts import laid_out, recorded_layout


def run(task: Task, work: FitRecording) -> None:
    settings = {"options": recorded_options(work.model)} | recorded_layout(work.layout)
    with load(work.series, PreparedSeries) as series:
        inputs = laid_out(series, work.layout)
        options = options_of(work.model)
        batches = estimate_batches(inputs, series.names, options, task.threads, work.formulas)
        write_fits(task.output, batches, task.provenance(settings), work.formulas)
