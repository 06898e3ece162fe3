"""Attach what users pass as ``exog`` and ``season`` to their series."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.exog import check_periods, season_columns
from gcore.base.series import Series
from gcore.errors import InputError
from gcore.recordings.channels import find_channels
from gcore.recordings.times import sample_places


def exog_names(exog: Any) -> list[str]:
    """Return the names if ``exog`` names channels of x, and else an empty list."""
    if isinstance(exog, str):
        return [exog]
    is_names = isinstance(exog, list | tuple) and all(isinstance(name, str) for name in exog)
    return list(exog) if is_names else []


def exog_values(exog: Any, x: Any) -> Floats:
    """Return the inputs as (samples, inputs), with any trials end to end."""
    if hasattr(x, "columns") and hasattr(exog, "iloc") and not x.index.equals(exog.index):
        raise InputError("x and exog have different indexes. Align them, or pass exog's values.")
    if isinstance(exog, list | tuple) and exog and all(hasattr(t, "columns") for t in exog):
        exog = _in_one_order(exog)
    try:
        if isinstance(exog, list | tuple) and len(exog) and np.ndim(exog[0]) == 2:
            exog = np.vstack(exog)
        if np.iscomplexobj(exog):
            raise TypeError("it is complex")
        values: Floats = np.ma.filled(np.ma.asarray(exog, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"exog must be numbers with the shape (samples, inputs), or names of channels of x, but"
            f" {error}."
        ) from None
    if not 1 <= values.ndim <= 3 or not values.size:
        raise InputError(f"exog must have the shape (samples, inputs), not {values.shape}.")
    return values[:, None] if values.ndim == 1 else values.reshape(-1, values.shape[-1])


def _in_one_order(frames: Sequence[Any]) -> list[Any]:
    """Give the trials' frames the first one's order of columns, where they have the same names."""
    names = frames[0].columns
    return [
        frame[names] if names.is_unique and set(frame.columns) == set(names) else frame
        for frame in frames
    ]


def with_values(trials: list[Series], values: Floats) -> list[Series]:
    """Attach the inputs to the trials. Inputs that are as long as one trial serve all trials."""
    lengths = [len(trial.data) for trial in trials]
    if len(trials) > 1 and set(lengths) == {values.shape[1]} and len(values) == len(trials):
        raise InputError(
            f"exog has the shape {values.shape}, as if it were (trials, samples). For one input in"
            " each trial, pass exog[:, :, None]."
        )
    if set(lengths) == {len(values)}:
        return [replace(trial, exog=values) for trial in trials]
    if len(values) != sum(lengths):
        raise InputError(
            f"exog has {len(values)} rows, and x has {sum(lengths)} samples. Give it a row for each"
            " sample, as (samples, inputs), or (trials, samples, inputs)."
        )
    parts = np.split(values, np.cumsum(lengths)[:-1])
    return [replace(trial, exog=part) for trial, part in zip(trials, parts, strict=True)]


def with_channels_as_inputs(series: Series, names: Sequence[str]) -> Series:
    inputs = sorted(find_channels(names, series.names, "x"))
    kept = [channel for channel in range(len(series.names)) if channel not in inputs]
    return replace(
        series,
        data=series.data.take(kept, axis=1),
        names=[series.names[channel] for channel in kept],
        places=None if series.places is None else series.places[kept],
        exog=np.hstack([series.data[:, inputs], series.columns[:, len(series.names) :]]),
    )


def with_season(series: Series, season: Any, places: Floats | None) -> Series:
    """Add the season's cycles to the series' inputs.

    ``places`` are those of the samples on a clock. Without them, the series' onsets are used.
    """
    if places is None:
        rate = series.sfreq or 1
        onsets = series.bounds[:-1] / rate if series.onsets is None else series.onsets
        places = sample_places(series.bounds, onsets, rate)
    columns = season_columns(places, check_periods(season, len(series.data)))
    return series.with_columns(np.hstack([series.columns, columns]))


def taken_from_frame(frame: Any, names: list[str]) -> tuple[Any, Floats]:
    """Split the named columns off a DataFrame, before any could be taken for a clock."""
    inputs = sorted(find_channels(names, list(map(str, frame.columns)), "x"))
    others = [column for column in range(frame.shape[1]) if column not in inputs]
    return frame.iloc[:, others], exog_values(frame.iloc[:, inputs], frame)
