"""Between samples and times."""

import numpy as np

from gcore.base.arrays import Floats, Ints

# Times that should be equal differ by rounding; this is far below any sampling interval.
TIME_SLACK = 1e-7

_UNITS = {
    1e-6: "us µs μs usec microseconds",
    1e-3: "ms msec msecs millis milliseconds",
    1: "s sec secs second seconds",
    60: "min mins minute minutes",
    3600: "h hr hrs hour hours",
}
SECONDS_PER = {unit: seconds for seconds, units in _UNITS.items() for unit in units.split()}


def sample_places(bounds: Ints, onsets: Floats, rate: float) -> Floats:
    """Return the time of every sample, counted in whole samples and with gaps included."""
    return np.round(time_of(np.arange(bounds[-1]), bounds, onsets, rate) * rate)


def time_of(samples: Ints, bounds: Ints, onsets: Floats, sfreq: float | None) -> Floats:
    """Seconds from the recording's start, gaps included; without a rate, time counts samples."""
    segment = np.clip(np.searchsorted(bounds, samples, side="right") - 1, 0, len(onsets) - 1)
    return onsets[segment] + (samples - bounds[segment]) / (sfreq or 1)


def end_time(bounds: Ints, onsets: Floats, sfreq: float | None) -> float:
    return float(time_of(bounds[-1:], bounds, onsets, sfreq)[0])


def sample_at(time: float, bounds: Ints, onsets: Floats, sfreq: float | None) -> float:
    """The inverse of `time_of`, with fractions. A time in a gap gives the sample after it."""
    segment = max(int(np.searchsorted(onsets, time, side="right")) - 1, 0)
    sample = bounds[segment] + (time - onsets[segment]) * (sfreq or 1)
    return float(np.clip(sample, bounds[segment], bounds[segment + 1]))
