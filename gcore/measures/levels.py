"""Notice segments that lie at different levels, as stacked subjects do. That fakes links."""

import numpy as np
from scipy.special import fdtrc

from gcore.base.arrays import Floats
from gcore.base.series import Series
from gcore.errors import listing

# The segments' means must explain this share of a channel's variance, and be this far from chance.
_NOTABLE_SHARE, _LEVEL = 0.1, 1e-4
# Any EEG drifts by more than that from trial to trial.
_EEG_RATE, _NOTABLE_IN_EEG = 50.0, 0.7
# Slow waves in short segments give an F ratio of up to 3 by themselves.
_LEAST_RATIO = 3.5


def levels_note(series: Series) -> str:
    """Name the channels whose levels differ, if there are several. The caller adds the remedy."""
    if len(series.bounds) < 3:
        return ""
    lags = int(np.clip(series.typical_length // 10, 2, 8))
    times = series.times_with_past(lags)
    _, firsts, sizes = np.unique(
        np.searchsorted(series.bounds, times, side="right"), return_index=True, return_counts=True
    )
    between, within = len(sizes) - 1, len(times) - len(sizes) - lags
    if between < 1 or within < 3 * len(sizes):
        return ""

    def less_own_means(columns: Floats) -> Floats:
        return columns - np.repeat(np.add.reduceat(columns, firsts) / sizes[:, None], sizes, axis=0)

    now = series.data[times] - series.data[times].mean(axis=0)
    unexplained = np.sum(less_own_means(now) ** 2, axis=0)
    uneven, notable = [], _NOTABLE_IN_EEG if (series.sfreq or 0) >= _EEG_RATE else _NOTABLE_SHARE
    for channel in np.flatnonzero(unexplained < (1 - notable) * np.sum(now**2, axis=0)):
        # Slow waves move a short segment's mean too, but a channel's own past predicts those.
        past = series.data[times[:, None] - np.arange(lags + 1), channel]
        pooled, separate = _sse(past - past.mean(axis=0)), _sse(less_own_means(past))
        ratio = (pooled - separate) / between / max(separate / within, 1e-300)
        if ratio > _LEAST_RATIO and fdtrc(between, within, ratio) < _LEVEL:
            uneven.append(series.names[channel])
    if len(uneven) < 2:
        return ""
    return (
        f"The level of {listing(uneven, 4)} differs between the {len(sizes)} trials or segments, as"
        " it does between subjects. Such differences fake links."
    )


def _sse(columns: Floats) -> float:
    """Return the sum of squared errors of the first column's regression on the others."""
    residual = columns[:, 0] - columns[:, 1:] @ np.linalg.lstsq(columns[:, 1:], columns[:, 0])[0]
    return float(residual @ residual)
