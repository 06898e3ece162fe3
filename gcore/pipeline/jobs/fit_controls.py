"""Fit the two surrogates of each of a recording's windows, or of each pack of its trials."""

from gcore.fitting.controls import fit_controls
from gcore.pipeline.jobs.orders import options_of
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.fitting import FitControls
from gcore.store.files import load
from gcore.store.parts import PreparedSeries, write_controls
from gcore.studies.layouts import laid_out, laid_out_shifted


def run(task: Task, work: FitControls) -> None:
    with load(work.series, PreparedSeries) as series:
        batches = fit_controls(
            laid_out(series, work.layout),
            laid_out_shifted(series, work.layout, work.shifts),
            series.names,
            options_of(work.model),
            work.formulas,
            work.bands,
            series.sfreq or 1,
            task.threads,
        )
        write_controls(task.output, batches, work.formulas)
