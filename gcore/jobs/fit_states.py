"""Fit one model to all the stretches of each state of a recording."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gcore.arrays import Bools
from gcore.batch import Batch, estimate_batch
from gcore.jobs.labelling import SheetRows, label_series, state_names
from gcore.jobs.task import Task
from gcore.options import Options
from gcore.recordings.recording import Event, spoilt_runs
from gcore.recordings.runs import runs
from gcore.recordings.states import Interval, assign_windows
from gcore.recordings.windows import Windows, detrended
from gcore.series import Series
from gcore.store.files import load
from gcore.store.parts import PreparedSeries, write_fits


def run(
    task: Task,
    options: dict[str, Any],
    detrend: bool,
    states: dict[str, Any],
    events: SheetRows | None = None,
) -> None:
    with load(task.inputs[0], PreparedSeries) as series:
        intervals, _ = label_series(series, "", states, events)
        batches = _fit(series, intervals, Options(**options), detrend)
        write_fits(task.output, batches, task.provenance())


def _fit(
    series: PreparedSeries, intervals: list[Interval], options: Options, detrend: bool
) -> Iterator[Batch]:
    # Each sample is a window of length one, so the rules for windows apply to it.
    sample = 1 / (series.sfreq or 1)
    samples = Windows.over(series.bounds, series.onsets, series.sfreq, sample, sample)
    usable, interval = _usable(series), assign_windows(samples.begin, samples.end, intervals)
    members = [
        np.isin(interval, [index for index, own in enumerate(intervals) if own.state == state])
        for state in state_names(intervals)
    ]
    for member in members or [usable]:
        pieces = []
        for _, start, stop in runs((member & usable)[:, None]):
            cuts = series.bounds[(series.bounds > start) & (series.bounds < stop)]
            pieces += np.split(series.data[start:stop], cuts - start)
        stretches = [
            Series.continuous(detrended(p) if detrend else p, series.names) for p in pieces
        ]
        empty = Series.continuous(np.empty((0, len(series.names))), series.names)
        yield estimate_batch([Series.joined(stretches or [empty])], series.names, options, 1)


def _usable(series: PreparedSeries) -> Bools:
    usable = np.ones(series.bounds[-1], dtype=bool)
    events = [Event(*event) for event in series.events]
    for start, stop, _ in spoilt_runs(events, series.bounds, series.onsets, series.sfreq):
        usable[start:stop] = False
    for _, start, stop in series.missing + series.dropouts:
        usable[start:stop] = False
    return usable
