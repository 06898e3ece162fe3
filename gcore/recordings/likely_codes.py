"""Find numbers, such as -9999, that probably stand for missing values."""

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.compiled import inner, kernel

_NINES = [10.0**digits - 10.0**-decimals for digits in range(1, 10) for decimals in range(4)]
_OTHERS = [77, 88, 97, 98, 777, 888, 997, 998, 999.25, 7777, 8888, 9998]
_INTEGER_ENDS = [2.0**bits - less for bits in (15, 16, 31) for less in (0, 1)]
# The sizes of the customary codes, which come with either sign.
_CUSTOMARY = np.array(_NINES + _OTHERS + _INTEGER_ENDS)
_HUGE = 1e15  # fill values such as 1e20 and 9.96921e36 lie above this
_SINGLE_PRECISION = 2e-7
_MOST_CODES = 4  # at one end of a column, as in 97, 98 and 99


def likely_codes(data: Floats) -> dict[float, list[int]]:
    """Return each value that is probably a code for missing, with the columns that hold it.

    ``data`` is (samples, channels). The values are given exactly as they are stored.
    """
    data = np.require(data, dtype=np.float64, requirements=["C", "A", "W", "E"])
    codes: dict[float, list[int]] = {}
    for column in _suspects(data, _CUSTOMARY).nonzero()[0].tolist():
        for code in codes_among(data[:, column]):
            codes.setdefault(code, []).append(column)
    return codes


def codes_among(column: Floats) -> list[float]:
    """Return the values of one column that are probably codes for missing."""
    values, counts = np.unique(column[np.isfinite(column)], return_counts=True)
    return [*_codes_at_end(values, counts), *_codes_at_end(values[::-1], counts[::-1])]


@kernel
def _suspects(data: Floats, customary: Floats) -> Bools:
    """Mark the columns with an extreme that looks like a code, or repeats far from the rest."""
    samples, channels = data.shape
    low, high = np.full(channels, np.inf), np.full(channels, -np.inf)
    for t in range(samples):
        for c in range(channels):
            value = data[t, c]
            low[c] = value if value < low[c] else low[c]
            high[c] = value if value > high[c] else high[c]
    extremes = np.zeros(channels, dtype=np.int64)
    next_low, next_high = high.copy(), low.copy()
    for t in range(samples):
        for c in range(channels):
            value = data[t, c]
            extremes[c] += (value == low[c]) | (value == high[c])
            next_low[c] = value if (low[c] < value) & (value < next_low[c]) else next_low[c]
            next_high[c] = value if (next_high[c] < value) & (value < high[c]) else next_high[c]
    suspect = np.empty(channels, dtype=np.bool_)
    for c in range(channels):
        span = next_high[c] - next_low[c]
        gap = max(next_low[c] - low[c], high[c] - next_high[c])
        # An amplitude in whole microvolts may reach 99 too, but then its next value is near.
        lone = gap > 0.3 * span or low[c] < 0 <= next_low[c]
        odd_low = _is_among(low[c], customary) and (lone or _is_among(next_low[c], customary))
        odd_high = _is_among(high[c], customary) and (lone or _is_among(next_high[c], customary))
        suspect[c] = low[c] == -1 or odd_low or odd_high or (extremes[c] > 2 and gap > span > 0)
    return suspect


@inner
def _is_among(value: float, customary: Floats) -> bool:
    size, found = abs(value), abs(value) >= _HUGE
    for code in customary:
        found |= abs(size - code) <= _SINGLE_PRECISION * code
    return found


def _are_customary(values: Floats) -> Bools:
    sizes = np.abs(values)
    near = np.abs(sizes[:, None] - _CUSTOMARY) <= _SINGLE_PRECISION * _CUSTOMARY
    return np.asarray(near.any(axis=1) | (sizes >= _HUGE))


def _codes_at_end(values: Floats, counts: Ints) -> list[float]:
    """Find the codes with which a column's distinct, sorted values begin."""
    # Codes at the far end must not widen the range by which these are judged.
    far = values[: -_MOST_CODES - 1 : -1]
    stop = len(values) - int(np.cumprod(_are_customary(far) & (np.abs(far) > 90)).sum())
    customary = _are_customary(values[:_MOST_CODES])
    for last in reversed(range(min(_MOST_CODES, stop - 2))):
        # Whatever lies beyond a code must be able to be one too.
        if (customary[:last] | (counts[:last] > 1)).all() and _stands_apart(
            values[last:stop], counts[last:stop], customary[last]
        ):
            return [float(value) for value in values[: last + 1]]
    return []


def _stands_apart(values: Floats, counts: Ints, customary: bool) -> bool:
    """Judge the first value by its gap to the rest. The likelier a code, the less that takes."""
    value, count, rest = values[0], counts[0], values[1:]
    gap, span = abs(value - rest[0]), abs(rest[-1] - rest[0])
    near = min(len(rest) - 1, 10)
    step = abs(rest[near] - rest[0]) / near
    if customary and abs(value) > 90 and gap > (1 if value < 0 or count > 1 else 3) * span:
        return True
    if len(rest) < 3:
        return False
    if customary and count > 2 and gap > max(0.3 * span, 2.5 * step):
        return True
    if value < 0 <= rest.min() and (customary or value == -1):
        # A scale of amounts ends abruptly, whereas a tail thins out step by step.
        abrupt = counts[1] > 0.5 * counts[1:].max() and counts[1] > 4 * count and len(rest) > 5
        return bool(abrupt or gap > 5 * step or (gap > 1.5 * step and count + counts[1] > 7))
    # Frequent zeros are a state of rest, and what towers over a constant baseline is a spike.
    resting = value == 0 and count > 0.2 * counts.sum()
    spikes = counts[1:].max() > 0.5 * counts[1:].sum()
    return bool(count > 1 and gap > 3 * span and len(rest) > 4 and not (resting or spikes))
