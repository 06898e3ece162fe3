"""Notice an array whose samples and channels have changed places."""

from itertools import pairwise

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.series import Series, default_names
from gcore.errors import Remedy
from gcore.selectors.options import MIN_ROWS

_MANY_CHANNELS = 100


def transposition(series: Series) -> Remedy | None:
    """Suggest swapping the axes, if the data is hard to fit because it is wider than long."""
    if len(series.bounds) > 2:
        swapped = swapped_axes([series.part(*span) for span in pairwise(series.bounds[:21])])
        return Remedy(swapped, swapped) if swapped else None
    samples, channels = series.data.shape
    if channels <= samples or samples < 2:
        return None
    look = (
        f"The data looks transposed: it has {samples} rows (samples) and {channels} columns"
        " (channels). If the rows are channels,"
    )
    return Remedy(f"{look} pass x.T.", f"{look} add --transpose.")


def swapped_axes(trials: list[Series]) -> str:
    """Return a note if the trials' channels look like time, and else an empty string.

    Many channels and few samples are no mistake by themselves.
    """
    samples, channels = trials[0].data.shape
    if trials[0].names != default_names(channels) or trials[0].sfreq:
        return ""
    if channels <= samples or any(trial.data.shape != (samples, channels) for trial in trials):
        return ""
    stacked = np.array([trial.data for trial in trials[:20]])
    if samples > 1:
        # The channels may resemble each other as much as the samples do.
        most = _memory(stacked.transpose(0, 2, 1))
        if most < 0.2:
            # Where neither axis looks like time, only implausibly short trials are suspect.
            most = 0.2 if samples >= MIN_ROWS else 0.0
        if channels > min(_MANY_CHANNELS, 10 * samples):
            most = min(most, 0.5)
        if _memory(stacked) < most:
            return ""
    return (
        f"x was taken as trials of {samples} samples and {channels} channels, but looks transposed."
        " If it is (trials, channels, samples), as MNE's arrays are, pass x.transpose(0, 2, 1)."
    )


def _memory(values: Floats) -> float:
    """Measure how well near neighbours along the last axis correlate, where they do so least.

    Channels may be as alike as samples are, but only time is so everywhere.
    """
    rows = np.nan_to_num(values.reshape(-1, values.shape[-1]))
    rows = rows - rows.mean(axis=0)
    rows /= np.maximum(np.linalg.norm(rows, axis=0), 1e-300)
    lags = range(1, min(4, rows.shape[1]))
    return max(np.quantile(np.abs((rows[:, n:] * rows[:, :-n]).sum(axis=0)), 0.05) for n in lags)
