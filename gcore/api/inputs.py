"""Turn what users pass as x into a Series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gcore.api.exog import (
    exog_names,
    exog_values,
    with_channels_as_inputs,
    with_season,
    with_values,
)
from gcore.api.missing import require_finite_inputs, with_missing_rows_marked
from gcore.api.orientation import swapped_axes
from gcore.api.reading import in_memory
from gcore.base.arrays import Floats
from gcore.base.means import less_mean, less_own_means
from gcore.base.series import Series, default_names, distinct
from gcore.errors import InputError, listing
from gcore.formats.frames import understand_frame, widened
from gcore.formats.opening import is_mne_object, open_mne_object
from gcore.preprocessing.columns import with_channels
from gcore.recordings.bad_labels import BadLabels
from gcore.recordings.channels import describe_left_out
from gcore.recordings.codes import check_codes, codes_note, without_codes
from gcore.recordings.likely_codes import likely_codes
from gcore.recordings.recording import Event, Recording, spoilt_runs
from gcore.recordings.runs import DROPOUT_SAMPLES, flat_runs
from gcore.recordings.source import ReadOptions
from gcore.selectors.options import require_switch


@dataclass(frozen=True)
class Taking:
    """The arguments of the public functions that say how x is taken."""

    names: Sequence[str] | None = None
    difference: bool = False
    remove_evoked: bool = False
    exog: Any = None
    season: Any = None
    missing: Any = None


def as_trials(x: Any, taking: Taking) -> tuple[list[Series], list[str]]:
    """Return one series, or several with the same channels, and notes on how x was taken."""
    require_switch("remove_evoked", taking.remove_evoked)
    require_switch("difference", taking.difference)
    reader = _Reader(check_codes(taking.missing), exog_names(taking.exog))
    x = widened(x, reader.notes) if hasattr(x, "columns") else x
    values = None if taking.exog is None or reader.inputs else exog_values(taking.exog, x)
    trials = _named(reader.trials(x, values), x, taking.names)
    if reader.inputs:
        trials = [with_channels_as_inputs(trial, reader.inputs) for trial in trials]
    if taking.season is not None:
        trials = [with_season(trial, taking.season) for trial in trials]
    for trial in trials:
        require_finite_inputs(trial)
    notes = list(dict.fromkeys(filter(None, reader.notes + _dropout_notes(trials))))
    return _less_evoked(trials) if taking.remove_evoked else trials, notes


class _Reader:
    """Turns each kind of x into series, and gathers the notes on that."""

    def __init__(self, codes: list[float], inputs: list[str]) -> None:
        self.notes: list[str] = []
        self.inputs, self._codes = inputs, codes

    def trials(self, x: Any, exog: Floats | None) -> list[Series]:
        if not _holds_trials(x):
            x = self._from_mne(x) if is_mne_object(x) else x
            whole = self._series(x, exog if hasattr(x, "columns") else None)
            trials = _trials_of(x, whole) if isinstance(x, Recording) else [whole]
        elif trials := [self._series(trial, None) for trial in x]:
            self.notes.append(swapped_axes(trials))
        else:
            raise InputError("x holds no trial. Give at least one.")
        if exog is not None and trials[0].exog is None:
            trials = with_values(trials, without_codes(exog, self._codes))
        if trials and len({trial.columns.shape[1] for trial in trials}) == 1:
            found = likely_codes(Series.joined(trials).columns)
            self.notes.append(codes_note(found, trials[0].names))
        return trials

    def _series(self, x: Any, exog: Floats | None) -> Series:
        x = self._from_mne(x) if is_mne_object(x) else x
        subject_starts: tuple[int, ...] = ()
        if isinstance(x, Recording):
            series, subject_starts = _from_recording(x, self.notes), x.subject_starts
        elif hasattr(x, "columns"):
            series, subject_starts = _from_frame(x, exog, self.notes)
        else:
            data = _as_matrix(x)
            series = Series.continuous(data, default_names(data.shape[1]))
        if self._codes:
            series = series.with_columns(without_codes(series.columns, self._codes))
        if len(subject_starts) > 1:
            # Less its subject's mean, a code would no longer be seen.
            self.notes.append(codes_note(likely_codes(series.columns), series.names))
            series = series.with_columns(less_own_means(series.columns, subject_starts))
        return series

    def _from_mne(self, x: Any) -> Recording:
        """An input may be a channel that is no signal, such as an EOG."""
        source = open_mne_object(x, ReadOptions())
        source = with_channels(
            source, self.inputs, lambda names: open_mne_object(x, ReadOptions(tuple(names)))
        )
        left_out = {name: why for name, why in source.left_out.items() if name not in source.names}
        self.notes += [describe_left_out(left_out), *source.notes]
        return in_memory(source)


def _named(trials: list[Series], x: Any, names: Sequence[str] | None) -> list[Series]:
    for number, trial in enumerate(trials):
        if trial.names != trials[0].names:
            raise InputError(
                f"Trial {number} has the channels {listing(trial.names)}, but trial 0 has"
                f" {listing(trials[0].names)}. Give all the same, as (samples, channels)."
            )
    if names is not None and hasattr(x, "columns") and len(names) == len(x.columns):
        given = dict(zip(distinct([str(name) for name in x.columns]), names, strict=True))
        names = [given[name] for name in trials[0].names]
    chosen = trials[0].names if names is None else distinct([str(name) for name in names])
    if len(chosen) != len(trials[0].names):
        raise InputError(
            f"There are {len(chosen)} names for {len(trials[0].names)} channels. Give one name per"
            " column of x, which is (samples, channels)."
        )
    return trials if names is None else [replace(trial, names=chosen) for trial in trials]


def _dropout_notes(trials: list[Series]) -> list[str]:
    for number, trial in enumerate(trials):
        for channel, start, stop in flat_runs(trial.data, DROPOUT_SAMPLES).tolist():
            marked = any(first <= start and stop <= last for first, last, _ in trial.bad)
            if not marked and stop - start < len(trial.data):
                return [
                    f"Channel '{trial.names[channel]}' is flat from sample {start} to {stop}"
                    f"{f' of trial {number}' if len(trials) > 1 else ''}. A dropout fakes links:"
                    " cut it out, or annotate it as bad."
                ]
    return []


def _holds_trials(x: Any) -> bool:
    if isinstance(x, list | tuple) and x:
        first = x[0]
        if isinstance(first, list | tuple):
            return bool(first) and isinstance(first[0], list | tuple | np.ndarray)
        return (
            isinstance(first, Recording)
            or hasattr(type(first), "n_times")
            or getattr(first, "ndim", 0) == 2
        )
    return isinstance(x, np.ndarray) and x.ndim == 3


def _trials_of(x: Recording, whole: Series) -> list[Series]:
    if x.times is None:
        return [whole]
    starts = [
        round(e.onset * (x.sfreq or 1)) for e in x.events if e.duration and e.label in x.conditions
    ]
    spans = pairwise([*starts, len(whole.data)])
    return [replace(whole.part(*span), onsets=x.times[:1]) for span in spans]


def _less_evoked(trials: list[Series]) -> list[Series]:
    if len(trials) < 2 or len({len(trial.data) for trial in trials}) > 1:
        raise InputError(
            "remove_evoked needs several equally long trials. Crop them, or leave it out."
        )
    rest = less_mean(np.array([trial.columns for trial in trials]))
    return [trial.with_columns(columns) for trial, columns in zip(trials, rest, strict=True)]


def _from_frame(
    frame: Any, exog: Floats | None, notes: list[str]
) -> tuple[Series, tuple[int, ...]]:
    """Return the series, and where each of its subjects starts. ``exog`` has the frame's rows."""
    kept, timing = understand_frame(frame, notes)
    data = frame.iloc[:, kept].to_numpy(dtype=float, na_value=np.nan)
    names = distinct([str(name) for name in frame.columns[kept]])
    if exog is not None:
        data = with_values([Series.continuous(data, names)], exog)[0].columns
    bounds, onsets = timing.segments(len(data), timing.sfreq)
    in_order = _as_matrix(data if timing.rows is None else data[timing.rows])
    series = Series.of_columns(in_order, names, bounds, timing.sfreq)
    return replace(series, onsets=onsets), timing.subject_starts


def _from_recording(x: Recording, notes: list[str]) -> Series:
    bounds = np.array([0, *x.boundaries, len(x.data)], dtype=np.int64)
    if (np.diff(bounds) < 0).any():
        raise InputError(f"The boundaries {x.boundaries} must be rising sample numbers of x.")
    data = _as_matrix(x.data)
    if len(x.names) != data.shape[1]:
        raise InputError(f"x has {len(x.names)} names for {data.shape[1]} channels.")
    onsets = np.array(x.onsets) if len(x.onsets) else bounds[:-1] / (x.sfreq or 1)
    if len(onsets) != len(bounds) - 1:
        raise InputError(
            f"x has {len(onsets)} onsets for {len(bounds) - 1} segments. Give one each."
        )
    try:
        events = [
            Event(float(onset), float(length), str(label)) for onset, length, label in x.events
        ]
    except (TypeError, ValueError):
        raise InputError("Each of the events of x must be (onset, duration, label).") from None
    labels = BadLabels(kept=x.conditions)
    notes += labels.notes(event.label for event in events)
    bad = spoilt_runs(labels.marked(events), bounds, onsets, x.sfreq)
    return Series(data, distinct(list(x.names)), bounds, bad, x.sfreq, onsets, x.positions)


def _as_matrix(x: Any) -> Floats:
    expected = "x must be an array of real numbers with the shape (samples, channels)"
    try:
        if np.iscomplexobj(x):
            raise TypeError("it is complex")
        if isinstance(x, np.ma.MaskedArray):
            x = np.ma.filled(x.astype(float), np.nan)
        # Kernels are compiled for one kind of array only.
        data = np.require(x, dtype=np.float64, requirements=["C", "A", "W", "E"])
    except (TypeError, ValueError) as error:
        raise InputError(f"{expected}, but {error}.") from None
    if data.ndim != 2:
        raise InputError(f"{expected}, but its shape is {data.shape}.")
    return data


class Joined(NamedTuple):
    series: Series  # all trials end to end, without what is missing or annotated as bad
    trials: list[Series]  # with those stretches marked
    notes: list[str]


def as_one_series(x: Any, taking: Taking) -> Joined:
    trials, notes = as_trials(x, taking)
    trials = [with_missing_rows_marked(trial, taking.missing is not None) for trial in trials]
    series = Series.joined([trial.without_bad() for trial in trials])
    return Joined(series.differenced() if taking.difference else series, trials, notes)
