"""The sample counters of devices, which start again when their few bits are full."""

import numpy as np

from gcore.base.arrays import Floats

_TOPS = (127, 128, 255, 65535)


def counter_stride(values: Floats) -> int:
    """Give the step of a counter that starts again, or 0 for any other column."""
    known = values[np.isfinite(values)]
    if len(known) < 20 or (known % 1).any() or known.min() < 0:
        return 0
    steps, top = np.diff(known), known.max()
    # Smaller cycles are those of calendars and of experiments.
    if not (100 <= top <= 256 or 60_000 <= top <= 65_536):
        return 0
    # Some boards give two samples one number.
    moves = steps[steps != 0]
    falls = moves[moves < 0]
    if len(moves) < 0.45 * len(steps) or not len(falls) or np.median(falls) > -top / 2:
        return 0
    return next((stride for stride in (1, 2) if np.mean(moves == stride) >= 0.75), 0)


def counts_with_losses(values: Floats) -> bool:
    """Tell a counter that skips numbers, and has not reached its top in these rows."""
    known = values[np.isfinite(values)]
    steps = np.diff(known)
    if len(known) < 100 or (known % 1).any() or steps.min() <= 0:
        return False
    return any(0.75 <= np.mean(steps == stride) < 1 for stride in (1, 2))


def unwrapped(steps: Floats, top: float) -> Floats:
    """Let a counter run on from its top to zero. A restart from elsewhere stays a step back."""
    forward = steps[steps > 0]
    if not len(forward) or np.median(steps) < 0:
        return steps
    # A counter of even numbers turns one short of its top.
    if np.median(forward) == 2 and top + 1 in _TOPS and top % 2 == 0:
        top += 1
    return steps % (top + 1) if top in _TOPS else steps


def skips(steps: Floats, stride: int) -> Floats:
    """Give the number of samples that each unwrapped step skips, and -1 where it is unknown."""
    pairs = np.mean(steps == 0) > 0.25
    lost = np.where(steps > 0, np.ceil(steps / stride) - 1, -1) * (2 if pairs else 1)
    return np.where(pairs & (steps == 0), 0, np.maximum(lost, -1))
