"""Fit one chunk of a recording's windows with one selector."""

from collections.abc import Iterator
from typing import Any

from gcore.batch import Batch, batch_slices, estimate_batch
from gcore.jobs.task import Task
from gcore.options import Options
from gcore.recordings.recording import Event
from gcore.recordings.windows import Windows, annotation_reasons, detrended, skip_reasons
from gcore.series import Series
from gcore.store.files import load
from gcore.store.parts import PreparedSeries, write_fits
from gcore.store.records import ALIGNED_ROWS


def run(
    task: Task, options: dict[str, Any], window: float, step: float, detrend: bool, part: list[int]
) -> None:
    with load(task.inputs[0], PreparedSeries) as series:
        windows = Windows.over(series.bounds, series.onsets, series.sfreq, window, step)
        windows = windows[_share(len(windows.starts), *part)]
        batches = _fit(series, windows, Options(**options), detrend, task.threads)
        write_fits(task.output, batches, task.provenance())


def _share(count: int, chunk: int, chunks: int) -> slice:
    unit = ALIGNED_ROWS if count > 4 * ALIGNED_ROWS * chunks else 1
    size = -(-count // (chunks * unit)) * unit
    return slice(chunk * size, (chunk + 1) * size)


def _fit(
    series: PreparedSeries, windows: Windows, options: Options, detrend: bool, threads: int
) -> Iterator[Batch]:
    defects = skip_reasons(
        windows.starts, windows.length, series.missing, series.flat, series.dropouts
    )
    annotated = annotation_reasons(windows, [Event(*event) for event in series.events])
    reasons = [a or b for a, b in zip(defects, annotated, strict=True)]
    shape = (max(windows.length, windows.step), len(series.names), options.pmax)
    for rows in batch_slices(len(reasons), *shape, threads):
        starts = windows.starts[rows]
        inputs = []
        if len(starts):
            data = series.data[starts[0] : starts[-1] + windows.length]
            inputs = [data[first : first + windows.length] for first in starts - starts[0]]
        ready = [Series.continuous(detrended(x) if detrend else x, series.names) for x in inputs]
        yield estimate_batch(ready, series.names, options, threads, reasons[rows])
