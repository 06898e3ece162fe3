"""Dates that are written as numbers: in one column, or as year, month and day side by side."""

import numpy as np

from gcore.base.arrays import Floats
from gcore.formats.tables.dates import DAY, YEAR, day_seconds

_FEWEST_ROWS = 8
_FIRST_YEAR, _LAST_YEAR = 1500, 2200
_EPOCH_SECONDS = (1e8, 4.2e9)  # from 1973 to 2103
# Digits in these orders are weaker evidence, so their rows must also run one way. j counts the
# days of a year.
_LAYOUTS = ("mmddyyyy", "ddmmyyyy", "yymmdd", "ddmmyy", "mmddyy", "mmyyyy", "yyyyww", "yyyyjjj")
_TOPS = {"m": 12, "d": 31, "w": 53, "j": 366}
_SERIAL_1970 = 25_569  # as spreadsheets count days

_days = np.vectorize(lambda *parts: day_seconds(*map(int, parts)), otypes=[float])


def numbers_as_seconds(values: Floats) -> Floats | None:
    """Convert numbers that spell dates into seconds, and return None for other numbers.

    It knows 202001, 20200131, 2020.01, 20201, 202001311200 and Unix times.
    """
    known = np.isfinite(values)
    finite = values[known]
    if len(np.unique(finite)) < _FEWEST_ROWS:
        return None
    readings = (read(finite) for read in (_packed, _unix, _other_layouts, _working_days))
    found = next((seconds for seconds in readings if seconds is not None), None)
    if found is None:
        return None
    seconds = np.full(len(values), np.nan)
    seconds[known] = found
    return seconds


def are_years(values: Floats) -> bool:
    finite = values[np.isfinite(values)]
    return len(finite) > 0 and bool(
        ((finite % 1 == 0) & (finite >= _FIRST_YEAR) & (finite <= _LAST_YEAR)).all()
    )


def calendar_parts(columns: dict[int, Floats]) -> list[int]:
    """A column of years, then each column that counts up or down within the one before."""
    for year in (column for column, values in columns.items() if are_years(values)):
        parts, new_year = [year], np.diff(columns[year]) != 0
        while len(parts) < 5:
            within = np.all([np.diff(columns[part]) == 0 for part in parts], axis=0)
            counting = {
                column: changes
                for column, values in columns.items()
                if column not in parts and (changes := _counted_steps(values, within, new_year))
            }
            if not counting:
                break
            parts.append(min(counting, key=counting.__getitem__))
        if len(parts) > 1 and np.count_nonzero(np.diff(columns[parts[-1]])) > 3:
            return parts
        for column, values in columns.items():
            if _fill_the_calendar(columns[year], values):
                return [year, column]
    return []


def _fill_the_calendar(years: Floats, periods: Floats) -> bool:
    """Whether nearly each quarter or month occurs, and only once, in whatever order."""
    top = periods.max()
    if top not in (4, 12) or periods.min() != 1 or (periods % 1).any() or len(years) < 24:
        return False
    steps = np.diff(np.sort(years * top + periods))
    return bool(steps.all() and np.mean(steps == 1) > 0.9)


def parts_as_seconds(parts: list[Floats]) -> Floats:
    known = np.isfinite(parts).all(axis=0)
    year, period, *finer = (np.where(known, part, 1) for part in parts)
    if finer and period.max() <= 12:
        clock = sum(part * unit for part, unit in zip(finer[1:], (3600, 60), strict=False))
        seconds = _days(year, period, finer[0]) + clock
    else:
        count = next(top for top in (2, 4, 12, 53, np.inf) if period.max() <= top)
        step = {53: 7 * DAY, np.inf: DAY}.get(count, YEAR / count)
        seconds = (year - 1970) * YEAR + (period - 1) * step + (finer[0] * 3600 if finer else 0)
    return np.where(known, seconds, np.nan)


def _counted_steps(values: Floats, within: np.ndarray, new_year: np.ndarray) -> int:
    """How often a column of small whole numbers changes, if it only counts; else 0."""
    finite = values[np.isfinite(values)]
    if not len(finite) or not ((finite % 1 == 0) & (finite >= 0) & (finite <= 366)).all():
        return 0
    steps = np.diff(values)[within]
    steps = steps[np.isfinite(steps) & (steps != 0)]
    usual = np.median(steps) if len(steps) else 0
    counts = usual != 0 and np.mean(steps == usual) >= 0.6 and np.mean(steps * usual > 0) >= 0.85
    # A row counter beside a signal near 2000 runs on where the "year" changes.
    runs_on = 2 * np.sum(np.diff(values)[new_year] == usual) > new_year.sum()
    return len(steps) if counts and not runs_on else 0


def _packed(values: Floats) -> Floats | None:
    if (values < 1e4).all():
        is_quarter = not (np.round(values * 10, 6) % 1).any()
        values = np.round(values * (10 if is_quarter else 100), 6)  # 2020.1 or 2020.01
        values = values if is_quarter else _padded_months(values)
    if (values % 1 != 0).any() or values.min() < 1e4 or values.max() >= 1e14:
        return None
    digits = len(str(int(values.max())))
    year, rest = np.divmod(values, 10.0 ** (digits - 4))
    if not are_years(year) or digits not in (5, 6, 8, 10, 12, 14):
        return None
    pairs = [rest // 10.0**power % 100 for power in range(digits - 6, -1, -2)] or [rest]
    limits = zip(pairs, (12 if digits > 5 else 4, 31, 24, 59, 60), strict=False)
    if (
        pairs[0].min() < 1
        or (digits < 8 and not np.ptp(pairs[0]))
        or any(pair.max() > top for pair, top in limits)
    ):
        return None
    seconds = parts_as_seconds([year, *pairs[:4]]) + (pairs[4] if digits == 14 else 0)
    # A signal that happens to look like dates, such as a price near 2000.06, would not fill the
    # calendar, or would keep returning to the same few.
    orderly = _one_way_share(seconds) > 0.75 or len(np.unique(values)) > 0.5 * len(values)
    return seconds if _is_dense(seconds) and orderly else None


def _padded_months(values: Floats) -> Floats:
    """Turn the months 2020.1 to 2020.12 into 202001 to 202012.

    As numbers, January and October differ only in their neighbours.
    """
    year, written = np.divmod(values, 100)
    if not np.isin(written, (11, 12, *range(10, 100, 10))).all():
        return values
    autumn = np.isin(written, (90, 11))
    october = (written == 10) & (
        np.r_[False, autumn[:-1] & (year[:-1] == year[1:])]
        | np.r_[autumn[1:] & (year[:-1] == year[1:]), False]
    )
    return 100 * year + np.where(october | (written % 10 > 0), written, written / 10)


def _is_dense(seconds: Floats) -> bool:
    ordered = np.diff(np.unique(seconds))
    return bool(np.isfinite(seconds).all() and np.mean(ordered <= 3.2 * ordered.min()) >= 0.6)


def _one_way_share(values: Floats) -> float:
    steps = np.diff(values)
    rises, falls = int(np.sum(steps > 0)), int(np.sum(steps < 0))
    return max(rises, falls) / max(rises + falls, 1)


def _other_layouts(values: Floats) -> Floats | None:
    values = np.round(values * 1e4, 6) if 1 < values.min() < values.max() < 13 else values  # 3.1995
    if (values % 1).any() or values.min() < 100 or values.max() < 1e4:
        return None
    readings = (
        _laid_out(values, layout) for layout in _LAYOUTS if values.max() < 10 ** len(layout)
    )
    fitting = [s for s in readings if s is not None and _is_dense(s) and _one_way_share(s) > 0.95]
    return min(fitting, key=lambda seconds: float(np.ptp(seconds)), default=None)


def _laid_out(values: Floats, layout: str) -> Floats | None:
    part = {
        unit: values // 10 ** layout[::-1].index(unit) % 10 ** layout.count(unit) for unit in layout
    }
    year = part.pop("y")
    if layout.count("y") == 2:
        year = year + np.where(year < 50, 2000, 1900)
    in_range = all(
        numbers.min() >= 1 and numbers.max() <= _TOPS[unit] for unit, numbers in part.items()
    )
    # Until it carries over into a new month or year, a date cannot be told from a counter.
    if not in_range or not are_years(year) or not np.ptp(part["m"] if "d" in part else year):
        return None
    if "m" in part:
        return np.asarray(_days(year, part["m"], part.get("d", 1)))
    if "j" in part:
        return np.asarray(_days(year) + (part["j"] - 1) * DAY)
    fourth = _days(year, 1, 4) / DAY  # always in the first week
    return np.asarray((fourth - (fourth + 3) % 7 + 7 * (part["w"] - 1)) * DAY)


def _working_days(values: Floats) -> Floats | None:
    """A spreadsheet's day numbers, known by the weekends that they leave out."""
    if len(values) < 20 or values.min() < 1e4 or values.max() > 7e4 or (values % 1).any():
        return None
    daily = np.mean(np.diff(np.sort(values)) == 1) > 0.6
    return (values - _SERIAL_1970) * DAY if daily and (values % 7 > 1).all() else None


def _unix(values: Floats) -> Floats | None:
    """A population can be as large and as steady, but it does not step by one fixed amount."""
    for unit in (1, 1e3, 1e6, 1e9):
        seconds = values / unit
        if _EPOCH_SECONDS[0] <= seconds.min() and seconds.max() <= _EPOCH_SECONDS[1]:
            steps = np.diff(seconds)
            one_way = max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9
            ticks = np.mean(np.diff(np.sort(seconds)) % 60 == 0) > 0.9 and seconds.max() > 3e8
            regular = len(np.unique(values)) > 0.9 * len(values) and ticks
            return seconds if regular or (one_way and np.median(np.abs(steps)) < 1000) else None
    return None
