"""Turn what users pass as x into a Series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from gcore.api.exog import (
    exog_names,
    exog_values,
    taken_from_frame,
    with_channels_as_inputs,
    with_season,
    with_values,
)
from gcore.api.missing import require_finite_inputs, require_some_values, with_missing_rows_marked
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

_SAME_PHASE = (
    "The season is taken to have the same phase at the start of each trial. If it has not, stack"
    " the trials in one DataFrame, with columns for the subject and the date."
)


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
    reader = _Reader(taking)
    x = widened(x, reader.notes) if hasattr(x, "columns") else x
    trials = _named(reader.trials(x), x, taking.names)
    if reader.inputs:
        trials = [with_channels_as_inputs(trial, reader.inputs) for trial in trials]
    for trial in trials:
        require_finite_inputs(trial)
    notes = list(dict.fromkeys(filter(None, reader.notes + _dropout_notes(trials))))
    return _less_evoked(trials) if taking.remove_evoked else trials, notes


class _Read(NamedTuple):
    series: Series
    subject_starts: tuple[int, ...] = ()
    clock_places: Floats | None = None


class _Reader:
    """Turns each kind of x into series, and gathers the notes on that."""

    def __init__(self, taking: Taking) -> None:
        self.notes: list[str] = []
        self._taking, self._codes = taking, check_codes(taking.missing)
        self.inputs = exog_names(taking.exog)  # the channels that are yet to become inputs

    def trials(self, x: Any) -> list[Series]:
        exog = None
        if self.inputs and hasattr(x, "columns"):
            (x, exog), self.inputs = taken_from_frame(x, self.inputs), []
        elif self._taking.exog is not None and not self.inputs:
            exog = exog_values(self._taking.exog, x)
        parts = self._parts(x, exog)
        trials = [part.series for part in parts]
        if exog is not None and trials[0].exog is None:
            trials = with_values(trials, exog)
        if self._codes:
            trials = [t.with_columns(without_codes(t.columns, self._codes)) for t in trials]
        self._look_for_codes(trials)
        if self._taking.season is not None:
            trials = [self._with_season(t, part) for t, part in zip(trials, parts, strict=True)]
            self.notes += [_SAME_PHASE] if len(trials) > 1 else []
        return [
            trial.with_columns(less_own_means(trial.columns, starts)) if starts else trial
            for trial, (_, starts, _) in zip(trials, parts, strict=True)
        ]

    def _parts(self, x: Any, exog: Floats | None) -> list[_Read]:
        if holds_trials(x):
            if not len(x):
                raise InputError("x holds no trial. Give at least one.")
            wide = [widened(t, self.notes) if hasattr(t, "columns") else t for t in x]
            parts = [self._read(trial, None) for trial in wide]
            self.notes.append(swapped_axes([part.series for part in parts]))
            return parts
        x = self._from_mne(x) if is_mne_object(x) else x
        whole = self._read(x, exog)
        if isinstance(x, Recording) and x.times is not None:
            return list(map(_Read, _trials_of(x, whole.series)))
        return [whole]

    def _read(self, x: Any, exog: Floats | None) -> _Read:
        """Read one series. Only a DataFrame takes ``exog`` here, since its rows may be sorted."""
        x = self._from_mne(x) if is_mne_object(x) else x
        if isinstance(x, Recording):
            return _Read(from_recording(x, self.notes), x.subject_starts)
        if hasattr(x, "columns"):
            return _from_frame(x, exog, self.notes)
        data = as_matrix(x)
        return _Read(Series.continuous(data, default_names(data.shape[1])))

    def _look_for_codes(self, trials: list[Series]) -> None:
        has_none = self._taking.missing is not None and not self._codes
        if not has_none and len({trial.columns.shape[1] for trial in trials}) == 1:
            found = likely_codes(Series.joined([t.without_bad() for t in trials]).columns)
            self.notes.append(codes_note(found, trials[0].names))

    def _with_season(self, trial: Series, read: _Read) -> Series:
        if read.subject_starts and read.clock_places is None:
            raise InputError(
                "A Recording does not keep the dates of its subjects, which a season needs. Pass"
                " the table as a DataFrame."
            )
        return with_season(trial, self._taking.season, read.clock_places)

    def _from_mne(self, x: Any) -> Recording:
        """Read an MNE object, with any input channels that are no signal, such as an EOG."""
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


def holds_trials(x: Any) -> bool:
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
    assert x.times is not None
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


def _from_frame(frame: Any, exog: Floats | None, notes: list[str]) -> _Read:
    kept, timing = understand_frame(frame, notes)
    data = frame.iloc[:, kept].to_numpy(dtype=float, na_value=np.nan)
    names = distinct([str(name) for name in frame.columns[kept]])
    if exog is not None:
        data = with_values([Series.continuous(data, names)], exog)[0].columns
    bounds, onsets = timing.segments(len(data), timing.sfreq)
    in_order = as_matrix(data if timing.rows is None else data[timing.rows])
    series = Series.of_columns(in_order, names, bounds, timing.sfreq)
    places = timing.clock_places(len(in_order))
    return _Read(replace(series, onsets=onsets), timing.subject_starts, places)


def from_recording(x: Recording, notes: list[str]) -> Series:
    bounds = np.array([0, *x.boundaries, len(x.data)], dtype=np.int64)
    if (np.diff(bounds) < 0).any():
        raise InputError(f"The boundaries {x.boundaries} must be rising sample numbers of x.")
    data = as_matrix(x.data)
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


def as_matrix(x: Any) -> Floats:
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


def stated_rate(given: Any, recorded: float | None) -> float | None:
    """Return the sampling rate that the argument sfreq or the data gives. The two must agree."""
    if given is None:
        return recorded
    if not isinstance(given, Real) or not 0 < float(given) < np.inf:
        raise InputError(f"sfreq must be the sampling rate in Hz, not {given!r}.")
    if recorded and not np.isclose(float(given), recorded, rtol=1e-3):
        raise InputError(
            f"sfreq is {given} Hz, but x is sampled at {recorded:g} Hz. Leave sfreq out."
        )
    return float(given)


class Joined(NamedTuple):
    series: Series  # all trials end to end, without what is missing or annotated as bad
    trials: list[Series]  # with those stretches marked
    notes: list[str]


def as_one_series(x: Any, taking: Taking) -> Joined:
    trials, notes = as_trials(x, taking)
    require_some_values(trials)
    trials = [with_missing_rows_marked(trial, taking.missing is not None) for trial in trials]
    series = Series.joined([trial.without_bad() for trial in trials])
    return Joined(series.differenced() if taking.difference else series, trials, notes)
