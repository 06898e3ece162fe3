"""From samples to times."""

import numpy as np

from gcore.arrays import Floats, Ints

# Times that should be equal differ by rounding; this is far below any sampling interval.
TIME_SLACK = 1e-7


def time_of(samples: Ints, bounds: Ints, onsets: Floats, sfreq: float | None) -> Floats:
    """Seconds from the recording's start, gaps included; without a rate, time counts samples."""
    segment = np.clip(np.searchsorted(bounds, samples, side="right") - 1, 0, len(onsets) - 1)
    return onsets[segment] + (samples - bounds[segment]) / (sfreq or 1)


def end_time(bounds: Ints, onsets: Floats, sfreq: float | None) -> float:
    return float(time_of(bounds[-1:], bounds, onsets, sfreq)[0])
