"""Notice channels that wander like a random walk or a trend. Such series fake links."""

from collections.abc import Sequence

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.compiled import inner, kernel
from gcore.base.notes import Kind, Note
from gcore.base.series import Series
from gcore.base.vectors import subtract_multiple
from gcore.errors import listing

# Nineteen of twenty random walks stay below this ratio of their steps to their spread.
_WALK_RATIO = 26.0


def wandering_note(inputs: Sequence[Series]) -> str:
    """Name the channels that wander in most of the inputs. The caller adds the remedy."""
    if not inputs:
        return ""
    mostly = 2 * np.sum([wanders(series) for series in inputs], axis=0) > len(inputs)
    if not mostly.any():
        return ""
    names = [inputs[0].names[channel] for channel in np.flatnonzero(mostly)]
    return Note(
        f"Channel {listing(names)} wanders like a random walk or a trend"
        f"{' in most windows' if len(inputs) > 1 else ''}. It is not stationary, and such"
        " series fake links.",
        Kind.WANDERING,
    )


def wanders(series: Series) -> Bools:
    """Whether, over any span, a channel's steps are no larger than a random walk of its spread has.

    At a span of one sample this is the test of Sargan and Bhargava. The longer spans acquit a
    rhythm, which moves little from one sample to the next but soon comes back.
    """
    data, samples = series.data, len(series.data)
    # In a short series ordinary persistence looks the same, as one of many channels does by chance.
    limit = min(_WALK_RATIO * min(5 / data.shape[1], 1) ** 0.5, samples / 8) / samples
    longest_span = max(series.typical_length // 16, 1)
    data = np.require(data, np.float64, ["C", "A", "W"])
    return _wanders(data, np.array(series.bounds, dtype=np.int64), limit, longest_span)


@kernel
def _wanders(data: Floats, bounds: Ints, limit: float, longest_span: int) -> Bools:
    samples, channels = data.shape
    mean, power, steps = np.zeros(channels), np.zeros(channels), np.empty(channels)
    for row in data:
        subtract_multiple(mean, -1 / samples, row)
    for row in data:
        _add_squared_differences(power, row, mean)
    suspect, span, suspects = np.ones(channels, dtype=np.bool_), 1, channels
    while suspects and span <= longest_span:
        steps.fill(0.0)
        count = suspects = 0
        for segment in range(len(bounds) - 1):
            for t in range(bounds[segment] + span, bounds[segment + 1]):
                _add_squared_differences(steps, data[t], data[t - span])
                count += 1
        for k in range(channels):
            suspect[k] &= steps[k] / count / span < limit * power[k] / samples
            suspects += suspect[k]
        span *= 2
    return suspect


@inner
def _add_squared_differences(sums: Floats, first: Floats, second: Floats) -> None:
    for k in range(len(sums)):
        sums[k] += (first[k] - second[k]) ** 2
