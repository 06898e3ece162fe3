"""From the fits of many recordings to the independent units that a contrast compares."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Ints
from gcore.base.text import natural_order
from gcore.errors import listing

UNITS = ("subject", "episode", "trial")
# A value that is commoner on one side by this share of its data is a second difference.
_LOPSIDED = 0.25


class Piece(NamedTuple):
    """Fits of one recording that belong to one side of a contrast."""

    recording: int
    rows: Ints  # (fits, times): a window is one fit of one time, a pack of trials one of many
    subject: str
    episode: str
    trial: str
    label: str = ""


@dataclass
class Design:
    unit: str
    paired: bool
    sides: list[dict[str, list[Piece]]]  # for first and second: each unit's pieces
    notes: list[str] = field(default_factory=list)


def plain_value(text: str) -> str:
    """Case does not matter, nor BIDS' prefix, nor leading zeros."""
    text = re.sub(r"^(sub|ses|task|run)-", "", " ".join(text.casefold().split()))
    return re.sub(r"^0+(?=\d+$)|(?<=\d)\.0$", "", text)


def same_value(given: str, wanted: str) -> bool:
    return plain_value(given) == plain_value(wanted)


def matches(attributes: Mapping[str, str], wanted: Mapping[str, list[str]]) -> bool:
    return all(
        any(same_value(attributes.get(key, ""), value) for value in values)
        for key, values in wanted.items()
    )


def imbalance_note(key: str, first: Sequence[str], second: Sequence[str]) -> str:
    """Of the values that something else than the contrast's own factor has on each side."""
    if not (first and second):
        return ""
    plain = {value: plain_value(value) for value in dict.fromkeys((*first, *second))}
    sides = [Counter(plain[value] for value in side) for side in (first, second)]
    shares = {
        value: [side[own] / side.total() for side in sides]
        for value, own in plain.items()
        if value and sides[0][own] + sides[1][own] > 1
    }
    value = max(shares, key=lambda own: np.ptp(shares[own]), default="")
    if not value or np.ptp(shares[value]) <= _LOPSIDED:
        return ""
    return (
        f"The sides also differ in their {key}: '{value}' is {shares[value][0]:.0%} of the first"
        f" and {shares[value][1]:.0%} of the second. A difference may be due to that. To compare"
        f" like with like, pick one {key} with 'where'."
    )


def lay_design(first: list[Piece], second: list[Piece], unit: str | None) -> Design:
    """The unit is the highest level of which there are several."""
    several = (u for u in UNITS if len({getattr(piece, u) for piece in first + second}) > 1)
    highest = next(several, UNITS[-1])
    unit = unit or highest
    sides: list[dict[str, list[Piece]]] = [defaultdict(list), defaultdict(list)]
    for side, pieces in zip(sides, (first, second), strict=True):
        for piece in pieces:
            side[getattr(piece, unit)].append(piece)
    both = sides[0].keys() & sides[1].keys()
    paired = 2 * len(both) >= min(map(len, sides)) > 0
    odd = (sides[0].keys() ^ sides[1].keys()) if paired else both
    kept = [
        {name: side[name] for name in sorted(side.keys() - odd, key=natural_order)}
        for side in sides
    ]
    design = Design(unit, paired, kept)
    if odd:
        why = "on one side only of a paired test" if paired else "on both sides of an unpaired test"
        design.notes.append(f"Left out, as being {why}: {unit} {listing(sorted(odd))}.")
    above = [{getattr(own[0], highest) for own in side.values()} for side in kept]
    if UNITS.index(unit) > UNITS.index(highest) and list(map(len, above)) != list(map(len, kept)):
        design.notes.append(
            f"The unit is the {unit}, as 'unit' asks, but those of one {highest} are not"
            f" independent. The p-values do not speak for other {highest}s."
        )
    equalise(design)
    return design


def equalise(design: Design) -> None:
    """A mean of few fits is more skewed than one of many, which a test would take for a change.

    So a pair gets the same number on both sides, and groups get the same spread of numbers.
    """
    counts = [np.array([sum(len(p.rows) for p in own) for own in s.values()]) for s in design.sides]
    if not all(map(len, counts)):
        return
    used = 0
    for side, own, other in zip(design.sides, counts, counts[::-1], strict=True):
        if not design.paired:
            ranks = (own.argsort(kind="stable").argsort() + 0.5) / len(own)
            other = np.quantile(other, ranks, method="inverted_cdf")
        for name, count in zip(side, np.minimum(own, other).tolist(), strict=True):
            side[name] = _middle(side[name], count)
            used += count
    if used < 0.8 * (whole := sum(own.sum() for own in counts)):
        design.notes.append(
            f"To give both sides equally much data, the middle {used} of {whole} fits were used."
        )


def _middle(pieces: list[Piece], count: int) -> list[Piece]:
    """That many fits, shared out over the recordings, and in one run within each."""
    by_recording: dict[int, list[Piece]] = defaultdict(list)
    for piece in pieces:
        by_recording[piece.recording].append(piece)
    joined = [
        own[0]._replace(rows=np.vstack([p.rows for p in own])) for own in by_recording.values()
    ]
    sizes = np.cumsum([0, *(len(piece.rows) for piece in joined)])
    shares = np.diff(sizes * count // sizes[-1])
    return [
        piece._replace(rows=piece.rows[(len(piece.rows) - share) // 2 :][:share])
        for piece, share in zip(joined, shares, strict=True)
        if share
    ]
