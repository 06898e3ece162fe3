"""Recognise a table's time, index and marker columns."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.errors import InputError
from gcore.formats.tables.calendars import (
    are_years,
    calendar_parts,
    numbers_as_seconds,
    parts_as_seconds,
)
from gcore.formats.tables.counters import counter_stride, counts_with_losses
from gcore.formats.tables.dates import DAY, YEAR, month_of, read_dates
from gcore.formats.tables.groups import groups_of
from gcore.formats.tables.subjects import subject_columns, subject_numbers
from gcore.recordings.channels import DROPPED

_SUFFIX = r"([\s_.:-]*[(\[].*[)\]]|[\s_.:-]+(in[\s_])?(s|ms|us|sec|secs|seconds|utc|\d+\s?hz))?"
_TIME = re.compile(
    r"(\w+[\s_])?(time|times|time[\s_]?stamps?|date|datetime|year|zeit|datum|jahr|temps|tiempo|fecha)"
    + _SUFFIX,
    re.IGNORECASE,
)
_CALENDAR = re.compile(r"(?i)^(year|yr|jahr|date|datum|fecha)\b")
_NUMBER = r"([\s_]?(index|number|no\.?|nr\.?|id))?"
_INDEX = re.compile(r"(index|idx|id|no\.?|nr\.?|#|row|obs|unnamed: \d+)" + _NUMBER, re.IGNORECASE)
_PERIOD = re.compile(r"(month|day|week|quarter|hour|minute|second)" + _NUMBER, re.IGNORECASE)
_MARKER = re.compile(r"class|label|condition|state|eye[\s_]?detection", re.IGNORECASE)
# These may as well name a temperature or a reaction time, so they count only if they run one way.
_PERHAPS_TIME = re.compile(r"(t|ms|s|sec|secs|seconds|period)" + _SUFFIX, re.IGNORECASE)
_TRIAL = re.compile(
    r"(trial|epoch|segment|subject|participant)" + _NUMBER + r"|trial \(.*\)", re.IGNORECASE
)
_RUN = re.compile(r"(run|session|block)" + _NUMBER, re.IGNORECASE)
_COUNT = re.compile(r"(sample|samples|counter|frame)" + _NUMBER, re.IGNORECASE)

_LONGEST_STEADY_GROWTH = 400  # rows
MOST_BOOKKEEPING = 10  # columns of a very wide table that may turn out to be no signals
ROLE_WORDING = {
    "time": "a time column",
    "date": "a time column",
    "date part": "a part of a date",
    "trial": "a trial number",
    "subject": "names the subjects",
    "count": "an index",
    "index": "an index",
    "marker": "a marker column",
}
# The roles that can tell how rows follow each other, the most telling first.
GUIDES = ("date", "date part", "time", "trial", "count", "subject")


class Guide(NamedTuple):
    """A column whose role is one of `GUIDES`."""

    role: str
    name: str
    values: Floats
    dates: bool = False  # then the values are seconds


def find_roles(names: Sequence[str], heads: Sequence[Any]) -> dict[int, str]:
    """The role of each column that is no signal, from its first cells: numbers, or else text."""
    roles, numbers = {}, {}
    for column, (name, head) in enumerate(zip(names, heads, strict=True)):
        if head.dtype != object:
            role = "date" if _as_dates(name, head) is not None else role_of(name, head)
        elif (role := role_of(name, np.empty(0))) != "trial":
            dates = read_dates(head[:200])
            role = "" if dates is None else "date" if dates.calendar else "time"
        if role:
            roles[column] = role
        numbers[column] = _as_numbers(head)
    roles |= dict.fromkeys(calendar_parts(numbers), "date part")
    dated = any(role.startswith("date") for role in roles.values())
    clocks = [c for c in clock_columns(names, roles) if not _numbers_rows(roles.get(c), heads[c])]
    if subjects := subject_columns(list(names), list(heads), clocks, dated):
        roles |= dict.fromkeys(subjects, "subject")
        roles |= _clocks_of_subjects(names, heads, roles)
    return roles


def clock_columns(names: Sequence[str], roles: dict[int, str]) -> list[int]:
    """List the columns that say when, be it only by a heading such as 'day'."""
    return [
        column
        for column, name in enumerate(names)
        if roles.get(column) in ("date", "date part", "time", "count")
        or (roles.get(column) == "index" and _PERIOD.fullmatch(name))
    ]


def _numbers_rows(role: str | None, head: Any) -> bool:
    return role == "count" and len(np.unique(head)) == len(head)


def _clocks_of_subjects(
    names: Sequence[str], heads: Sequence[Any], roles: dict[int, str]
) -> dict[int, str]:
    """Find the columns that count time, but start again with each subject."""
    subjects = groups_of(*(subject_numbers(heads[c]) for c in roles if roles[c] == "subject"))
    longest = [subjects == subject for subject in np.argsort(-np.bincount(subjects))[:3]]
    found = {}
    for column, (name, head) in enumerate(zip(names, heads, strict=True)):
        period = roles.get(column) == "index" and _PERIOD.fullmatch(name)
        if head.dtype == object or (column in roles and not period):
            continue
        parts = [head[rows & np.isfinite(head)] for rows in longest]
        if period and all(abs(np.sign(np.diff(part)).sum()) == len(part) - 1 > 1 for part in parts):
            found[column] = "count"
        # A steadily growing signal has other values in each subject.
        elif len(parts) > 1 and np.isin(parts[1], parts[0]).mean() > 0.5:
            own_roles = {role_of(name, part) for part in parts}
            if own_roles in ({"time"}, {"count"}):
                found[column] = own_roles.pop()
    return found


def guides_of(
    roles: dict[int, str], names: Sequence[str], whole: Callable[[int], Any], file: str
) -> list[Guide]:
    """``whole`` gives all cells of a column with such a role."""
    guides = []
    parts = {c: _as_numbers(whole(c)) for c, role in roles.items() if role == "date part"}
    if ranked := calendar_parts(parts):
        seconds = parts_as_seconds([parts[column] for column in ranked])
        guides.append(Guide("date", "/".join(names[c] for c in ranked), seconds, True))
    for column, role in roles.items():
        if role in GUIDES and role not in ("date part", "subject"):
            guides.append(_guide(role, names[column], whole(column), file))
    if subjects := [column for column, role in roles.items() if role == "subject"]:
        timed = next((np.isfinite(g.values) for g in guides if g.role in ("date", "time")), None)
        numbers = groups_of(*(subject_numbers(whole(column), timed) for column in subjects))
        guides.append(Guide("subject", "/".join(names[c] for c in subjects), numbers.astype(float)))
    days = next(
        (g for g in guides if g.role == "date" and not np.nanmax(g.values % DAY, initial=0)), None
    )
    clock = next((g for g in guides if g.role == "time" and g.dates), None)
    if days and clock:
        joined = Guide("date", f"{days.name}/{clock.name}", days.values + clock.values, True)
        return [joined, *(guide for guide in guides if guide is not days and guide is not clock)]
    return guides


def unchecked_order(names: Sequence[str], heads: Sequence[Any], roles: dict[int, str]) -> list[str]:
    """Warn of text that was not understood but may be time, if nothing else gives the order."""
    if {"date", "date part", "time"} & set(roles.values()):
        return []
    return [
        f"Column '{name}' may hold times, but '{head[0].strip()}' was not understood, so the order"
        " of the rows is unchecked. They must run from oldest to newest; dates such as 2020-01-31"
        " are checked."
        for column, (name, head) in enumerate(zip(names, heads, strict=True))
        if head.dtype == object and column not in roles and _may_be_time(name, head)
    ][:1]


def _may_be_time(name: str, cells: Any) -> bool:
    numbered = sum(bool(re.search(r"\d", cell)) for cell in cells) > 0.9 * len(cells)
    return bool(_TIME.fullmatch(name)) or (numbered and len(set(cells)) > 0.5 * len(cells))


def _guide(role: str, name: str, values: Any, file: str) -> Guide:
    if values.dtype != object:
        seconds = _as_dates(name, values) if role == "date" else None
        if seconds is None:
            return Guide("time" if role == "date" else role, name, values)
        return Guide(role, name, seconds, dates=True)
    if role == "trial":
        codes = np.cumsum(np.r_[True, values[1:] != values[:-1]] & (values != ""))
        return Guide(role, name, codes.astype(float))
    dates = read_dates(values, f"'{file}', column '{name}'")
    if dates is None:
        raise InputError(
            f"'{file}', column '{name}': the dates change their form further down. Write all alike."
        )
    return Guide(role, name, dates.seconds, dates=True)


def _as_dates(name: str, values: Floats) -> Floats | None:
    if are_years(values):
        years = values[np.isfinite(values)]
        steps, gaps = np.diff(years), np.diff(np.sort(years))
        runs = (steps == 1, steps == -1, (gaps == 1) & gaps.all())
        yearly = len(steps) > 4 and max(map(np.mean, runs)) > 0.8
        # A sample counter may pass through these numbers too.
        if (yearly and not _COUNT.fullmatch(name)) or _CALENDAR.search(name):
            return (values - 1970) * YEAR
    return numbers_as_seconds(values)


def _as_numbers(cells: Any) -> Floats:
    """Read a column as numbers, also if it has months or quarters in words ('Jan', 'Q1')."""
    if cells.dtype != object:
        return np.asarray(cells)

    def number(cell: str) -> float:
        period = re.fullmatch(r"(?i)[a-z]{1,7}[ .]?(\d\d?)", cell.strip())
        return float(period[1]) if period else float(month_of(cell.strip()) or np.nan)

    known = {cell: number(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells])


def role_of(name: str, values: Floats) -> str:
    """A key of ROLE_WORDING, or '' for a signal."""
    steps = np.diff(values[np.isfinite(values)])
    one_way = len(steps) > 1 and steps.any() and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9
    if match := _TIME.fullmatch(name):
        if one_way or not match[1]:
            return "time"
    elif _PERHAPS_TIME.fullmatch(name) and one_way:
        return "time"
    if _PERIOD.fullmatch(name) and len(steps) > 12 and (steps < 0).all():
        return "time"
    if _RUN.fullmatch(name) and 0 < np.count_nonzero(steps) < len(steps) / 10:
        return "trial"
    named = {_TRIAL: "trial", _COUNT: "count", _INDEX: "index", _PERIOD: "index", _MARKER: "marker"}
    for pattern, role in named.items():
        if pattern.fullmatch(name) and not _is_measured(values):
            return role
    if counter_stride(values):
        return "count"
    if not _ticks_evenly(steps) or _grows_by_itself(values):
        return "count" if counts_with_losses(values) else ""
    return "count" if np.median(np.abs(steps)) == 1 else "time"


def _is_measured(values: Floats) -> bool:
    """Fractions that keep going up and down number nothing, even under 'NO' or 'index'."""
    finite = values[np.isfinite(values)]
    steps = np.diff(finite)
    if len(finite) < 10 or not (finite % 1).any():
        return False
    return bool(min(np.mean(steps > 0), np.mean(steps < 0)) > 0.15)


def with_a_say(roles: dict[int, str], names: list[str], left_out: dict[str, str]) -> dict[int, str]:
    """A column that the user drops has none."""
    return {c: role for c, role in roles.items() if left_out.get(names[c]) != DROPPED}


def _grows_by_itself(values: Floats) -> bool:
    """A population can rise almost evenly for decades, but it does not keep to a line.

    A clock's steps differ only by rounding, or by a jitter that the next step makes up for.
    """
    finite = values[np.isfinite(values)]
    sizes = np.abs(np.diff(finite))
    even = sizes[sizes < 1.5 * np.median(sizes)]
    if len(finite) > _LONGEST_STEADY_GROWTH or np.ptp(even) < 1e-3 * even.min():
        return False
    digits = next((n for n in range(9) if (np.round(finite, n) == finite).all()), 9)
    unit = max(10.0**-digits, np.abs(finite).max() * 2.0**-23)  # or that of single precision
    errors = even - even.mean()
    rounded = max(np.ptp(even), np.abs(np.cumsum(errors)).max()) < 1.5 * unit
    return not rounded and errors[1:] @ errors[:-1] > -0.35 * (errors @ errors)


def _ticks_evenly(steps: Floats) -> bool:
    """But for a few gaps, and for rounding, which changes a step by a unit of the last digit."""
    if len(steps) < 5 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    sizes = np.abs(steps)
    even = sizes[sizes < 1.5 * np.median(sizes)]
    drift = np.abs(np.cumsum(even - even.mean())).max()
    return len(even) >= 0.97 * len(sizes) and max(np.ptp(even), drift) <= 0.35 * even.min()
