"""Labelled stretches of a recording."""

from typing import NamedTuple

BEFORE, DURING, AFTER = "before", "during", "after"
NEXT = "next"  # in the config's `until`


class Interval(NamedTuple):
    """The time that one episode spends in one state. A single event has no episode at first."""

    start: float
    end: float
    state: str
    episode: str = ""
