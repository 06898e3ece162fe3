"""The episodes and states of a prepared recording."""

from collections.abc import Collection

from gcore.errors import InputError, listing
from gcore.recordings.intervals import DURING, NEXT, Interval
from gcore.recordings.recording import Event
from gcore.recordings.times import end_time
from gcore.store.parts import PreparedSeries
from gcore.studies.layout_settings import Labels, SheetRows
from gcore.studies.states import StateRule, derive_states, from_annotations, prolonged

_FAR_BEYOND = 10  # times the recording's length


def label_series(
    series: PreparedSeries, name: str, labels: Labels
) -> tuple[list[Interval], list[str]]:
    """Return the intervals, and notes on them."""
    rule, sheet = labels.states, labels.events
    end = end_time(series.bounds, series.onsets, series.sfreq)
    events = events_of(series, sheet, rule.enders)
    notes = _lost_events(events, rule, end)
    # A marker at the very end may still end a state.
    events = [e for e in events if e.start < end or e.state.casefold() in rule.enders]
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


def events_of(
    series: PreparedSeries, sheet: SheetRows | None, enders: Collection[str] = ()
) -> list[Interval]:
    """Without a sheet, the annotations are the events."""
    end = end_time(series.bounds, series.onsets, series.sfreq)
    if sheet is None:
        events = from_annotations([Event(*event) for event in series.events], enders)
    else:
        events = [
            Interval(start, end if stop is None else stop, *names) for start, stop, *names in sheet
        ]
        _require_seconds(events, end)
    # A marker of one sample is an instant. As a state, it would cost each window that it touches.
    sample = 1.001 / series.sfreq if series.sfreq else 0
    return [e._replace(end=e.start) if e.end - e.start < sample else e for e in events]


def _lost_events(events: list[Interval], rule: StateRule, end: float) -> list[str]:
    """Name the events that should be states, but come after the recording or lack their end."""
    wanted = {label.casefold() for label in rule.around or rule.named}
    used = [
        event
        for event in prolonged(events, rule, end)
        if (event.state.casefold() in wanted if wanted else event.end > event.start)
    ]
    notes = []
    if late := [event for event in used if event.start >= end]:
        notes.append(
            f"The event '{late[0].state}' begins at {late[0].start:g}, but the recording ends at"
            f" {end:g}. Such events were left out: {len(late)}."
        )
    if rule.until and (endless := [event for event in used if event.end == event.start < end]):
        lost = "no state, and the next event no 'before'" if rule.around else "no state"
        notes.append(
            f"No marker of 'until' ends '{endless[0].state}' at {endless[0].start:g} before the"
            f" next one begins, so it has {lost}. Markers without an end: {len(endless)}."
        )
    return notes


def _require_seconds(events: list[Interval], end: float) -> None:
    """A recording may stop early. But if most events come long after it, their unit is wrong."""
    far = [event for event in events if event.start > _FAR_BEYOND * end]
    is_one_marker = len(far) == 1 and far[0].end == far[0].start
    if 2 * len(far) > sum(event.start > 0 for event in events) and not is_one_marker:
        raise InputError(
            f"The sheet's event '{far[0].state}' begins at {far[0].start:g}, but the recording ends"
            f" at {end:g}. Give times in seconds from the recording's start."
        )


def _notes(events: list[Interval], intervals: list[Interval], rule: StateRule) -> list[str]:
    """Say where the states are not those that the rule leads one to expect."""
    labels, notes = dict.fromkeys(event.state for event in events), []
    enders = [label for label in rule.until if label.casefold() != NEXT]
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
