"""Estimate the terms of stored fits jointly, and read each band off that model."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from gcore.fitting.bands import measure_bands
from gcore.fitting.batch import in_batches
from gcore.pipeline.jobs.orders import options_of
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.fitting import MeasureBands
from gcore.store.files import load
from gcore.store.parts import FitRows, PreparedSeries, write_bands
from gcore.studies.layouts import laid_out


def run(task: Task, work: MeasureBands) -> None:
    with load(work.series, PreparedSeries) as series, load(work.fits, FitRows) as fits:
        write_bands(task.output, _batches(work, series, fits, task.threads), work.formulas)


def _batches(
    work: MeasureBands, series: PreparedSeries, fits: FitRows, threads: int
) -> Iterator[tuple[dict[str, Any], Counter[str]]]:
    options, rate = options_of(work.model), series.sfreq or 1
    laid = zip(fits.skipped, laid_out(series, work.layout), strict=True)
    fitted = (reason or item for reason, item in laid)
    start = 0
    for inputs in in_batches(fitted, 2 * options.pmax + len(work.formulas) * len(work.bands)):
        stop = start + len(inputs)
        selected = fits.selected[start:stop]
        yield measure_bands(
            inputs, selected, options.intercept, work.formulas, work.bands, rate, threads
        )
        start = stop
