"""Decide which of a file's channels are read."""

from collections.abc import Iterable

from gcore.base.notes import Kind, Note
from gcore.base.text import tidy
from gcore.errors import InputError, listing, suggest
from gcore.recordings.labels import candidates_for
from gcore.recordings.source import ReadOptions

DROPPED, NOT_PICKED = "dropped on request", "not picked"


def choose_channels(
    names: list[str], reasons: dict[int, str], options: ReadOptions, file: str
) -> tuple[list[int], dict[str, str]]:
    """Return the positions to read, in the file's order, and why each other channel is not read.

    ``reasons`` are those for leaving a channel out by default; picking it overrules them.
    """
    if options.channels:
        picked = find_channels(options.channels, names, file)
        reasons = {index: NOT_PICKED for index in range(len(names)) if index not in picked}
    reasons = reasons | dict.fromkeys(find_channels(options.drop, names, file), DROPPED)
    kept = [index for index in range(len(names)) if index not in reasons]
    left_out = {names[index]: reasons[index] for index in sorted(reasons)}
    if not kept:
        raise InputError(
            f"'{file}' has no signal to analyse. {describe_left_out(left_out)} Pick channels by"
            " name with the option 'channels'."
        )
    return kept, left_out


def describe_left_out(left_out: dict[str, str]) -> str:
    by_reason: dict[str, list[str]] = {}
    for name, reason in left_out.items():
        if reason != NOT_PICKED:
            by_reason.setdefault(reason, []).append(name)
    parts = [f"{listing(names)} ({reason})" for reason, names in by_reason.items()]
    return Note(f"Left out: {'; '.join(parts)}.", Kind.LEFT_OUT) if parts else ""


def find_channels(wanted: Iterable[str], names: list[str], file: str = "") -> set[int]:
    """Return the positions of the wanted channels, or raise if one is not there."""
    found = set()
    wanted = list(map(tidy, wanted))
    for name, matches in zip(wanted, candidates_for(wanted, names), strict=True):
        # A list that serves several recordings may spell one channel in two ways.
        matches = matches or candidates_for([name], names)[0]
        if not matches:
            hint = "Give each name by itself, without commas." if "," in name else ""
            where = f"'{file}'" if file else "The recording"
            raise InputError(f"{where} has no channel '{name}'. {hint or suggest(name, names)}")
        found.update(matches)
    return found
