"""Recognise a table's time, index and marker columns."""

import re
import warnings

import numpy as np

from gcore.arrays import Floats
from gcore.recordings.channels import DROPPED

_SUFFIX = r"([\s_.:-]*[(\[].*[)\]]|[\s_.:-]+(in[\s_])?(s|ms|us|sec|secs|seconds|utc|\d+\s?hz))?"
_TIME = re.compile(
    r"(\w+[\s_])?(time|times|time[\s_]?stamps?|date|datetime|year|zeit|datum|jahr|temps|tiempo|fecha)"
    + _SUFFIX,
    re.IGNORECASE,
)
_NUMBER = r"([\s_]?(index|number|no\.?|nr\.?|id))?"
_INDEX = re.compile(
    r"(index|idx|id|no\.?|nr\.?|#|row|obs|unnamed: \d+|month|day|week|quarter|hour|minute|second)"
    + _NUMBER,
    re.IGNORECASE,
)
_MARKER = re.compile(r"class|label|condition|state|eye[\s_]?detection", re.IGNORECASE)
# These may as well name a temperature or a reaction time, so they count only if they run one way.
_PERHAPS_TIME = re.compile(r"(t|ms|s|sec|secs|seconds|period)" + _SUFFIX, re.IGNORECASE)
_TRIAL = re.compile(r"(trial|epoch|segment|subject|participant)" + _NUMBER, re.IGNORECASE)
_COUNT = re.compile(r"(sample|samples|counter|frame)" + _NUMBER, re.IGNORECASE)

ROLE_WORDING = {
    "time": "a time column",
    "trial": "a trial number",
    "count": "an index",
    "index": "an index",
    "marker": "a marker column",
}
# The roles that can tell how rows follow each other, the most telling first.
GUIDES = ("time", "trial", "count")


def role_of(name: str, values: Floats) -> str:
    """A key of ROLE_WORDING, or '' for a signal."""
    steps = np.diff(values[np.isfinite(values)])
    one_way = len(steps) > 1 and steps.any() and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9
    if match := _TIME.fullmatch(name):
        if one_way or not match[1]:
            return "time"
    elif _PERHAPS_TIME.fullmatch(name) and one_way:
        return "time"
    named = ((_TRIAL, "trial"), (_COUNT, "count"), (_INDEX, "index"), (_MARKER, "marker"))
    for pattern, role in named:
        if pattern.fullmatch(name):
            return role
    return "time" if _ticks_evenly(steps) else ""


def guide_columns(roles: dict[int, str], names: list[str], left_out: dict[str, str]) -> list[int]:
    """A column that the user drops has no say."""
    guides = (column for column, role in roles.items() if role in GUIDES)
    return [column for column in guides if left_out.get(names[column]) != DROPPED]


def _ticks_evenly(steps: Floats) -> bool:
    """But for a few gaps, and for rounding, which changes a step by a unit of the last digit."""
    if len(steps) < 5 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    sizes = np.abs(steps)
    even = sizes[sizes < 1.5 * np.median(sizes)]
    drift = np.abs(np.cumsum(even - even.mean())).max()
    return len(even) >= 0.97 * len(sizes) and max(np.ptp(even), drift) <= 0.35 * even.min()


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
