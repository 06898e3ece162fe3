"""The events of a file that lies beside its recording."""

from typing import NamedTuple

_BACKGROUND = ("bckg", "background")


class SheetEvent(NamedTuple):
    """An event without an end lasts as long as its recording."""

    file: str
    start: float
    end: float | None
    label: str
    episode: str
    is_counted: bool = False  # its times come from counting the lines of a hypnogram


def across_channels(rows: list[SheetEvent]) -> list[SheetEvent]:
    """Join the rows that show one event in several channels, from first onset to last end."""
    events: list[SheetEvent] = []
    latest: dict[tuple[str, str, str], int] = {}
    for row in sorted(rows, key=lambda row: row.start):
        key = row.file, row.label.casefold(), row.episode
        earlier = events[latest[key]] if key in latest else None
        if earlier and (
            earlier.end is None or row.start < earlier.end or row.start == earlier.start
        ):
            end = None if earlier.end is None or row.end is None else max(earlier.end, row.end)
            events[latest[key]] = earlier._replace(end=end)
        else:
            latest[key] = len(events)
            events.append(row)
    # A channel that the event spares has the background throughout, but the recording has not.
    others = [event for event in events if event.label.casefold() not in _BACKGROUND]
    background = [event for event in events if event.label.casefold() in _BACKGROUND]
    for other in others:
        background = [piece for event in background for piece in _outside(event, other)]
    return sorted(others + background, key=lambda event: event.start)


def _outside(event: SheetEvent, other: SheetEvent) -> list[SheetEvent]:
    """Return the parts of an event that lie before and after another."""
    if event.file != other.file or event.end is None or other.end in (None, other.start):
        return [event]
    assert other.end is not None
    spans = (event.start, min(event.end, other.start)), (max(event.start, other.end), event.end)
    return [event._replace(start=start, end=end) for start, end in spans if end > start]
