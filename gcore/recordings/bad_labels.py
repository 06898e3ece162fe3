"""Events that mark spoilt data under another name than MNE's "BAD"."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from gcore.errors import listing
from gcore.recordings.recording import Event

BAD_PREFIX = "BAD_"
_ARTEFACT = re.compile(r"(?i)art[eié]fa[ckt]t|(?<![a-z])artf(?![a-z])|^(\w+/)?reject(ed)?$")
_DENIED = re.compile(r"(?i)(?<![a-z])(no|non|not|without|ohne|sans)(?![a-z])|free|frei|clean")
_END = re.compile(r"(?<![a-z])((?P<begins>start|begin|on|onset)|end|stop|off|offset)(?![a-z])")


class BadLabels(NamedTuple):
    """``also`` are further labels of spoilt data. ``kept`` are conditions, whatever they say."""

    also: Iterable[str] = ()
    kept: Iterable[str] = ()

    def relabel(self, label: str) -> str:
        """Put "BAD_" before a label of spoilt data, so that all later steps leave it out."""
        if Event(0, 0, label).is_bad():
            return label
        names = _names(label)
        if names & {other.casefold() for other in self.also}:
            return BAD_PREFIX + label
        is_condition = names & {other.casefold() for other in self.kept}
        is_artefact = _ARTEFACT.search(label) and not _DENIED.search(label)
        return BAD_PREFIX + label if is_artefact and not is_condition else label

    def is_mark(self, label: str) -> bool:
        """Joins and bad stretches change the fits; all other events only label windows."""
        event = Event(0, 0, self.relabel(label))
        return event.is_join() or event.is_bad()

    def marked(self, events: Iterable[Event]) -> list[Event]:
        """Relabel the events. A marker such as 'artifact start' lasts until its 'artifact end'."""
        marked = [event._replace(label=self.relabel(event.label)) for event in events]
        begun: dict[str, int] = {}
        for place in sorted(range(len(marked)), key=lambda place: marked[place].onset):
            event = marked[place]
            if not (event.is_bad() and (end := _END.search(event.label.casefold()))):
                continue
            what = _END.sub("", event.label.casefold())
            if end["begins"]:
                begun.setdefault(what, place)
            elif (first := begun.pop(what, None)) is not None:
                marked[first] = marked[first]._replace(duration=event.onset - marked[first].onset)
        return marked

    def notes(self, labels: Iterable[str]) -> list[str]:
        """Name the labels that were taken as bad without being asked for."""
        unasked = self._replace(also=())
        taken = [label for label in dict.fromkeys(labels) if unasked.relabel(label) != label]
        return [f"What is labelled {listing(taken)} was left out as bad data."] if taken else []

    def unused_note(self, labels: Collection[str]) -> str:
        """Name those of ``also`` that none of the labels has, as after a typo."""
        present = {name for label in labels for name in _names(label)}
        if not (unused := [label for label in self.also if label.casefold() not in present]):
            return ""
        return (
            f"'bad_labels' has {listing(unused)}, but no event is labelled so. The labels are:"
            f" {listing(dict.fromkeys(labels), 20) or 'none'}."
        )


def _names(label: str) -> set[str]:
    """BrainVision puts a marker's type before it, and MNE joins tags in the same way."""
    return {label.casefold(), *label.casefold().split("/")}
