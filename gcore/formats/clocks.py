"""The clock of a signal that has a time stamp for each sample, and the events on that clock."""

from dataclasses import dataclass

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.text import plain_number
from gcore.errors import listing
from gcore.formats.stamps import SAME_RATE, fit_stamps
from gcore.recordings.recording import Event
from gcore.recordings.times import end_time, time_of


@dataclass(frozen=True)
class Clock:
    """A signal's segments, and the way from the file's times to those of the recording."""

    sfreq: float
    bounds: Ints
    onsets: Floats
    samples: Ints  # those whose times in the file are known
    stamps: Floats  # those times, without jitter

    def place(self, events: list[Event], notes: list[str]) -> list[Event]:
        """Move events from the file's clock to the recording's, so that they keep their samples."""
        starts = np.array([event.onset for event in events])
        stops = starts + [event.duration for event in events]
        reached = np.maximum.accumulate(self.stamps)
        unclear = np.zeros(len(events), dtype=bool)
        for back in np.flatnonzero(np.diff(self.stamps) < 0):
            unclear |= (starts >= self.stamps[back + 1]) & (starts <= reached[back])
        shifts = time_of(self.samples, self.bounds, self.onsets, self.sfreq) - reached
        # Rounding keeps an event that lies on a sample from slipping off it.
        starts, stops = (np.round(t + np.interp(t, reached, shifts), 9) for t in (starts, stops))
        starts[(starts < 0) & (starts > -0.5 / self.sfreq)] = 0
        end = end_time(self.bounds, self.onsets, self.sfreq)
        inside = ((starts >= 0) | (stops > 0)) & (starts < end)
        for lost, reason in (
            (unclear, "the clock was set back and showed their times twice"),
            (~inside & ~unclear, "they have no time within the signal's"),
        ):
            if lost.any():
                labels = dict.fromkeys(events[index].label for index in np.flatnonzero(lost))
                notes.append(f"Left out {lost.sum()} of the events ({listing(labels)}): {reason}.")
        return [
            Event(float(starts[i]), float(max(stops[i] - starts[i], 0)), events[i].label)
            for i in np.flatnonzero(inside & ~unclear)
        ]


def even_clock(start: float, sfreq: float, samples: int) -> Clock:
    return Clock(sfreq, np.array([0, samples]), np.zeros(1), np.array([0]), np.array([start]))


def stamped_clock(
    stamps: Floats,
    stated: float | None,
    wanted: float | None,
    what: str,
    notes: list[str],
    resets: tuple[int, ...] = (),
) -> Clock:
    """Find the segments. ``stated`` is the file's rate, and ``wanted`` is the user's.

    ``resets`` are samples that begin a segment whatever their stamps say.
    """
    fit = fit_stamps(stamps, wanted or stated, resets, what)
    if fit.strays:
        notes.append(
            f"Of the time stamps of {what}, {fit.strays} lay far from those around them, and"
            " were put in line."
        )
    if fit.smallest_loss > fit.step:
        notes.append(
            f"The time stamps of {what} jitter, so a loss of less than"
            f" {1000 * fit.smallest_loss:.0f} ms would not be seen."
        )
    sfreq = _rate(1 / fit.step, fit.error, stated, wanted, what, notes)
    gaps = fit.bounds[1:-1]
    # Where the clock is set back, no time lies between the segments.
    lost = np.maximum(fit.times[gaps] - fit.times[gaps - 1] - fit.step, 0)
    if len(gaps):
        times = "once" if len(gaps) == 1 else f"{len(gaps)} times"
        notes.append(
            f"The time stamps of {what} jump {times}, by {plain_number(lost.sum())} s in all."
            " No lag crosses these gaps."
        )
    onsets = fit.bounds[:-1] / sfreq + np.r_[0, np.cumsum(lost)]
    return Clock(sfreq, fit.bounds, onsets, np.arange(len(stamps)), fit.times)


def _rate(
    measured: float,
    error: float,
    stated: float | None,
    wanted: float | None,
    what: str,
    notes: list[str],
) -> float:
    """The stated rate stands, since unseen losses lower the measured one. The user may overrule."""
    if wanted and abs(wanted / measured - 1) <= 2 * SAME_RATE:
        return wanted
    if not stated:
        whole = abs(measured - round(measured)) <= error * measured
        return float(round(measured)) if whole else measured
    if abs(measured / stated - 1) > SAME_RATE:
        notes.append(
            f"The stated rate of {what} is {stated:g} Hz, which was used, but its time stamps give"
            f" {measured:.5g} Hz. Either samples were lost unseen, or the stated rate is wrong:"
            f" then set 'sfreq' to {measured:.5g}."
        )
    return stated
