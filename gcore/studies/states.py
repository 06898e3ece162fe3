"""Turn events into episodes and states, and assign windows to them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.recordings.intervals import AFTER, BEFORE, DURING, NEXT, Interval
from gcore.recordings.recording import Event
from gcore.recordings.times import TIME_SLACK


@dataclass(frozen=True)
class StateRule:
    """The config's `States` says what each field means."""

    around: list[str] = field(default_factory=list)
    before: float = 10.0
    after: float = 10.0
    margin: float = 0.0
    named: list[str] = field(default_factory=list)
    until: list[str] = field(default_factory=list)
    onset: str | None = None

    @property
    def enders(self) -> set[str]:
        return {label.casefold() for label in self.until}


def from_annotations(events: Sequence[Event], enders: Collection[str] = ()) -> list[Interval]:
    """Joins and bad stretches are no events, unless they are to end a state."""
    usable = [e for e in events if e.label.casefold() in enders or not (e.is_join() or e.is_bad())]
    return [Interval(event.onset, event.onset + event.duration, event.label) for event in usable]


def derive_states(
    events: list[Interval], rule: StateRule, recording: str, end: float
) -> list[Interval]:
    """The recording's intervals in time order, each with its episode, cut to the recording."""
    events = prolonged(events, rule, end)
    wanted = {label.casefold(): label for label in rule.around or rule.named}
    if wanted:
        events = [
            event._replace(state=wanted[event.state.casefold()])
            for event in events
            if event.state.casefold() in wanted
        ]
    if rule.around:
        intervals = _around(_without_overlaps(events), rule, recording)
    else:
        intervals = [event._replace(episode=event.episode or recording) for event in events]
    cut = [i._replace(start=max(i.start, 0.0), end=min(i.end, end)) for i in intervals]
    return _merged([interval for interval in cut if interval.end > interval.start])


def prolonged(events: list[Interval], rule: StateRule, end: float) -> list[Interval]:
    """Let each wanted event last until one that ends it. One that lacks its end stays as it is."""
    if not (enders := rule.enders):
        return events
    wanted = {label.casefold() for label in rule.around or rule.named}
    lasting, until_next = [], NEXT in enders
    last_end = end if until_next else None
    # Going backwards, and at one time past the ends last, so that they end the event before.
    for event in sorted(events, key=lambda e: (-e.start, e.state.casefold() in enders)):
        label = event.state.casefold()
        if label in wanted or not wanted:
            lasting.append(event if last_end is None else event._replace(end=last_end))
            last_end = event.start if until_next else None
        if label in enders:
            last_end = event.start
    return lasting[::-1]


def _without_overlaps(events: list[Interval]) -> list[Interval]:
    """Join the events of one label that overlap, as a seizure's marks in several channels do."""
    joined: list[Interval] = []
    for event in sorted(events, key=lambda event: (event.state, event.episode, event.start)):
        last = joined[-1] if joined else None
        is_alike = last and (last.state, last.episode) == (event.state, event.episode)
        if last and is_alike and event.start < last.end - TIME_SLACK:
            joined[-1] = last._replace(end=max(last.end, event.end))
        else:
            joined.append(event)
    return sorted(joined)


def _around(events: list[Interval], rule: StateRule, recording: str) -> list[Interval]:
    """Margins keep clear of other events, and two that would overlap meet halfway."""
    intervals = []
    for index, event in enumerate(events):
        name = event.episode or (recording if len(events) == 1 else f"{recording} #{index + 1}")
        before_end, after_start = event.start - rule.margin, event.end + rule.margin
        before_start, after_end = before_end - rule.before, after_start + rule.after
        if index:
            free_from = max(earlier.end for earlier in events[:index]) + rule.margin
            before_start = max(before_start, _meeting_point(free_from, before_end, rule))
        if index + 1 < len(events):
            free_until = events[index + 1].start - rule.margin
            after_end = min(after_end, _meeting_point(after_start, free_until, rule))
        # What follows a marker that lacks its end may still be a part of its event.
        if rule.until and index and events[index - 1].end == events[index - 1].start:
            before_start = before_end
        if rule.until and event.end == event.start:
            after_end = after_start
        intervals += [
            Interval(before_start, before_end, BEFORE, name),
            Interval(event.start, event.end, DURING, name),
            Interval(after_start, after_end, AFTER, name),
        ]
    return intervals


def _meeting_point(free_from: float, free_until: float, rule: StateRule) -> float:
    """Where one event's 'after' gives way to the next one's 'before'."""
    halfway = (free_from + free_until) / 2
    return min(max(halfway, free_until - rule.before), free_from + rule.after)


def _merged(intervals: list[Interval]) -> list[Interval]:
    merged: list[Interval] = []
    for interval in sorted(intervals, key=lambda i: (i.episode, i.state, i.start)):
        last = merged[-1] if merged else None
        if last and last[2:] == interval[2:] and interval.start <= last.end + TIME_SLACK:
            merged[-1] = last._replace(end=max(last.end, interval.end))
        else:
            merged.append(interval)
    return sorted(merged)


def episode_onsets(intervals: list[Interval], rule: StateRule) -> dict[str, float]:
    """Each episode's time zero: its event, its `onset` state, or else its first change of state."""
    onsets = {}
    for episode in dict.fromkeys(interval.episode for interval in intervals):
        members = [interval for interval in intervals if interval.episode == episode]
        if rule.around:
            # An event without duration has no 'during'.
            by_state = {i.state: i for i in members}
            if DURING in by_state:
                onsets[episode] = by_state[DURING].start
            elif BEFORE in by_state:
                onsets[episode] = by_state[BEFORE].end + rule.margin
            else:
                onsets[episode] = by_state[AFTER].start - rule.margin
        else:
            marked = [i for i in members if i.state.casefold() == (rule.onset or "").casefold()]
            changes = [i for i in members if i.state != members[0].state]
            onsets[episode] = (marked or changes or members)[0].start
    return onsets


def assign_windows(begin: Floats, end: Floats, intervals: list[Interval]) -> Ints:
    """Each window's interval, or -1: a window must lie in one and touch no other."""
    assigned = np.full(len(begin), -1)
    touching = np.zeros(len(begin), dtype=int)
    for index, interval in enumerate(intervals):
        touching += (begin < interval.end - TIME_SLACK) & (end > interval.start + TIME_SLACK)
        inside = (begin >= interval.start - TIME_SLACK) & (end <= interval.end + TIME_SLACK)
        assigned[inside] = index
    return np.where(touching == 1, assigned, -1)


def window_states(
    interval: Ints, skipped: Sequence[str], interval_states: Iterable[str], states: list[str]
) -> Ints:
    """The number of the state that each window counts for, or -1, as for a skipped one."""
    # The last entry serves the windows of interval -1.
    state = np.array([*map(states.index, interval_states), -1])[interval]
    state[np.flatnonzero([bool(reason) for reason in skipped])] = -1
    return state
