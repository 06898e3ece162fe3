"""The episodes and states of a prepared recording."""

from typing import Any

from gcore.errors import InputError, listing
from gcore.recordings.intervals import DURING, NEXT, Interval
from gcore.recordings.recording import Event
from gcore.recordings.times import end_time
from gcore.store.parts import PreparedSeries
from gcore.studies.states import StateRule, derive_states, from_annotations

# (start, end or None for the recording's, label, episode)
SheetRows = list[tuple[float, float | None, str, str]]


def label_series(
    series: PreparedSeries, name: str, states: dict[str, Any], sheet: SheetRows | None
) -> tuple[list[Interval], list[str]]:
    """Return the intervals, and notes on them."""
    rule, end = StateRule(**states), end_time(series.bounds, series.onsets, series.sfreq)
    every = events_of(series, sheet)
    notes = _late_notes(every, rule, end) if sheet else []
    # A marker at the very end may still end a state.
    events = [e for e in every if e.start < end or not sheet or e.state.casefold() in _enders(rule)]
    intervals = derive_states(events, rule, name, end)
    notes += _notes(events, intervals, rule) + _overlap_notes(intervals)
    # A sheet's times are often rounded.
    if sheet and (
        long := [e for e in events if e.start < end and e.end > max(end + 1, 1.01 * end)]
    ):
        notes.append(
            f"The sheet's event '{long[0].state}' ends at {long[0].end:g}, and was cut to the"
            f" recording's end at {end:g}. Check its duration."
        )
    return intervals, notes


def events_of(series: PreparedSeries, sheet: SheetRows | None) -> list[Interval]:
    """Without a sheet, the annotations are the events."""
    end = end_time(series.bounds, series.onsets, series.sfreq)
    if sheet is None:
        events = from_annotations([Event(*event) for event in series.events])
    else:
        events = [
            Interval(start, end if stop is None else stop, *names) for start, stop, *names in sheet
        ]
    # A marker of one sample is an instant. As a state, it would cost each window that it touches.
    sample = 1.001 / series.sfreq if series.sfreq else 0
    return [e._replace(end=e.start) if e.end - e.start < sample else e for e in events]


def _enders(rule: StateRule) -> set[str]:
    return {label.casefold() for label in rule.until}


def _late_notes(events: list[Interval], rule: StateRule, end: float) -> list[str]:
    """A recording may stop early. But if most of its states come after it, the unit is wrong."""
    wanted = {label.casefold() for label in rule.around or rule.named}
    used = [e for e in events if (e.state.casefold() in wanted if wanted else e.end > e.start)]
    if not (late := [event for event in used if event.start >= end]):
        return []
    problem = (
        f"The sheet's event '{late[0].state}' begins at {late[0].start:g}, but the recording ends"
        f" at {end:g}."
    )
    if 2 * len(late) > sum(event.start > 0 for event in used) and late[-1].start > end + 1:
        raise InputError(f"{problem} Give times in seconds from the recording's start.")
    return [f"{problem} Such events were left out: {len(late)}."]


def _notes(events: list[Interval], intervals: list[Interval], rule: StateRule) -> list[str]:
    """Say where the states are not those that the rule leads one to expect."""
    labels, notes = dict.fromkeys(event.state for event in events), []
    enders = [label for label in rule.until if label != NEXT]
    wanted = dict.fromkeys([*rule.around, *rule.named, *enders, *filter(None, [rule.onset])])
    if absent := [label for label in wanted if label.casefold() not in map(str.casefold, labels)]:
        notes.append(
            f"No event is labelled {listing(absent)}. The labels here are:"
            f" {listing(labels) or 'none'}."
        )
    episodes = dict.fromkeys(interval.episode for interval in intervals)
    zero = DURING if rule.around else rule.onset or ""
    with_zero = {i.episode for i in intervals if i.state.casefold() == zero.casefold()}
    if zero and (lacking := [episode for episode in episodes if episode not in with_zero]):
        notes.append(
            f"The event of {listing(lacking)} has no duration, so it has no 'during', and 'after'"
            " includes whatever followed its onset. If a marker ends it, name that in 'until'."
            if rule.around
            else f"{listing(lacking)} has no state '{zero}', so its time zero is its first change"
            " of state, or its start."
        )
    return notes


def _overlap_notes(intervals: list[Interval]) -> list[str]:
    """The intervals are in time order. Slight overlaps come from rounded times."""
    overlapping: dict[str, None] = {}
    latest = None
    for interval in intervals:
        if latest and latest.end - interval.start > 0.1 * min(map(_length, (latest, interval))):
            overlapping |= dict.fromkeys([latest.state, interval.state])
        latest = max(latest or interval, interval, key=lambda i: i.end)
    note = (
        f"Stretches of {listing(overlapping)} overlap, and the windows there count for no state."
        " Choose the states with 'named', or correct the times."
    )
    return [note] if overlapping else []


def _length(interval: Interval) -> float:
    return interval.end - interval.start


def state_names(intervals: list[Interval]) -> list[str]:
    return list(dict.fromkeys(interval.state for interval in intervals))
