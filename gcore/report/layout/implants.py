"""Which channels are contacts of one grid, strip or shaft, as their names and places show."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.recordings.labels import scalp_sites, short_labels
from gcore.recordings.positions import (
    WIDEST_PITCH,
    Numbered,
    in_lines,
    line_joins,
    numbered,
    pitch_of,
)

_FEWEST_CONTACTS, _WIDEST_GRID, _LONGEST_PREFIX = 3, 16, 12
_BANK = 32  # BioSemi's caps are named A1 to A32, B1 to B32, and so on
_DENSEST_CAP = 0.06
Span = tuple[str, int, int]  # an electrode's name, its first row, and the row after its last


@dataclass(frozen=True)
class Implant:
    """The intracranial electrodes among a recording's channels."""

    electrodes: dict[str, Numbered]
    joins: Ints  # (pairs, 2): neighbours along a row, and across the rows of a grid
    placed: bool  # whether the positions show the electrodes' shapes
    has_grid: bool

    def spans(self, channels: int) -> list[Span]:
        """Each electrode's rows in a matrix, or none if the electrodes' contacts are shuffled."""
        owners = {
            at: name for name, contacts in self.electrodes.items() for at in contacts.values()
        }
        spans: list[Span] = []
        for name, rows in groupby(range(channels), lambda row: owners.get(row, "")):
            start, *rest = rows
            spans.append((name, start, start + 1 + len(rest)))
        return spans if 1 < len(spans) <= 2 * len(self.electrodes) + 1 else []


def find_implant(names: Sequence[str], positions: Floats) -> Implant | None:
    """The electrodes, or None for a scalp montage and for channels that show no electrodes."""
    series = {
        prefix: contacts
        for prefix, contacts in numbered(names).items()
        if len(contacts) > 1 and len(prefix) <= _LONGEST_PREFIX
    }
    long = [contacts for contacts in series.values() if len(contacts) >= _FEWEST_CONTACTS]
    standard = sum(map(bool, scalp_sites(names)))
    if 2 * sum(map(len, long)) <= len(names) or standard > 0.85 * len(names):
        return None
    along = [pair for contacts in long for pair in line_joins(contacts, positions)]
    across = [pair for contacts in long for pair in _across_rows(contacts, positions)]
    placed = in_lines(long, positions)
    if _covers_a_head(positions) and len(across) < 0.7 * len(names):
        return None
    # A part of a cap is widely spaced, and less regular than an implant in arbitrary units.
    irregular = len({at for pair in along for at in pair}) < sum(map(len, long))
    if placed and irregular and pitch_of(positions) > WIDEST_PITCH:
        return None
    joins = np.array(along + across, dtype=np.int64).reshape(-1, 2)
    if len(long) > 1:
        banks = all(
            len(prefix) == 1 and max(contacts) == _BANK for prefix, contacts in series.items()
        )
        return None if banks else Implant(series, joins, placed, bool(across))
    if not placed:
        return None
    parts = {
        f"{short_labels(names)[part[min(part)]]}–{max(part)}": part
        for part in _joined_parts(long[0], joins)
    }
    others = {prefix: contacts for prefix, contacts in series.items() if contacts is not long[0]}
    return Implant(parts | others, joins, placed, bool(across))


def _across_rows(contacts: Numbered, positions: Floats) -> list[tuple[int, int]]:
    """In a grid, a contact's neighbour in the next row is a fixed count of numbers further."""
    if not (along := line_joins(contacts, positions)):
        return []
    pitch = np.median([np.linalg.norm(positions[a] - positions[b]) for a, b in along])
    best: list[tuple[int, int]] = []
    for width in range(_FEWEST_CONTACTS, _WIDEST_GRID + 1):
        pairs = [(at, contacts[n + width]) for n, at in contacts.items() if n + width in contacts]
        steps = np.reshape([positions[b] - positions[a] for a, b in pairs], (-1, 2))
        near = np.hypot(*steps.T) < 1.35 * pitch
        if near.sum() >= _FEWEST_CONTACTS:
            near &= np.hypot(*(steps - np.median(steps[near], axis=0)).T) < 0.5 * pitch
            if near.sum() > len(best):
                best = [pair for pair, kept in zip(pairs, near, strict=True) if kept]
    return best


def _joined_parts(contacts: Numbered, joins: Ints) -> list[Numbered]:
    """Cut the numbering wherever no join leads across. A stray contact joins the part before."""
    ranks = {at: rank for rank, at in enumerate(contacts.values())}
    bridged = {rank for a, b in joins.tolist() for rank in range(ranks[a] + 1, ranks[b] + 1)}
    parts: list[Numbered] = []
    for rank, (number, at) in enumerate(contacts.items()):
        if not parts or (rank not in bridged and rank + 1 in bridged):
            parts.append({})
        parts[-1][number] = at
    return parts


def _covers_a_head(positions: Floats) -> bool:
    """A cap's numbered electrodes also lie in rows, but leave no part of the head bare."""
    known = positions[np.isfinite(positions).all(axis=1)] @ [1, 1j]
    if len(known) < 2:
        return False
    probes = np.outer([0.4, 0.8], np.exp(2j * np.pi * np.arange(8) / 8)).ravel()
    bare = np.abs(probes[:, None] - known).min(axis=1).max()
    return bool(pitch_of(positions) > _DENSEST_CAP and bare < 0.35)
