"""What a column of times, trial numbers or sample numbers says of the order of the rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.errors import InputError
from gcore.formats.tables.counters import counter_stride, skips, unwrapped
from gcore.formats.tables.dates import DAY, YEAR
from gcore.formats.tables.row_order import rows_by_subject, rows_in_order
from gcore.formats.tables.time_columns import GUIDES, Guide
from gcore.recordings.times import SECONDS_PER

_WOBBLE = 50  # samples
_LONG_GAP = 5  # ticks


@dataclass(frozen=True)
class Timing:
    column: str = ""
    # The rows that follow a gap or a restart.
    breaks: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    onsets: Floats | None = None  # of the segments, in samples, if a clock times them
    clock_starts: Floats | None = None  # the same, but going back where the clock starts again
    sfreq: float | None = None
    notes: list[str] = field(default_factory=list)
    rows: Ints | None = (
        None  # the stored rows in time order, unless that is all of them as they are
    )
    subject_starts: tuple[int, ...] = ()  # the first sample of each, if there are several

    def clock_places(self, samples: int) -> Floats:
        """Place each of the ordered rows on the clock, in samples. Subjects may share places."""
        starts = np.r_[0, self.breaks]
        firsts = np.zeros(len(starts)) if self.clock_starts is None else self.clock_starts
        return np.arange(samples) + np.repeat(firsts - starts, np.diff([*starts, samples]))

    def reader(self, read: Callable[[int, int], Floats]) -> Callable[[int, int], Floats]:
        """Turn a function that reads the stored rows into one that reads them in order."""

        def in_order(start: int, stop: int) -> Floats:
            if self.rows is None or start == stop:
                return read(start, stop)
            rows = self.rows[start:stop]
            return read(rows.min(), rows.max() + 1)[rows - rows.min()]

        return in_order

    def segments(self, samples: int, sfreq: float | None) -> tuple[Ints, Floats]:
        """The bounds and onsets of a `Source`."""
        bounds = np.r_[0, self.breaks, samples if self.rows is None else len(self.rows)]
        return bounds, (bounds[:-1] if self.onsets is None else self.onsets) / (sfreq or 1)


def timing_of(guides: list[Guide], file: str) -> Timing:
    guides = [guide for guide in guides if np.isfinite(guide.values).sum() > 2]
    notes: list[str] = []
    rows = rows_by_subject(guides)
    if rows is not None:
        # Counts that the subjects share are times, whereas a row counter follows the stored order.
        guides = [
            guide._replace(values=guide.values[rows])
            for guide in guides
            if guide.role != "count" or len(np.unique(guide.values)) < 0.9 * len(rows)
        ]
    if (by_time := rows_in_order(guides, file, notes)) is not None:
        guides = [g._replace(values=g.values[by_time]) for g in guides if g.role != "count"]
        rows = by_time if rows is None else rows[by_time]
    starts: tuple[int, ...] = ()
    for guide in guides:
        if guide.role == "subject" and np.ptp(guide.values):
            starts = (0, *(np.flatnonzero(np.diff(guide.values)) + 1).tolist())
            notes.append(
                f"Column '{guide.name}' names {len(starts)} subjects. Each one's rows were taken"
                " together. A fit gives each its own mean, and no lag crosses from one to the next."
                " If they are no subjects, drop the column."
            )
    timing = _breaks(guides, file)
    return replace(timing, rows=rows, notes=notes + timing.notes, subject_starts=starts)


def _breaks(guides: list[Guide], file: str) -> Timing:
    """Each change of subject or trial is a break, and the most telling clock adds its own."""
    if not guides:
        return Timing()
    borders, notes, clocks = np.zeros(len(guides[0].values) - 1, dtype=bool), [], []
    for guide in sorted(guides, key=lambda guide: guide.role != "subject"):
        known = np.flatnonzero(np.isfinite(guide.values))
        changes = known[1:][np.diff(guide.values[known]) != 0]
        if guide.role == "subject":
            borders[changes - 1] = True
        # With a row for each trial, the trials are the series, and their numbers its clock.
        elif guide.role == "trial" and 2 * len(changes) < len(borders):
            borders[changes - 1] = True
            notes += _break_notes(guide.name, len(changes), "changes")
        elif not borders[changes - 1].all():
            clocks.append(
                (max(GUIDES.index(guide.role), GUIDES.index("time")), -len(changes), guide)
            )
    if not clocks:
        return Timing(breaks=np.flatnonzero(borders) + 1, notes=notes)
    clock = min(clocks, key=lambda clock: clock[:2])[2]
    counters = (g for _, _, g in clocks if g.role == "count" and counter_stride(g.values))
    timing = _from_clock(clock, next(counters, None), borders, file)
    return replace(timing, notes=notes + timing.notes)


def _from_clock(clock: Guide, counter: Guide | None, borders: Bools, file: str) -> Timing:
    """A device's counter shows losses that are too short for its wobbling time stamps."""
    steps, notes = _steps(clock), []
    within = steps[~borders]
    if np.count_nonzero(within < 0) > max(0.4 * np.count_nonzero(within), 1):
        raise InputError(
            f"In '{file}', column '{clock.name}' shows that the rows do not run forward in time,"
            " which would reverse or scramble every link. Sort them with the oldest first."
        )
    usual = float(np.median(within))
    even = usual > 0 and bool(np.mean(np.abs(within - usual) <= 0.4 * usual) >= 0.9)
    jumps = (
        _jumps(np.where(borders, usual, steps), usual) if even else _long_gaps(steps)
    ) & ~borders
    skipped = np.zeros(len(steps), dtype=bool)
    if counter:
        lost = skips(_steps(counter), counter_stride(counter.values))
        if counter is clock:
            jumps[:], even = False, True
        skipped = (lost != 0) & ~jumps & ~borders
        # Where the times run on, a counter that starts again merely has an unusual top.
        if counter is not clock:
            skipped &= lost > 0
        ordinary = steps[~(skipped | jumps | borders)].mean()
        steps = np.where(skipped & (lost > 0), (lost + 1) * ordinary, steps)
        notes += _break_notes(counter.name, int(skipped.sum()), "jumps")
    if usual > 0 and not even:
        notes.append(f"The steps of '{clock.name}' are uneven; rows were taken as evenly spaced.")
    if clock.dates and np.mean(within == 0) > 0.3 and not ((steps > 0) & (steps < DAY / 2)).any():
        notes.append(
            f"Several rows share each date in '{clock.name}', and were taken as one series. If they"
            " belong to different subjects or series, name these in a column 'subject' or 'series'."
        )
    broken = jumps | skipped | borders
    breaks, step = np.flatnonzero(broken) + 1, float(steps[~broken].mean())
    if (
        clock.dates
        and (months := round(12 * step / YEAR))
        and abs(12 * step / YEAR - months) < 0.03
    ):
        step = months * YEAR / 12  # a few months are no measure of a long gap
    return Timing(
        clock.name,
        breaks,
        _onsets(steps, breaks, step) if step > 0 else None,
        np.r_[0, np.round(np.cumsum(steps)[breaks - 1] / step)] if step > 0 else None,
        _rate(clock, steps[~broken]) if even and clock.role in ("date", "time") else None,
        notes + _break_notes(clock.name, int(jumps.sum()), "jumps"),
    )


def _steps(clock: Guide) -> Floats:
    values = clock.values
    known = np.flatnonzero(np.isfinite(values))
    steps = np.diff(np.interp(np.arange(len(values)), known, values[known]))[known[0] : known[-1]]
    steps = np.pad(steps, (known[0], len(values) - 1 - known[-1]), mode="median")
    usual, top = np.median(steps), np.nanmax(values)
    if clock.role == "count":
        return unwrapped(steps, top)
    # A time of day runs on at midnight.
    day = 86_400 if clock.dates else 24
    return np.where((steps < 0) & (np.abs(steps + day - usual) < 0.4 * usual), usual, steps)


def _onsets(steps: Floats, breaks: Ints, step: float) -> Floats:
    """Segments never overlap: where the clock starts again, no time lies between them."""
    restarts = np.zeros(len(steps), dtype=bool)
    restarts[breaks - 1] = steps[breaks - 1] < 0
    lost = np.round(np.cumsum(np.where(restarts, step, steps))[breaks - 1] / step) - breaks
    return np.r_[0, breaks] + np.maximum.accumulate(np.r_[0, lost])


def _rate(clock: Guide, steps: Floats) -> float | None:
    step = float(steps.mean())
    scale = 1 if clock.dates else _seconds_per_unit(clock.name, step)
    if not scale or (clock.dates and step > 1):
        return None
    # Within what the clock's own error allows, a whole number is meant.
    slack, sfreq = 2 * np.abs(steps - step).max() / steps.sum() + 1e-9, 1 / (step * scale)
    return float(round(sfreq)) if abs(sfreq - round(sfreq)) < slack * sfreq else sfreq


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


def _long_gaps(steps: Floats) -> Bools:
    """Mark the gaps of a coarse or uneven clock: the steps far beyond the ordinary ones."""
    sizes = np.abs(steps)
    if not sizes.any():
        return sizes > 0
    tick = np.median(sizes[sizes > 0])
    long = sizes > _LONG_GAP * tick
    # Pauses that keep recurring are those between a headset's packets, or weekends.
    if np.count_nonzero(long) > max(3, len(steps) / 500):
        long = sizes > _LONG_GAP * np.median(sizes[long])
    return long | (steps < -_WOBBLE * tick)


def _break_notes(name: str, count: int, verb: str) -> list[str]:
    note = (
        f"Column '{name}' {verb} {count} times, and no lag crosses those rows. If the signal runs"
        " on there, drop the column."
    )
    return [note] if count else []


def _seconds_per_unit(name: str, step: float) -> float | None:
    last_word = re.search(r"(?:^|[\s_(\[/.-])([^\W\d_]+)([)\]]?)$", name.lower())
    if last_word and (last_word[2] or last_word[1] in SECONDS_PER):
        return SECONDS_PER.get(last_word[1])
    # Without a unit, only seconds make such a small step likely.
    return 1 if step <= 0.05 and not re.search("year|jahr|date|day", name.lower()) else None
