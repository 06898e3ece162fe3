"""Trials in an array of three axes, or in a MATLAB cell of matrices."""

from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.series import default_names, distinct
from gcore.base.text import tidy
from gcore.errors import InputError
from gcore.formats import fieldtrip
from gcore.formats.variables import companions, struct_kind
from gcore.recordings.channels import choose_channels
from gcore.recordings.evidence import non_signals
from gcore.recordings.labels import looks_like_eeg
from gcore.recordings.source import AXES, ReadOptions, Source, cut_into_trials

RATE_NAMES = {"fs", "sfreq", "srate", "fsample", "samplerate", "sample_rate", "sampling_rate"}
LABEL_NAMES = {"names", "label", "labels", "channels", "ch_names", "channel_names"}
_TIME_NAMES = {"time", "times", "t"}
_CONDITION_NAMES = {"condition", "conditions", "trialinfo", "y", "classes", "events", "labels"}
# By where the channels stand: EEGLAB's order, MNE's, and ours.
_USUAL_ORDERS = (("channels", "samples", "trials"), ("trials", "channels", "samples"), AXES)


def stated_rates(variables: dict[str, Any], name: str) -> list[float]:
    rates = companions(variables, name, RATE_NAMES, lambda v: v.dtype.kind in "fiu" and v.size == 1)
    stated = sorted({float(rate.item()) for rate in rates if rate.item() > 0})
    if (
        struct_kind(variables, name) == "FieldTrip"
        and not fieldtrip.field(variables, name, "fsample").size
    ):
        # Its header keeps the rate from before any resampling.
        return fieldtrip.rate_of_times(variables, name) or stated
    return stated


def about_channels(
    variables: dict[str, Any], name: str, names: list[str]
) -> tuple[dict[int, str], dict[str, Floats]]:
    """Why some are left out, and where they sit."""
    if struct_kind(variables, name) == "FieldTrip":
        return fieldtrip.left_out(variables, name, names), fieldtrip.places(variables, name)
    return non_signals(names, looks_like_eeg(names)), {}


def open_trials(variables: dict[str, Any], name: str, options: ReadOptions, file: str) -> Source:
    stored, notes = variables[name], []
    shape = (len(stored), *stored[0].shape) if stored.dtype == object else stored.shape
    if struct_kind(variables, name) == "FieldTrip":
        order = fieldtrip.axis_order(variables, name)
    elif options.axes:
        order = options.axis_order
    else:
        order = _tell_axes(variables, name, shape, file)
        notes.append(f"The axes of '{name}' were taken as {', '.join(order)}; 'axes' overrules it.")
    if stored.dtype == object:
        trials = [t.T if order.index("channels") < order.index("samples") else t for t in stored]
    else:
        trials = list(stored.transpose([order.index(axis) for axis in AXES]))
    lengths, channels = [len(trial) for trial in trials], trials[0].shape[1]
    if any(trial.shape[1] != channels for trial in trials):
        raise InputError(
            f"The trials of '{file}' differ in their channels. Check the option 'axes'."
        )

    labels = companions(variables, name, LABEL_NAMES, lambda v: _is_text(v) and v.size == channels)
    names = distinct([tidy(n) for n in labels[0].flat]) if labels else default_names(channels)
    names = options.names_or(names, file, notes)
    reasons, places = about_channels(variables, name, names)
    kept, left_out = choose_channels(names, reasons, options, file)
    sfreq, firsts = _clock(variables, name, lengths, options)
    source = joined_trials(trials, kept, [names[index] for index in kept], sfreq)
    source = replace(source, left_out=left_out, notes=notes, places=places)
    return cut_into_trials(
        source, lengths, firsts, _conditions(variables, name, len(trials), labels)
    )


def joined_trials(
    trials: list[Any], kept: list[int], names: list[str], sfreq: float | None, scale: float = 1.0
) -> Source:
    """Present (samples, channels) arrays as one source, end to end and without a copy."""
    edges = np.cumsum([0, *map(len, trials)])

    def read(start: int, stop: int) -> Floats:
        first, last = np.searchsorted(edges, [start + 1, max(stop, start + 1)]) - 1
        parts = (
            trials[n][max(start - edges[n], 0) : stop - edges[n], kept]
            for n in range(first, last + 1)
        )
        return np.vstack(list(parts), dtype=float) * scale

    return Source(names=names, sfreq=sfreq, read=read, bounds=edges[[0, -1]], onsets=np.zeros(1))


def _is_text(value: Any) -> bool:
    return bool(value.dtype.kind == "U")


def _tell_axes(
    variables: dict[str, Any], name: str, shape: tuple[int, ...], file: str
) -> list[str]:
    """Tell which axis is which, by smoothness and the lengths of names, times and conditions."""
    stored = variables[name]

    def axes_of(names: set[str], fits: Any) -> set[int]:
        found = companions(
            variables, name, names, lambda v: v.ndim == 1 and len(v) in shape and fits(v)
        )
        return {axis for axis in range(3) for value in found if shape[axis] == len(value)}

    possible = {
        "channels": axes_of(LABEL_NAMES, lambda v: _is_text(v) and len(set(v)) > 0.9 * len(v)),
        "samples": axes_of(_TIME_NAMES, lambda v: v.dtype.kind in "fiu"),
        "trials": {0}
        if stored.dtype == object
        else axes_of(_CONDITION_NAMES - LABEL_NAMES, lambda _: True),
    }
    orders: list[Any] = [
        order
        for order in permutations(AXES)
        if all(not axes or order.index(axis) in axes for axis, axes in possible.items())
    ]
    if len(orders) == 2 and len(possible["channels"]) == 1 and stored.dtype != object:
        rough = [_roughness(stored, order.index("samples")) for order in orders]
        usual = [
            o
            for o in orders
            if o in _USUAL_ORDERS and shape[o.index("samples")] > shape[o.index("trials")]
        ]
        orders = [orders[np.argmin(rough)]] if min(rough) < 0.8 * max(rough) else usual
    if len(orders) != 1:
        raise InputError(
            f"'{file}' holds trials of the shape {shape}, and does not say which axis is which. Set"
            " the option 'axes' to their order, such as 'trials,channels,samples'."
        )
    return list(orders[0])


def _roughness(values: Floats, axis: int) -> float:
    """The typical size of a step along an axis. Along time, most series have the smallest."""
    return float(np.nanmedian(np.abs(np.diff(values[:200, :200, :200].astype(float), axis=axis))))


def _clock(
    variables: dict[str, Any], name: str, lengths: list[int], options: ReadOptions
) -> tuple[float | None, list[float]]:
    """The rate, and the time of each trial's first sample."""

    def fits(value: Any) -> bool:
        return (
            len(value) == len(lengths)
            if value.dtype == object
            else value.shape == (lengths[0],) and value.dtype.kind in "fiu"
        )

    sfreq = next(iter(stated_rates(variables, name)), options.sfreq)
    found = companions(variables, name, _TIME_NAMES, lambda v: v.ndim == 1 and fits(v))
    if not found:
        return sfreq, [0.0] * len(lengths)
    times = list(found[0]) if found[0].dtype == object else [found[0]] * len(lengths)
    step = float(np.mean(np.diff(times[0])))
    if not sfreq and 0 < step <= 0.05:  # only seconds make such a small step likely
        sfreq = round(1 / step, 6)
    # Counted in steps, the times may be in any unit.
    return sfreq, [float(trial_times[0] / step / (sfreq or 1)) for trial_times in times]


def _conditions(variables: dict[str, Any], name: str, trials: int, labels: list[Any]) -> list[str]:
    def fits(value: Any) -> bool:
        unused = not any(value is names for names in labels)
        return unused and value.ndim in (1, 2) and len(value) == trials and value.dtype != object

    for found in companions(variables, name, _CONDITION_NAMES, fits):
        is_info = found is fieldtrip.field(variables, name, "trialinfo")
        if found.ndim == 2 and not is_info and _is_one_hot(found):
            return [str(code) for code in found.argmax(axis=1)]
        # MNE's events have the code last, and FieldTrip's trialinfo by custom first.
        is_mne = (
            found.shape[1:] == (3,) and found.dtype.kind == "i" and (np.diff(found[:, 0]) > 0).all()
        )
        codes = found.reshape(trials, -1)[:, -1 if is_mne and not is_info else 0].tolist()
        return [tidy(code) if isinstance(code, str) else f"{code:g}" for code in codes]
    return ["trial"] * trials


def _is_one_hot(table: Any) -> bool:
    """A column for each condition, as classifiers want it."""
    binary = table.shape[1] > 1 and table.dtype.kind in "fiub" and np.isin(table, (0, 1)).all()
    return bool(binary and (table.sum(axis=1) == 1).all())
