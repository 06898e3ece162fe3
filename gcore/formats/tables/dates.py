"""Dates, periods and times of day that are written as text."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.text import tidy
from gcore.errors import InputError

DAY = 86_400.0
YEAR = 365.2425 * DAY

# The beginnings of each month's name, without accents, in the languages of western Europe.
_MONTHS = (
    "jan ene gen", "feb fev", "mar mrz mrt maa", "apr avr abr", "may mai mag mei", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov", "dec dez dic",
)  # fmt: skip
_PERIODS_A_YEAR = dict.fromkeys("qtk", 4.0) | {"h": 2.0, "s": 2.0, "m": 12.0, "w": 52.1775}
_CLOCK = re.compile(
    r"(?<![\d:])t?(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?![\d:])\s*([ap])?\.?m?\.?"
    r"\s*(?:z|utc|gmt)?\s*(?:([+-])(\d\d):?(\d\d)?$)?"
)
# After a whole date, numbers are a time of day, whatever parts them.
_LOOSE_CLOCK = re.compile(
    r"(\d{8}|\d+[-/.]\w+[-/.]\d+|\d+[a-z]{3}\d+)[t_:, -]+"
    r"(\d\d?)(?:[-.:_h]?(\d\d)(?:[-.:_]?(\d\d(?:\.\d+)?))?)?h?\s*([ap]m|z)?"
)
_NO_YEAR = 1004  # stands in where none is written: a leap year that no series has
_ORDERS = {3: ("ymd", "mdy", "dmy"), 2: ("ym", "my", "md", "dm"), 1: ("y",)}


class Dates(NamedTuple):
    seconds: Floats  # NaN for a cell that is no date
    calendar: bool  # whether they name days, and not only times of day


def read_dates(cells: Sequence[str], where: str = "") -> Dates | None:
    """Read the cells as dates, or return None if most are no dates.

    If ``where`` is given, readings that disagree are refused.
    """
    days, clock = zip(*map(_split_clock, cells), strict=True) if len(cells) > 2 else ((), ())
    seconds, distinct = np.array(clock), sorted(set(days) - {""})
    if np.mean([bool(day) for day in days] or [False]) < 0.1:
        timed = len(seconds) and np.isfinite(seconds).mean() >= 0.5
        return Dates(seconds, False) if timed else None
    fields = {day: _fields(day) for day in distinct}
    readings = []
    for by_day in _readings(fields):
        values = np.array([by_day.get(day, np.nan) for day in days]) + np.nan_to_num(seconds)
        readings.append(values)
    known = [int(np.isfinite(values).sum()) for values in readings]
    if max(known, default=0) < max(0.8 * sum(map(bool, days)), 3):
        return None
    best = [r for r, count in zip(readings, known, strict=True) if count == max(known)]
    if not any(map(_runs_one_way, best)):
        best = [_over_new_year(seconds) for seconds in best]
    return Dates(_likeliest(best, where), True)


def _runs_one_way(seconds: Floats) -> bool:
    steps = np.diff(seconds[np.isfinite(seconds)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def _over_new_year(seconds: Floats) -> Floats:
    """Without years, January follows December."""
    known, running = np.isfinite(seconds), seconds.copy()
    running[known] = np.unwrap(seconds[known], period=366 * DAY)
    yearless = seconds[known].max() < day_seconds(_NO_YEAR + 1)
    return running if yearless and _runs_one_way(running) else seconds


def month_of(word: str) -> int | None:
    plain = unicodedata.normalize("NFKD", word.lower()).encode("ascii", "ignore").decode()
    return next((n for n, m in enumerate(_MONTHS, 1) if plain.startswith(tuple(m.split()))), None)


def day_seconds(year: int, month: int = 1, day: int = 1) -> float:
    """NaN if there is no such day."""
    with suppress(ValueError, OverflowError):
        return (date(year, month, day).toordinal() - date(1970, 1, 1).toordinal()) * DAY
    return np.nan


def _split_clock(cell: str) -> tuple[str, float]:
    text = (cell if cell.isascii() else tidy(cell)).strip().lower()
    if loose := _LOOSE_CLOCK.fullmatch(text):
        text = "{} {}:{}:{} {}".format(*loose.groups("00")[:4], loose[5] or "")
    if not (clock := _CLOCK.search(text)):
        return text, np.nan
    hour, minute, second, half, sign, zone_hours, zone_minutes = clock.groups()
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    zone = int(f"{sign}1") * (3600 * int(zone_hours) + 60 * int(zone_minutes or 0)) if sign else 0
    seconds = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", ".")) - zone
    return (text[: clock.start()] + " " + text[clock.end() :]).strip(), seconds


def _fields(day: str) -> list[tuple[str, str]]:
    """Each number with what it can be: y, m, d, a kind of period such as Q, or ? if open."""
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", day):
        return list(zip(compact.groups(), "ymd", strict=True))
    day = re.sub(r"\[.*\]|(?<=\d)(st|nd|rd|th|er)\b", "", day)
    day = re.sub(r"\b(\d)\.? ?([qth])(?:tr|uart\w*|rim\w*)?(?![a-z])", r" \2\1 ", day)
    day = re.sub(r"(?<![a-z])([qw])(?:tr|uart[a-z]*|eek|k)[ .]*(?=\d)", r"\1", day)
    if roman := re.fullmatch(r"(\d{4})\W*(iv|i{1,3})", day):
        day = f"{roman[1]} q{4 if roman[2] == 'iv' else len(roman[2])}"
    found, named = [], None
    for letter, digits, word in re.findall(
        r"(?<![a-z])([qtkhsmw])(\d\d?)(?!\d)|([^\W\d_]+|\d+)", day
    ):
        if digits:
            found.append((digits, letter.upper()))
        elif word.isdecimal():
            found.append((word, "y" if len(word) == 4 else "?"))
        elif month := month_of(word):
            # Of two such words the first is a weekday, as in 'mar. 3 janv.'
            found, named = [f for f in found if f is not named], (str(month), "m")
            found.append(named)
    return found


def _readings(fields: dict[str, list[tuple[str, str]]]) -> list[dict[str, float]]:
    """Return, for each order in which the fields may stand, the seconds of the days that fit."""
    readings = []
    for order in (order for orders in _ORDERS.values() for order in orders):
        parts = {}
        for day, day_fields in fields.items():
            kinds = ["m" if kind.isupper() else kind for _, kind in day_fields]
            fits = len(day_fields) == len(order) and all(map(_may_be, kinds, order))
            # Two bare numbers may be anything, and so may a number beside an unknown word.
            if fits and (len(day_fields) == 3 or set(kinds) != {"?"}):
                parts[day] = dict(zip(order, day_fields, strict=True))
        years = _full_years({part["y"][0] for part in parts.values() if "y" in part})
        if parts:
            readings.append({day: _seconds(part, years) for day, part in parts.items()})
    return readings


def _may_be(kind: str, role: str) -> bool:
    return kind in ("?", role)


def _full_years(written: set[str]) -> dict[str, int]:
    """Two-digit years begin after the longest run of years that none names."""
    short = sorted({int(year) for year in written if len(year) == 2})
    first = short[int(np.argmax(np.diff([short[-1] - 100, *short])))] if short else 0
    century = 1900 if short and (first > 50 or first > short[0]) else 2000
    return {
        year: int(year) + (century + 100 * (int(year) < first) if len(year) == 2 else 0)
        for year in written
    }


def _seconds(part: dict[str, tuple[str, str]], years: dict[str, int]) -> float:
    year = years[part["y"][0]] if "y" in part else _NO_YEAR
    (number, kind), day = part.get("m", ("1", "m")), int(part.get("d", ("1", ""))[0])
    if not 1000 <= year <= 2500:
        return np.nan
    if not kind.isupper():
        return day_seconds(year, int(number), day)
    count = _PERIODS_A_YEAR[kind.lower()]
    if "d" in part or not 1 <= int(number) <= np.ceil(count):
        return np.nan
    if kind == "W":
        return day_seconds(year, 1, 4) + (7 * (int(number) - 1) - date(year, 1, 4).weekday()) * DAY
    return day_seconds(year, int((int(number) - 1) * 12 / count) + 1)


def _likeliest(readings: list[Floats], where: str) -> Floats:
    """Rows mostly run one way, in even steps."""

    def steps(seconds: Floats) -> Floats:
        return np.diff(seconds[np.isfinite(seconds)])

    def turns(seconds: Floats) -> int:
        return int(min(np.sum(steps(seconds) > 0), np.sum(steps(seconds) < 0)))

    def unevenness(seconds: Floats) -> float:
        usual = np.median(steps(seconds))
        return float(np.abs(steps(seconds) - usual).sum() / max(abs(usual), 1e-9))

    fewest = min(map(turns, readings))
    in_order = fewest <= 0.05 * len(readings[0])
    rivals = [r for r in readings if turns(r) == fewest] if in_order else readings
    orders = {np.argsort(seconds, kind="stable").tobytes() for seconds in rivals}
    if where and len(orders) > 1:
        raise InputError(
            f"{where}: the dates can be read in two ways, such as day first or month first, which"
            " order the rows differently. Write them as 2020-01-31."
        )
    return min(rivals, key=unevenness)
