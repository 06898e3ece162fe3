"""Tell from a signal's time stamps when its samples were taken, and where some were lost.

The model is one steady rate. A stamp's *delay* is how far it lies behind that steady clock.

- Jitter, packets, timers and stalls delay a stamp, but the stamps then catch up.
- A stray stamp comes from another clock, and those after it are right again.
- After a loss, all stamps stay late. After a reset, they may lie anywhere.

So strays and stalls are put in line first, and a gap is a shift of the delays that lasts.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter, minimum_filter1d, uniform_filter1d

from gcore.base.arrays import Bools, Floats, Ints
from gcore.errors import InputError
from gcore.recordings.runs import runs

SAME_RATE = 0.005  # relative; clocks differ by less
# In seconds: the longest delay that is ordinary jitter, and the slowest tick of a program's timer.
_LONGEST_DELAY, _LONGEST_TICK = 1.0, 0.035
_LONGEST_EXCURSION = 5.0  # in seconds, after which stamps that have left the line are back on it
_MOST_STRAYS_IN_A_ROW, _FEWEST_TEETH = 2500, 4
_STRAY_SPREADS = 6


@dataclass(frozen=True)
class StampFit:
    times: Floats  # of each sample on the file's clock, without jitter
    bounds: Ints  # of the stretches in which no sample was lost
    step: float
    error: float  # of the step, as a share of it
    smallest_loss: float  # that would be seen, in seconds
    strays: int


def fit_stamps(stamps: Floats, rate: float | None, resets: tuple[int, ...], what: str) -> StampFit:
    """Fit the model. ``rate`` is the one that is expected, and ``resets`` are known breaks."""
    is_missing = ~np.isfinite(stamps)
    if len(stamps) < 2 or is_missing.mean() > 0.01:
        raise _not_advancing(what)
    if is_missing.any():
        rows = np.arange(len(stamps))
        stamps = np.interp(rows, rows[~is_missing], stamps[~is_missing])
    step = _rough_step(np.diff(stamps), rate, what)
    broken = np.zeros(len(stamps) - 1, dtype=bool)
    broken[[sample - 1 for sample in resets if 0 < sample < len(stamps)]] = True

    # The burst after a stall distorts the rough step, so that is taken again without it.
    step = _rough_step(np.diff(_without_stalls(stamps, step, broken)[0]), rate, what)
    # So do brief losses, which the expected rate does not.
    true_step = 1 / rate if rate and abs(step * rate - 1) < 4 * SAME_RATE else step
    stamps, around_stalls = _without_stalls(stamps, true_step, broken)
    stamps, is_stray, at_ends = _without_strays(stamps, step)
    broken[around_stalls + at_ends] = True
    steps = np.diff(stamps)
    # Short steps make up for late stamps. Without them, every long step is a loss.
    is_exact = np.count_nonzero(steps < 0.6 * step) <= max(2, len(steps) / 5000)
    is_exact &= _are_even(steps, step)
    broken |= np.abs(steps) > max(_LONGEST_DELAY, 5 * step)
    if not steps[~broken].sum() > 0:
        raise InputError(f"The time stamps of {what} show no continuous stretch. Export it again.")
    if is_exact:
        shifts, smallest = np.where(np.abs(steps - step) > 0.5 * step, steps - step, 0), 0.0
        shifts[broken] = 0
    else:
        shifts, smallest = _lasting_shifts(steps, broken)
    is_delay = _is_made_up(shifts, step) | _is_sawtooth(shifts, steps[~broken], rate)
    if is_delay.any():
        smallest = max(smallest, min(float(np.abs(shifts[is_delay]).max()), _LONGEST_TICK))
    broken |= (shifts != 0) & ~is_delay
    # Strays beside a gap may belong to either side of it.
    for _, start, stop in runs(is_stray[:, None]).tolist():
        if start > 0 and stop <= len(steps) and broken[start - 1 : stop].any():
            broken[[start - 1, stop - 1]] = True

    bounds = np.r_[0, np.flatnonzero(broken) + 1, len(stamps)]
    ordinary = steps[~broken]
    step = float(ordinary.mean())
    error = 2 * len(bounds) * np.abs(ordinary - step).max() / ordinary.sum()
    if is_delay.any() or not is_exact:
        stamps = np.concatenate([_smooth(stamps[a:b], step) for a, b in pairwise(bounds)])
    strays = int(np.count_nonzero(is_stray | is_missing))
    return StampFit(stamps, bounds, step, min(error + 1e-9, 1e-3), smallest, strays)


def _not_advancing(what: str) -> InputError:
    return InputError(f"The time stamps of {what} are missing or do not advance. Export it again.")


def _are_even(steps: Floats, step: float) -> bool:
    return step > 0 and bool(np.mean(np.abs(steps - step) <= 0.4 * step) >= 0.8)


def _rough_step(steps: Floats, rate: float | None, what: str) -> float:
    """Return the usual step, or the mean one if the samples were stamped as packets arrived."""
    usual = float(np.median(steps))
    if usual < 0 or not (steps > 0).any():
        raise _not_advancing(what)
    pauses = steps[steps > (0.5 / rate if rate else 20 * usual)]
    longest = max(_LONGEST_DELAY, 3 * float(np.median(pauses)) if rate and len(pauses) else 0)
    within = steps[np.abs(steps) <= longest]
    mean = float(within.mean()) if len(within) else usual
    if rate:
        is_off = abs(usual * rate - 1) > max(2 * SAME_RATE, abs(mean * rate - 1))
        step = mean if is_off or not _are_even(steps, usual) else usual
        if step <= 0:
            raise _not_advancing(what)
        return step
    # Steps that a clock has counted are alike, and those of a program's loop are not.
    are_bursts = mean > 5 * usual and np.median(np.abs(steps - usual)) > 0.01 * usual
    if are_bursts or not _are_even(steps, usual):
        raise InputError(
            f"The samples of {what} are unevenly spaced, and it states no rate. If only their time"
            " stamps are uneven, give the rate as 'sfreq'."
        )
    return usual


def _without_strays(stamps: Floats, step: float) -> tuple[Floats, Bools, list[int]]:
    """Put in line the stamps that lie far from those on both sides of them.

    Returns the stamps, which of them were strays, and the steps that part strays at either end of
    the signal from the rest. Nothing shows whether samples were lost there.
    """
    steps = np.diff(stamps)
    if np.abs(steps - step).max() <= 0.5 * step:
        return stamps, np.zeros(len(stamps), dtype=bool), []
    steady = step * np.arange(len(stamps))
    reach = min(max(round(_LONGEST_EXCURSION / step), 25), _MOST_STRAYS_IN_A_ROW, len(stamps) // 8)
    # A running median follows every lasting shift exactly, and no brief one.
    in_line = steady + median_filter(stamps - steady, 2 * reach + 1, mode="mirror")
    distance = np.abs(stamps - in_line)
    is_stray = distance > max(
        _STRAY_SPREADS * np.quantile(distance, 0.9), 2 * _LONGEST_TICK, step / 2
    )
    at_ends = []
    for _, start, stop in runs(is_stray[:, None]).tolist():
        if start > 0 and stop < len(stamps):
            continue
        # With nothing beyond them, a few stamps may as well lie across a real gap.
        edge = stop - 1 if start == 0 else start - 1
        is_credible = -_LONGEST_DELAY < steps[edge] < max(steady[-1], 60) and stop - start > 1
        if is_credible or distance[start:stop].max() < _LONGEST_DELAY:
            is_stray[start:stop] = False
        else:
            at_ends.append(edge)
    # Those that are merely late are no news, since delays are expected.
    is_far = is_stray & (distance > _LONGEST_DELAY)
    return np.where(is_stray, in_line, stamps), is_far, at_ends


def _without_stalls(stamps: Floats, step: float, broken: Bools) -> tuple[Floats, list[int]]:
    """Date back the samples that were held up for long, and then arrived all at once.

    If fewer arrived than were due, some were lost before or after them. Both steps are returned.
    """
    steps = np.diff(stamps)
    stalls = np.flatnonzero((steps > max(_LONGEST_DELAY, 5 * step)) & ~broken)
    if not len(stalls) or not (steps < 0.5 * step).any():
        return stamps, []
    steady = step * np.arange(len(stamps))
    delays, stamps, losses = stamps - steady, stamps.copy(), []
    resets = np.r_[np.flatnonzero(broken | (steps < -_LONGEST_DELAY)) + 1, len(stamps)]
    reach = round(_LONGEST_DELAY / step)
    for last in stalls.tolist():
        horizon = last + 2 + round(2 * steps[last] / step) + reach
        later = delays[last + 1 : min(horizon, resets[np.searchsorted(resets, last + 2)])]
        caught_up = np.flatnonzero(later < delays[last] + _LONGEST_DELAY / 2)
        # The burst is the run of short steps after the stall.
        burst = int(np.argmax(np.r_[steps[last + 1 : last + len(later)], step] >= step / 2))
        if not len(caught_up) and burst < reach / 2:
            continue
        nearly_over = int(caught_up[0]) if len(caught_up) else burst
        # The least late stamps on both sides are the surest, and the line runs between them.
        recent = delays[max(last - reach // 4, 0) : last + 1][::-1]
        is_near = np.abs(recent - delays[last]) < 2 * _LONGEST_TICK  # and so past no gap
        start = last - int(np.argmin(recent[np.logical_and.accumulate(is_near)]))
        end = last + 1 + nearly_over + int(np.argmin(later[nearly_over:][: reach + 1]))
        if delays[end] - delays[start] < step + SAME_RATE * (steady[end] - steady[start]):
            stamps[start:end] = np.linspace(stamps[start], stamps[end], end - start, endpoint=False)
            continue
        stop = last + 2 + burst if burst else end
        stamps[last + 1 : stop] = steady[last + 1 : stop] + delays[end]
        losses += [last, stop - 1]
    return stamps, losses


def _lasting_shifts(steps: Floats, broken: Bools) -> tuple[Floats, float]:
    """Return the shift that jitter hides at each step, and the smallest that can be seen.

    After a late packet the stamps catch up, but after a loss even the earliest of them stay late.
    """
    found = np.zeros(len(steps))
    for _ in range(40):
        even = steps - found
        step = float(even[~broken].mean())
        # Where whole packets are stamped on arrival, a window must hold many of them.
        packet = len(even) / np.count_nonzero(even >= step / 2)
        width = round(max(_LONGEST_DELAY / step, 20 * packet)) | 1
        delays = np.r_[0, np.cumsum(np.where(broken, 0, even - step))]
        before = minimum_filter1d(delays, width, origin=width // 2, mode="nearest")
        after = minimum_filter1d(delays, width, origin=-(width // 2), mode="nearest")
        shifts = after[1:] - before[:-1]
        shifts -= np.median(shifts)  # the error of the step
        waits = delays - np.maximum(before, after)
        # A timer's earliest stamps drift by as much as it keeps the others waiting.
        jitter = np.ptp(np.quantile(waits[:-1][even >= step / 2], [0.1, 0.9]))
        smallest = max(0.6 * step, 8 * float(np.median(np.abs(shifts))), 1.25 * float(jitter))
        # Near the ends of a stretch, too few stamps tell a delay from a loss.
        ends = ~minimum_filter1d(~broken, 2 * width + 1, mode="constant")
        spread = float(np.quantile(waits, 0.999))
        sizes = np.where(np.abs(shifts) > smallest + 2 * spread * ends, np.abs(shifts), 0)
        if not sizes.any():
            break
        # The largest go first, since they distort the step by which the others are judged.
        members = np.flatnonzero(sizes > sizes.max() / 2)
        for run in np.split(members, np.flatnonzero(np.diff(members) > 1) + 1):
            peak = shifts[run[np.argmax(np.abs(shifts[run]))]]
            plateau = run[shifts[run] / peak >= 0.75]
            found[plateau[0] if peak > 0 else plateau[-1]] += peak
    return found, smallest


def _is_made_up(shifts: Floats, step: float) -> Bools:
    """Mark the shifts that lose no sample: small ones back, and close pairs that cancel."""
    places = np.flatnonzero(shifts)
    sizes = shifts[places]
    is_undone = np.abs(sizes[:-1] + sizes[1:]) < np.minimum(0.3 * np.abs(sizes[:-1]), _LONGEST_TICK)
    is_undone &= step * np.diff(places) < 2 * _LONGEST_EXCURSION
    marked = (shifts < 0) & (shifts > -2 * _LONGEST_TICK)
    marked[places[:-1][is_undone]] = marked[places[1:][is_undone]] = True
    return marked


def _is_sawtooth(shifts: Floats, steps: Floats, rate: float | None) -> Bools:
    """Mark the small shifts of a timer that beats against the packets.

    Unlike losses, they are alike, and recur at a steady pace from the start to the end.
    """
    small = (shifts > 0) & (shifts < _LONGEST_TICK)
    places = np.flatnonzero(small)
    # Stamps that were computed from a counter have no timer behind them.
    if len(places) < _FEWEST_TEETH or not rate or np.quantile(np.abs(np.diff(steps)), 0.95) < 1e-6:
        return np.zeros(len(shifts), dtype=bool)
    # Where a timer wavers, one tooth may be found as several close ones.
    spacing = np.diff(places)
    periods = spacing[spacing > np.median(spacing) / 4]

    def are_alike(values: Floats | Ints, within: float) -> bool:
        return bool(np.mean(np.abs(values / np.median(values) - 1) < within) >= 0.8)

    is_throughout = np.ptp(places) + 2.2 * np.median(periods) >= len(shifts)
    mean = (steps.sum() - shifts[np.abs(shifts) >= _LONGEST_TICK].sum()) / len(steps)
    # The fewer the teeth, the likelier it is that losses are spaced alike by chance.
    is_steady = are_alike(periods, min(0.01 * len(periods), 0.1))
    is_saw = is_steady and are_alike(shifts[small], 0.3) and is_throughout
    return small & bool(is_saw and abs(mean * rate - 1) < SAME_RATE)


def _smooth(stamps: Floats, step: float) -> Floats:
    line = np.arange(len(stamps)) * step
    width = max(round(5 * _LONGEST_DELAY / step), 20)
    smooth = line + uniform_filter1d(stamps - stamps[0] - line, width) + stamps[0]
    return np.maximum.accumulate(smooth)
