"""The bipolar reference: each intracranial contact less its neighbour."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Bools, Floats
from gcore.errors import InputError, listing
from gcore.preprocessing.references import require_shared_reference
from gcore.recordings.labels import contact, electrodes, short_label
from gcore.recordings.positions import places_of
from gcore.recordings.source import Source

# A step leads elsewhere if it is this much longer than the electrode's usual one, and turns back.
# If it is far longer, a lesser turn is enough.
_LONG_STEP, _FAR_STEP, _STRAIGHT = 1.3, 2.0, 0.7
_LONGEST_SHAFT = 18  # contacts
_GRID = re.compile(r"[LR]?G|.*GRID.*|[LR]?GRD?")

Pair = tuple[int, int]


class Bipolar(NamedTuple):
    mixing: Floats  # (channels, pairs)
    names: list[str]
    notes: list[str]


def bipolar_reference(names: list[str], source: Source) -> Bipolar:
    """Pair each contact with the next on its electrode, if that lies beside it."""
    places, unplaced = places_of(names, source.places), []
    pairs: list[Pair] = []
    apart: list[Pair] = []
    for shaft, in_turn in _successive_contacts(names, source.beside_implant).items():
        first, second = np.transpose(in_turn)
        steps = places[second] - places[first]
        for pair, is_far in zip(in_turn, _lead_elsewhere(steps), strict=True):
            (apart if is_far else pairs).append(pair)
        is_grid = names[first[0]] in source.grid_contacts or _GRID.fullmatch(shaft)
        is_placed = (np.linalg.norm(steps, axis=1) > 0).all()  # some sheets hold only zeros
        if not is_placed and (is_grid or len(steps) >= _LONGEST_SHAFT):
            unplaced.append(shaft)
    if not pairs:
        require_shared_reference(names, source.references)
        raise InputError(
            "The reference 'bipolar' needs numbered contacts of depth or strip electrodes, such as"
            f" LA1 and LA2, and the channels are {listing(names, 4)}. Use another reference."
        )
    pairs.sort()
    for pair in pairs:
        require_shared_reference([names[channel] for channel in pair], source.references)

    def labels(chosen: list[Pair]) -> list[str]:
        return [f"{short_label(names[a])}-{short_label(names[b])}" for a, b in chosen]

    notes = []
    if apart:
        notes.append(f"{listing(labels(apart))} was not formed: the contacts are no neighbours.")
    if unplaced:
        notes.append(
            f"The electrode {listing(unplaced)} may be a grid, and lacks positions. The last"
            " contact of each row is then paired with the first of the next, at the opposite edge."
            " Give 'positions', or use the reference 'average'."
        )
    first, second = np.transpose(pairs)
    identity = np.eye(len(names))
    return Bipolar(identity[:, first] - identity[:, second], labels(pairs), notes)


def _successive_contacts(names: list[str], scalp: set[str]) -> dict[str, list[Pair]]:
    """Pair each electrode's channels whose numbers follow each other, in that order."""
    channels = {
        found: index
        for index, name in enumerate(names)
        if name not in scalp and (found := contact(name))
    }
    # C3 and C4 are no neighbours, though a depth electrode may be called C as well.
    shafts = {shaft for (shaft, _), index in channels.items() if not electrodes(names[index])}
    mostly_contacts = 2 * sum(shaft in shafts for shaft, _ in channels) > len(names)
    for shaft, number in channels if mostly_contacts else ():
        # The scalp has T3 to T6 too, but a shaft begins lower.
        if number <= 2 and {(shaft, number + 1), (shaft, number + 2)} <= channels.keys():
            shafts.add(shaft)
    pairs = defaultdict(list)
    for shaft, number in sorted(channels):
        if shaft in shafts and (shaft, number + 1) in channels:
            pairs[shaft].append((channels[shaft, number], channels[shaft, number + 1]))
    return pairs


def _lead_elsewhere(steps: Floats) -> Bools:
    """Mark the steps to a grid's next row, or to another strip. Unknown ones are NaN."""
    lengths = np.linalg.norm(steps, axis=1)
    if not (lengths > 0).any():
        return np.zeros(len(steps), dtype=bool)
    usual = np.quantile(lengths[lengths > 0], 0.25, method="lower")
    is_long, is_far = lengths > _LONG_STEP * usual, lengths > _FAR_STEP * usual
    directions = steps / np.where(lengths > 0, lengths, np.nan)[:, None]
    cosines = np.sum(directions[1:] * directions[:-1], axis=1)
    # Some depth electrodes have a wider gap between groups of contacts, which goes straight on.
    least = np.where(is_far, _STRAIGHT, 0)
    turns_in, turns_out = cosines < least[1:], cosines < least[:-1]
    turns_off = np.r_[False, turns_in & ~is_long[:-1]] | np.r_[turns_out & ~is_long[1:], False]
    turns_twice = np.r_[True, turns_in] & np.r_[turns_out, True]
    return np.asarray(is_long & (turns_off | turns_twice))
