"""Recognise a table's time, index and marker columns, and learn from them what they show."""

import re
import warnings
from dataclasses import dataclass, field

import numpy as np

from gcore.arrays import Floats, Ints
from gcore.errors import InputError

_SUFFIX = r"([\s_.:-]*[(\[].*[)\]]|[\s_.:-]+(in[\s_])?(s|ms|us|sec|secs|seconds|utc|\d+\s?hz))?"
_TIME = re.compile(
    r"(\w+[\s_])?(time|times|time[\s_]?stamps?|date|datetime|year|zeit|datum|jahr|temps|tiempo|fecha)"
    + _SUFFIX,
    re.IGNORECASE,
)
_INDEX = re.compile(
    r"(sample|samples|index|idx|id|no\.?|nr\.?|#|row|obs|counter|frame|epoch|trial|unnamed: \d+|"
    r"month|day|week|quarter|hour|minute|second)([\s_]?(index|number|no\.?|nr\.?|id))?",
    re.IGNORECASE,
)
_MARKER = re.compile(r"class|label|condition|state|subject|eye[\s_]?detection", re.IGNORECASE)
# These may as well name a temperature or a reaction time, so they count only if they run one way.
_PERHAPS_TIME = re.compile(r"(t|ms|s|sec|secs|seconds|period)" + _SUFFIX, re.IGNORECASE)
_WOBBLE = 50  # samples
_SECONDS_PER = {"s": 1, "sec": 1, "secs": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "min": 60}


@dataclass(frozen=True)
class Timing:
    breaks: Ints  # the rows that follow a gap or a restart
    onsets: Floats | None = None  # of the segments, in samples, if the gaps' lengths are known
    sfreq: float | None = None
    notes: list[str] = field(default_factory=list)
    rate_notes: list[str] = field(default_factory=list)


def role_of(name: str, values: Floats) -> str:
    """'time', 'index', 'marker', or '' for a signal."""
    steps = np.diff(values[np.isfinite(values)])
    one_way = len(steps) > 1 and steps.any() and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9
    if match := _TIME.fullmatch(name):
        if one_way or not match[1]:
            return "time"
    elif _PERHAPS_TIME.fullmatch(name) and one_way:
        return "time"
    if _MARKER.fullmatch(name):
        return "marker"
    # Rounding makes the steps of a sample clock differ by a unit of the last digit.
    even = len(steps) > 4 and np.ptp(steps) <= 0.35 * np.abs(steps).min() and steps.all()
    straight = even and np.abs(np.cumsum(steps - steps.mean())).max() <= 0.35 * abs(steps.mean())
    if _INDEX.fullmatch(name):
        return "index"
    return "time" if straight else ""


def dates_in_seconds(cells: list[str]) -> Floats | None:
    """Parse a column of dates or clock times, in whichever order of day and month runs one way."""
    if len(cells) < 3 or not all(re.search(r"\d[-/.: ]\w|\dQ\d", cell) for cell in cells[:20]):
        return None
    import pandas as pd  # slow to import

    readings = []
    for day_first in (False, True):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pandas comments on every format that it infers
            parsed = pd.to_datetime(pd.Series(cells), errors="coerce", dayfirst=day_first, utc=True)
        if parsed.notna().all():
            readings.append((parsed - parsed[0]).dt.total_seconds().to_numpy())

    def unevenness(seconds: Floats) -> float:
        steps = np.diff(seconds)
        return float(np.abs(steps - np.median(steps)).sum() / max(abs(np.median(steps)), 1e-9))

    return min(readings, key=unevenness) if readings else None


def timing_of(name: str, times: Floats, in_seconds: bool, file: str) -> Timing:
    known = np.flatnonzero(np.isfinite(times))
    if len(known) < 3:
        return Timing(np.empty(0, dtype=np.int64))
    times = np.interp(np.arange(len(times)), known, times[known])
    steps = np.diff(times)[known[0] : known[-1]]
    steps = np.pad(steps, (known[0], len(times) - 1 - known[-1]), mode="median")
    times = times[0] + np.r_[0, np.cumsum(steps)]
    if np.count_nonzero(steps < 0) > max(0.4 * np.count_nonzero(steps), 1):
        raise InputError(
            f"In '{file}', column '{name}' shows that the rows do not run forward in time, which"
            " would reverse or scramble every link. Sort them with the oldest first."
        )
    usual = float(np.median(steps))
    regular = np.abs(steps - usual) <= 0.4 * usual
    if usual <= 0 or regular.mean() < 0.9:
        note = f"The steps of '{name}' are uneven; rows were taken as evenly spaced."
        return Timing(np.empty(0, dtype=np.int64), notes=[note] if usual > 0 else [])
    restarts = (steps < 0) & (times[1:] <= times[0] + usual / 2)
    # A wireless headset stamps whole packets on arrival, so its clock wobbles without a gap.
    wobbles = ((steps < 0) & (steps > -_WOBBLE * usual) & ~restarts).sum() > 1
    broken = np.abs(steps - usual) > (_WOBBLE if wobbles else 0.6) * usual
    breaks, step = np.flatnonzero(broken) + 1, float(steps[~broken].mean())
    onsets = (
        None if (steps[broken] < 0).any() else np.round((times[np.r_[0, breaks]] - times[0]) / step)
    )
    notes = (
        [f"Column '{name}' jumps {len(breaks)} times; no lag crosses a jump."]
        if len(breaks)
        else []
    )

    unit = re.search(r"(?:^|[\s_(\[/.-])([a-z]+)[)\]]?$", name.lower())
    scale = 1 if in_seconds else _SECONDS_PER.get(unit[1] if unit else "")
    # Without a unit, only seconds make such a small step likely.
    scale = scale or (1 if step <= 0.05 else None)
    sfreq, rate_notes = None, []
    if scale and (step <= 1 or not in_seconds):
        # Within what the clock's own error allows, a whole number is meant.
        slack = 2 * np.abs(steps[~broken] - step).max() / steps[~broken].sum() + 1e-9
        sfreq = 1 / (step * scale)
        sfreq = float(round(sfreq)) if abs(sfreq - round(sfreq)) < slack * sfreq else sfreq
        rate_notes.append(
            f"The rate of {sfreq:g} Hz comes from column '{name}'; 'sfreq' overrules it."
        )
    return Timing(breaks, onsets, sfreq, notes, rate_notes)
