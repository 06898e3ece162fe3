"""Cut a recording into short blocks, and read it in pieces of whole blocks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gcore.base.arrays import Bools, Ints
from gcore.preprocessing.survey import PIECE_VALUES


@dataclass(frozen=True)
class Blocks:
    """Adjacent stretches that cover a recording. None crosses the edge of a segment."""

    edges: Ints  # in samples, one more than there are blocks
    first: Ints  # for each block, the first block of its segment
    last: Ints

    def __len__(self) -> int:
        return len(self.first)

    def split(self, parts: int) -> "Blocks":
        """Cut each block into that many."""
        inner = self.edges[:-1, None] + np.diff(self.edges)[:, None] * np.arange(parts) // parts
        return Blocks(
            np.r_[inner.ravel(), self.edges[-1]],
            np.repeat(self.first * parts, parts),
            np.repeat((self.last + 1) * parts - 1, parts),
        )

    def neighbours(self, step: int) -> Ints:
        """Return the block that lies ``step`` after each block, or the nearest in its segment."""
        return np.clip(np.arange(len(self)) + step, self.first, self.last)

    def widened(self, marked: Bools, before: int, after: int) -> Bools:
        """Mark that many more blocks around the marked ones."""
        wide, at = marked.copy(), np.flatnonzero(marked)
        for step in range(-before, after + 1):
            wide[np.clip(at + step, self.first[at], self.last[at])] = True
        return wide

    def spans(self, marked: Bools) -> list[tuple[int, int]]:
        """The (start, stop), in samples, of each run of marked blocks within a segment."""
        index = np.arange(len(self))
        opens = marked & ((index == self.first) | ~np.roll(marked, 1))
        closes = marked & ((index == self.last) | ~np.roll(marked, -1))
        starts, stops = self.edges[:-1][opens], self.edges[1:][closes]
        return list(zip(starts.tolist(), stops.tolist(), strict=True))

    def pieces(self, channels: int) -> Iterator[tuple[int, int]]:
        """The (first, after the last) of as many blocks as should be read at once."""
        longest = int(np.diff(self.edges).max(initial=1))
        count = max(PIECE_VALUES // (channels * longest), 1)
        for first in range(0, len(self), count):
            yield first, min(first + count, len(self))


def cut_into_blocks(bounds: Ints, length: int) -> Blocks:
    """Divide each segment evenly into blocks of at least ``length`` samples, or else into one."""
    bounds = np.unique(bounds).astype(np.int64)
    sizes = np.diff(bounds)
    counts = np.maximum(sizes // length, 1)
    segment = np.repeat(np.arange(len(sizes)), counts)
    first = (np.cumsum(counts) - counts)[segment]
    place = np.arange(len(segment)) - first
    starts = bounds[segment] + place * sizes[segment] // counts[segment]
    return Blocks(np.r_[starts, bounds[-1]], first, first + counts[segment] - 1)
