"""Turn what users pass as x into a Series."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gcore.arrays import Floats
from gcore.errors import InputError, listing
from gcore.recordings.channels import describe_left_out
from gcore.recordings.reading import read_recording
from gcore.recordings.recording import Event, Recording, spoilt_runs
from gcore.recordings.runs import DROPOUT_SAMPLES, flat_runs
from gcore.recordings.source import ReadOptions
from gcore.series import Series, default_names, distinct


def as_trials(x: Any, names: Sequence[str] | None) -> tuple[list[Series], list[str]]:
    """One series, or several with the same channels, and notes on how x was taken."""
    notes: list[str] = []
    if hasattr(type(x), "drop_bad"):
        trials = _from_epochs(x, notes)
    elif _holds_trials(x):
        trials = [_as_series(trial, notes) for trial in x]
        if trials and max(len(trial.data) for trial in trials) < len(trials[0].names):
            notes.append(
                f"x was taken as trials of {len(trials[0].data)} samples and"
                f" {len(trials[0].names)} channels. If it is (trials, channels, samples), as MNE's"
                " arrays are, pass x.transpose(0, 2, 1)."
            )
    else:
        trials = [_as_series(x, notes)]
    if not trials:
        raise InputError("x holds no trial. Give at least one.")
    for number, trial in enumerate(trials):
        if trial.names != trials[0].names:
            raise InputError(
                f"Trial {number} has the channels {listing(trial.names)}, but trial 0 has"
                f" {listing(trials[0].names)}. Give all the same, as (samples, channels)."
            )
    chosen = trials[0].names if names is None else distinct([str(name) for name in names])
    if len(chosen) != len(trials[0].names):
        raise InputError(
            f"There are {len(chosen)} names for {len(trials[0].names)} channels. Give one name per"
            " column of x, which is (samples, channels)."
        )
    named = trials if names is None else [replace(trial, names=chosen) for trial in trials]
    notes += _dropout_notes(named)
    return named, list(dict.fromkeys(filter(None, notes)))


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
        return isinstance(first, Recording) or _is_raw(first) or getattr(first, "ndim", 0) == 2
    return isinstance(x, np.ndarray) and x.ndim == 3


def _is_raw(x: Any) -> bool:
    return hasattr(type(x), "annotations") and hasattr(type(x), "n_times")


def _from_epochs(epochs: Any, notes: list[str]) -> list[Series]:
    from gcore.recordings.mne_formats import choose_mne_channels  # the user has loaded MNE already

    kept, names, left_out = choose_mne_channels(epochs.info, ReadOptions(), "the Epochs object")
    notes.append(describe_left_out(left_out))
    trials = epochs.get_data(kept, verbose="error")
    return [Series.continuous(_as_matrix(trial.T), names) for trial in trials]


def _as_series(x: Any, notes: list[str]) -> Series:
    if _is_raw(x):
        x = read_recording(x)
        notes.append(describe_left_out(x.left_out))
    if isinstance(x, Recording):
        return _from_recording(x)
    if hasattr(x, "columns"):
        if _runs_backwards(getattr(x, "index", None)):
            notes.append(
                "The dates of x run backwards, which reverses every link. Unless that is meant,"
                " pass x.sort_index()."
            )
        return Series.continuous(_frame_values(x), distinct([str(name) for name in x.columns]))
    data = _as_matrix(x)
    return Series.continuous(data, default_names(data.shape[1]))


def _from_recording(x: Recording) -> Series:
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
    return Series(
        data, distinct(list(x.names)), bounds, spoilt_runs(events, bounds, onsets, x.sfreq)
    )


def _runs_backwards(index: Any) -> bool:
    dated = getattr(index, "inferred_type", "").startswith(("date", "period", "time"))
    return dated and len(index) > 1 and index.is_monotonic_decreasing


def _frame_values(frame: Any) -> Floats:
    other = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "fiub"]
    if other:
        raise InputError(
            f"Column {listing(other)} of x does not hold real numbers. Drop it, or convert it."
        )
    return _as_matrix(frame.to_numpy(dtype=float, na_value=np.nan))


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
