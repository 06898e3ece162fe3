"""From the fits of many recordings to the independent units that a contrast compares."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Ints
from gcore.base.notes import Kind, Note
from gcore.base.text import natural_order
from gcore.errors import InputError, listing
from gcore.studies.values import plain_value

# From the largest. The recording is the unit only where a smaller one would not do.
UNITS = ("subject", "episode", "trial")
RECORDING = "recording"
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
    recording_name: str = ""

    def name_as(self, unit: str) -> str:
        """Return the name of the piece's unit. A recording without a subject is nobody else's."""
        if unit == RECORDING or (unit == "subject" and not self.subject):
            return self.recording_name or str(self.recording)
        return str(getattr(self, unit))


@dataclass
class Design:
    unit: str
    paired: bool
    sides: list[dict[str, list[Piece]]]  # for each side: each unit's pieces
    # If a change is compared, the same for what it starts from.
    before: list[dict[str, list[Piece]]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def pieces_of(self, side: int) -> list[list[Piece]]:
        """List each unit's pieces on that side, with those that a change starts from."""
        before = self.before[side] if self.before else {}
        return [pieces + before.get(name, []) for name, pieces in self.sides[side].items()]

    def of_sides(self, sides: Sequence[int]) -> "Design":
        before = [self.before[side] for side in sides] if self.before else []
        return Design(self.unit, self.paired, [self.sides[side] for side in sides], before)


def imbalance_note(key: str, first: Sequence[str], second: Sequence[str]) -> str:
    """Warn where the sides also differ in ``key``, given its values on each side."""
    if not (first and second):
        return ""
    plain = {value: plain_value(value) for value in dict.fromkeys((*first, *second))}
    sides = [Counter(plain[value] for value in side) for side in (first, second)]
    shares = {
        value: [side[plain_form] / side.total() for side in sides]
        for value, plain_form in plain.items()
        if value and sides[0][plain_form] + sides[1][plain_form] > 1
    }
    value = max(shares, key=lambda candidate: np.ptp(shares[candidate]), default="")
    if not value or np.ptp(shares[value]) <= _LOPSIDED:
        return ""
    return (
        f"The sides also differ in their {key}: '{value}' is {shares[value][0]:.0%} of the first"
        f" and {shares[value][1]:.0%} of the second. A difference may be due to that. To compare"
        f" like with like, pick one {key} with 'where'."
    )


def lay_design(
    cells: list[list[Piece]],
    unit: str | None,
    of_change: bool = False,
    of_recordings: bool = False,
) -> Design:
    """Group the pieces into units, and decide whether the design is paired.

    The cells are the sides. Those ``of_change`` are followed by what each side starts from.
    ``of_recordings`` says that what is tested belongs to whole recordings, as a group does.
    """
    count = len(cells) // 2 if of_change else len(cells)
    unit, highest, notes = _settle_unit(cells, count, unit, of_recordings)
    by_unit: list[dict[str, list[Piece]]] = [defaultdict(list) for _ in cells]
    for of_cell, pieces in zip(by_unit, cells, strict=True):
        for piece in pieces:
            of_cell[piece.name_as(unit)].append(piece)
    names = [set(side) for side in by_unit[:count]]
    if of_change:
        moments = list(zip(names, by_unit[count:], strict=True))
        if halves := {name for after, before in moments for name in after ^ before.keys()}:
            notes.append(
                f"Left out, for lack of one end of the change: {unit} {listing(sorted(halves))}."
            )
        names = [after & before.keys() for after, before in moments]
    appearances = Counter(name for side in names for name in side)
    everywhere = set.intersection(*names)
    paired = count > 1 and 2 * len(everywhere) >= min(map(len, names)) > 0
    if odd := {name for name, times in appearances.items() if times != (count if paired else 1)}:
        why = "on several sides of an unpaired test"
        if paired:
            why = f"on {'one side' if count == 2 else 'some sides'} only of a paired test"
        notes.append(f"Left out, as being {why}: {unit} {listing(sorted(odd))}.")
    kept = [
        {name: cell[name] for name in sorted(names[number % count] - odd, key=natural_order)}
        for number, cell in enumerate(by_unit)
    ]
    above = [{pieces[0].name_as(highest) for pieces in side.values()} for side in kept]
    if any(len(larger) < len(side) for larger, side in zip(above, kept, strict=True)):
        notes.append(
            f"The unit is the {unit}, as 'unit' asks, but those of one {highest} are not"
            f" independent. The p-values do not speak for other {highest}s."
        )
    design = Design(unit, paired, kept[:count], kept[count:], notes)
    equalise(design)
    return design


def _settle_unit(
    cells: list[list[Piece]], sides: int, asked: str | None, of_recordings: bool
) -> tuple[str, str, list[str]]:
    """Return the unit, the default unit, and notes.

    By default, the unit is the highest level of which there are several. The stretches of one
    recording share all that is peculiar to it. So where whole recordings are compared, no unit is
    smaller than a recording.
    """
    pieces = [piece for cell in cells for piece in cell]
    several = (level for level in UNITS if len({getattr(p, level) for p in pieces}) > 1)
    highest = next(several, UNITS[-1])
    recordings = {piece.recording for piece in pieces}

    def splits_recordings(unit: str) -> bool:
        return len({(p.recording, p.name_as(unit)) for p in pieces}) > len(recordings)

    # States or events belong to recordings too, if each recording has those of one side only.
    placed = {(p.recording, number % sides) for number, cell in enumerate(cells) for p in cell}
    is_between = of_recordings or len(placed) == len(recordings) > 1
    if is_between and splits_recordings(highest):
        highest = RECORDING
    if asked and of_recordings and splits_recordings(asked):
        note = (
            f"The unit is the {highest}, and not the {asked} as 'unit' asks. What is tested belongs"
            f" to whole recordings, so the {asked}s of one recording are not independent."
        )
        return highest, highest, [note]
    if asked == "subject" and not any(piece.subject for piece in pieces):
        raise InputError(
            "'unit' asks for subjects, and no recording has one. Name them in a sheet of"
            " 'recordings'."
        )
    return asked or highest, highest, []


def equalise(design: Design) -> None:
    """Drop fits until the sides have equally much data.

    A mean of few fits is more skewed than one of many, which a test would take for a change.

    So a unit gets the same number wherever it stands, and groups get the same spread of numbers.
    """
    cells, sides = design.sides + design.before, len(design.sides)
    counts = [np.array([sum(len(p.rows) for p in unit) for unit in c.values()]) for c in cells]
    if not all(map(len, counts)):
        return
    of_sides = [np.min(counts[side::sides], axis=0) for side in range(sides)]
    used = 0
    for side, available in enumerate(of_sides):
        limits = of_sides
        if not design.paired:
            ranks = (available.argsort(kind="stable").argsort() + 0.5) / len(available)
            limits = [np.quantile(other, ranks, method="inverted_cdf") for other in of_sides]
        for cell in cells[side::sides]:
            for name, count in zip(cell, np.min(limits, axis=0).tolist(), strict=True):
                cell[name] = _middle(cell[name], count)
                used += count
    if used < 0.8 * (whole := sum(of_cell.sum() for of_cell in counts)):
        text = f"To give the sides equally much data, the middle {used} of {whole} fits were used."
        design.notes.append(Note(text, Kind.SIDES_EVENED))


def _middle(pieces: list[Piece], count: int) -> list[Piece]:
    """Keep the middle ``count`` fits, shared out over the recordings and in one run within each."""
    by_recording: dict[int, list[Piece]] = defaultdict(list)
    for piece in pieces:
        by_recording[piece.recording].append(piece)
    joined = [
        group[0]._replace(rows=np.vstack([p.rows for p in group]))
        for group in by_recording.values()
    ]
    sizes = np.cumsum([0, *(len(piece.rows) for piece in joined)])
    shares = np.diff(sizes * count // sizes[-1])
    return [
        piece._replace(rows=piece.rows[(len(piece.rows) - share) // 2 :][:share])
        for piece, share in zip(joined, shares, strict=True)
        if share
    ]
