"""Open what users pass as a recording, and return new samples in the form that it had."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gcore.api.inputs import as_matrix, from_recording
from gcore.base.arrays import Floats, Ints
from gcore.base.series import Series, default_names, distinct
from gcore.base.text import tidy
from gcore.errors import InputError
from gcore.formats.frames import understand_frame, widened
from gcore.formats.opening import is_mne_object, open_mne_object
from gcore.recordings.bad_labels import BadLabels
from gcore.recordings.recording import Event, Recording
from gcore.recordings.source import ReadOptions, Source


class Opened(NamedTuple):
    source: Source
    # Given (samples, channels), it returns a copy of what was opened, with those as its signals.
    rebuild: Callable[[Floats], Any]


def opened(x: Any) -> Opened:
    """Open an array, an array of trials, a DataFrame, a Recording, or MNE Raw or Epochs."""
    if is_mne_object(x):
        source = open_mne_object(x, ReadOptions())
        labels = BadLabels(kept=[trial.condition for trial in source.trials])
        source = replace(source, events=labels.marked(source.events))
        return Opened(source, partial(_into_mne, x, source.names))
    if isinstance(x, Recording):
        return Opened(_source(from_recording(x, [])), lambda data: replace(x, data=data))
    if hasattr(x, "columns"):
        return _opened_frame(widened(x, []))
    if getattr(x, "ndim", 0) == 3:
        if not len(x):
            raise InputError("x holds no trial. Give at least one.")
        trials = [_plain(trial) for trial in x]
        return Opened(_source(Series.joined(trials)), lambda data: data.reshape(x.shape))
    return Opened(_source(_plain(x)), lambda data: data)


def _plain(x: Any) -> Series:
    data = as_matrix(x)
    return Series.continuous(data, default_names(data.shape[1]))


def _source(series: Series) -> Source:
    """The times are counted anew, since only the bad stretches need any."""
    if not series.data.size:
        raise InputError(f"x has the shape {series.data.shape}, so it holds no samples.")
    rate = series.sfreq or 1
    return Source(
        names=series.names,
        sfreq=series.sfreq,
        read=lambda start, stop: series.data[start:stop],
        bounds=series.bounds,
        onsets=series.bounds[:-1] / rate,
        events=[Event(start / rate, (stop - start) / rate, "bad") for start, stop, _ in series.bad],
    )


def at_rate(source: Source, sfreq: float | None) -> Source:
    """Return the source with a rate that it may have lacked. Its times then count seconds."""
    if source.sfreq or not sfreq:
        return source
    events = [Event(e.onset / sfreq, e.duration / sfreq, e.label) for e in source.events]
    return replace(source, sfreq=sfreq, onsets=source.onsets / sfreq, events=events)


def _opened_frame(frame: Any) -> Opened:
    columns, timing = understand_frame(frame, [])
    values = frame.iloc[:, columns].to_numpy(dtype=float, na_value=np.nan)
    rows = np.arange(len(values)) if timing.rows is None else timing.rows
    bounds, _ = timing.segments(len(values), timing.sfreq)
    names = distinct([str(name) for name in frame.columns[columns]])
    series = Series(as_matrix(values[rows]), names, bounds, (), timing.sfreq)
    return Opened(_source(series), partial(_into_frame, frame, values, rows, columns))


def _into_frame(frame: Any, values: Floats, rows: Ints, columns: Ints, data: Floats) -> Any:
    copy, values = frame.copy(), values.copy()
    values[rows] = data
    for column, signal in zip(columns.tolist(), values.T, strict=True):
        copy.isetitem(column, signal)
    return copy


def _into_mne(x: Any, names: list[str], data: Floats) -> Any:
    picks = [index for index, name in enumerate(x.ch_names) if tidy(name) in names]

    def in_place_of(old: Floats) -> Floats:
        if old.ndim == 2:
            return data.T
        return data.reshape(len(old), -1, len(picks)).transpose(0, 2, 1)

    copy = x.copy().load_data()
    return copy.apply_function(in_place_of, picks, channel_wise=False, verbose="error")
