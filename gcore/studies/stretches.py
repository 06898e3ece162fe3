"""The sound data of a prepared recording, by window or by state."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gcore.base.arrays import Bools
from gcore.base.series import Series, evenly_picked
from gcore.recordings.intervals import Interval
from gcore.recordings.recording import Event, spoilt_runs
from gcore.recordings.runs import runs
from gcore.store.parts import PreparedSeries
from gcore.studies.labelling import state_names
from gcore.studies.states import assign_windows
from gcore.studies.windows import Windows, annotation_reasons, detrended, skip_reasons

WHOLE = "whole recording"


def window_defects(series: PreparedSeries, windows: Windows) -> list[str]:
    """Return the reason why each window is skipped, which is empty for a sound one."""
    defects = skip_reasons(
        windows.starts, windows.length, series.missing, series.flat, series.dropouts
    )
    annotated = annotation_reasons(windows, [Event(*event) for event in series.events])
    return [a or b for a, b in zip(defects, annotated, strict=True)]


def sample_windows(series: PreparedSeries, window: float, detrend: bool, most: int) -> list[Series]:
    windows = Windows.over(series.bounds, series.onsets, series.sfreq, window, window)
    starts = windows.starts[[not defect for defect in window_defects(series, windows)]]
    picked = starts[evenly_picked(len(starts), most)]
    return [_stretch(series, start, start + windows.length, detrend) for start in picked]


def by_state(
    series: PreparedSeries, intervals: list[Interval], detrend: bool
) -> Iterator[tuple[str, Series]]:
    """Yield each state's sound stretches, or the whole recording's if it has no states."""
    # Each sample is a window of length one, so the rules for windows apply to it.
    sample = 1 / (series.sfreq or 1)
    samples = Windows.over(series.bounds, series.onsets, series.sfreq, sample, sample)
    sound, interval = sound_samples(series), assign_windows(samples.begin, samples.end, intervals)
    for state in state_names(intervals) or [WHOLE]:
        of_state = [index for index, each in enumerate(intervals) if each.state == state]
        stretches = []
        for _, start, stop in runs((np.isin(interval, of_state or [-1]) & sound)[:, None]):
            edges = np.unique(np.clip(series.bounds, start, stop))
            stretches += [_stretch(series, *span, detrend) for span in pairwise(edges)]
        yield state, Series.joined(stretches or [_stretch(series, 0, 0, False)])


def sound_samples(series: PreparedSeries) -> Bools:
    sound = np.ones(series.bounds[-1], dtype=bool)
    events = [Event(*event) for event in series.events]
    for start, stop, _ in spoilt_runs(events, series.bounds, series.onsets, series.sfreq):
        sound[start:stop] = False
    for _, start, stop in series.missing + series.dropouts:
        sound[start:stop] = False
    return sound


def _stretch(series: PreparedSeries, start: int, stop: int, detrend: bool) -> Series:
    data = series.data[start:stop]
    bounds = np.array([0, len(data)])
    return Series.of_columns(
        detrended(data) if detrend else data, series.names, bounds, series.sfreq
    )
