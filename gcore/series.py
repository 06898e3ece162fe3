"""The form in which selectors get their data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gcore.arrays import Floats, Ints


@dataclass(frozen=True)
class Series:
    """Samples by channels. ``bounds`` are the edges of its continuous segments, from 0 to N."""

    data: Floats
    names: list[str]
    bounds: Ints
    bad: Sequence[tuple[int, int, str]] = ()  # (start, stop, label) of what is annotated as bad

    @classmethod
    def continuous(cls, data: Floats, names: list[str]) -> "Series":
        return cls(data, names, np.array([0, len(data)]))

    @classmethod
    def joined(cls, parts: Sequence["Series"]) -> "Series":
        """End to end, with a boundary at each join."""
        if len(parts) == 1:
            return parts[0]
        offsets = np.cumsum([0, *(len(part.data) for part in parts)])
        edges = [part.bounds[1:] + offset for part, offset in zip(parts, offsets, strict=False)]
        return cls(np.vstack([part.data for part in parts]), parts[0].names, np.r_[0, *edges])

    def reversed(self) -> "Series":
        return Series(self.data[::-1].copy(), self.names, len(self.data) - self.bounds[::-1])

    def without_bad(self) -> "Series":
        """Cut the bad stretches out, leaving a boundary in place of each."""
        if not self.bad:
            return self
        good = np.ones(len(self.data), dtype=bool)
        for start, stop, _ in self.bad:
            good[start:stop] = False
        edges = np.r_[self.bounds, [start for start, _, _ in self.bad]]
        bounds = np.unique(np.r_[0, np.cumsum(good)][edges])
        return Series(self.data[good], self.names, bounds if good.any() else np.array([0, 0]))

    def times_with_past(self, lags: int) -> Ints:
        """The samples that have that many before them in their own segment."""
        return np.concatenate([np.arange(a + lags, b) for a, b in pairwise(self.bounds)])


def window_starts(bounds: Ints, window: int, step: int) -> Ints:
    """The first samples of all whole windows, starting afresh in each continuous segment."""
    return np.concatenate(
        [np.arange(start, stop - window + 1, step) for start, stop in pairwise(bounds)]
    )


def default_names(channels: int) -> list[str]:
    return [f"X{number}" for number in range(1, channels + 1)]


def distinct(names: list[str]) -> list[str]:
    """Number the repeats of a name: the second 'Cz' becomes 'Cz (2)'."""
    taken = set(names)
    if len(taken) == len(names):
        return names
    seen: Counter[str] = Counter()
    result = []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return result
