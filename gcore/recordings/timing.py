"""What a column of times, trial numbers or sample numbers says of the order of the rows."""

import re
from dataclasses import dataclass, field

import numpy as np

from gcore.arrays import Bools, Floats, Ints
from gcore.errors import InputError
from gcore.recordings.times import SECONDS_PER

_WOBBLE = 50  # samples
_COARSE_GAP = 5  # ticks


@dataclass(frozen=True)
class Timing:
    column: str = ""
    # The rows that follow a gap or a restart.
    breaks: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    onsets: Floats | None = None  # of the segments, in samples, if the gaps' lengths are known
    sfreq: float | None = None
    notes: list[str] = field(default_factory=list)

    def segments(self, samples: int, sfreq: float | None) -> tuple[Ints, Floats]:
        """The bounds and onsets of a `Source`."""
        bounds = np.r_[0, self.breaks, samples]
        return bounds, (bounds[:-1] if self.onsets is None else self.onsets) / (sfreq or 1)


def timing_of(role: str, name: str, values: Floats, file: str, dates: bool = False) -> Timing:
    """``role`` is one of `GUIDES`. Dates come as seconds."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 3:
        return Timing()
    if role == "trial":
        breaks = known[1:][np.diff(values[known]) != 0]
        # With a row for each trial, the trials are the series, and their numbers its clock.
        if 2 * len(breaks) < len(values):
            return _broken_at(name, breaks, "changes")
    steps = np.diff(np.interp(np.arange(len(values)), known, values[known]))[known[0] : known[-1]]
    steps = np.pad(steps, (known[0], len(values) - 1 - known[-1]), mode="median")
    if np.count_nonzero(steps < 0) > max(0.4 * np.count_nonzero(steps), 1):
        raise InputError(
            f"In '{file}', column '{name}' shows that the rows do not run forward in time, which"
            " would reverse or scramble every link. Sort them with the oldest first."
        )
    # A device's sample counter wraps round without any gap.
    return Timing() if role == "count" else _from_clock(name, steps, dates)


def _from_clock(name: str, steps: Floats, dates: bool) -> Timing:
    usual = float(np.median(steps))
    if usual <= 0:
        return _from_coarse_clock(name, steps)
    if np.mean(np.abs(steps - usual) <= 0.4 * usual) < 0.9:
        return Timing(
            notes=[f"The steps of '{name}' are uneven; rows were taken as evenly spaced."]
        )
    times, broken = np.r_[0, np.cumsum(steps)], _jumps(steps, usual)
    breaks, step = np.flatnonzero(broken) + 1, float(steps[~broken].mean())
    onsets = None if (steps[broken] < 0).any() else np.round(times[np.r_[0, breaks]] / step)
    scale, sfreq = 1 if dates else _seconds_per_unit(name, step), None
    if scale and (step <= 1 or not dates):
        # Within what the clock's own error allows, a whole number is meant.
        slack = 2 * np.abs(steps[~broken] - step).max() / steps[~broken].sum() + 1e-9
        sfreq = 1 / (step * scale)
        sfreq = float(round(sfreq)) if abs(sfreq - round(sfreq)) < slack * sfreq else sfreq
    return Timing(name, breaks, onsets, sfreq, _broken_at(name, breaks, "jumps").notes)


def _jumps(steps: Floats, usual: float) -> Bools:
    restarts = (steps < 0) & (np.cumsum(steps) <= usual / 2)
    # A wireless headset stamps whole packets on arrival, so its clock wobbles without a gap.
    wobbles = ((steps < 0) & (steps > -_WOBBLE * usual) & ~restarts).sum() > 1
    broken = np.abs(steps - usual) > (_WOBBLE if wobbles else 0.6) * usual
    # At 1024 Hz, a clock that is rounded to milliseconds stands still at regular intervals.
    still = np.flatnonzero(steps == 0)
    spacing = np.diff(still)
    if len(still) > 2 and np.mean(np.abs(spacing - np.median(spacing)) <= 1) > 0.9:
        broken[still] = False
    return broken


def _from_coarse_clock(name: str, steps: Floats) -> Timing:
    """Many rows share each stamp, so only long gaps show."""
    if not (steps > 0).any():
        return Timing()
    breaks = np.flatnonzero(np.abs(steps) > _COARSE_GAP * np.median(steps[steps > 0])) + 1
    timing = _broken_at(name, breaks, "jumps")
    if len(breaks):
        timing.notes.append(f"'{name}' is too coarse to time its jumps, so they count as no time.")
    return timing


def _broken_at(name: str, breaks: Ints, verb: str) -> Timing:
    note = f"Column '{name}' {verb} {len(breaks)} times; no lag crosses those rows."
    return Timing(name, breaks, notes=[note] if len(breaks) else [])


def _seconds_per_unit(name: str, step: float) -> float | None:
    last_word = re.search(r"(?:^|[\s_(\[/.-])([^\W\d_]+)([)\]]?)$", name.lower())
    if last_word and (last_word[2] or last_word[1] in SECONDS_PER):
        return SECONDS_PER.get(last_word[1])
    # Without a unit, only seconds make such a small step likely.
    return 1 if step <= 0.05 and not re.search("year|jahr|date|day", name.lower()) else None
