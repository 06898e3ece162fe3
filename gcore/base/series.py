"""The form in which selectors get their data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gcore.base.arrays import Floats, Ints


@dataclass(frozen=True)
class Series:
    """Samples by channels. ``bounds`` are the edges of its continuous segments, from 0 to N."""

    data: Floats
    names: list[str]
    bounds: Ints
    bad: Sequence[tuple[int, int, str]] = ()  # (start, stop, label) of what is annotated as bad
    sfreq: float | None = None
    onsets: Floats | None = None  # of the segments, in seconds; of a trial, from its event
    places: Floats | None = None  # (channels, 3)
    exog: Floats | None = None  # (samples, inputs); see gcore.base.exog

    @classmethod
    def continuous(cls, data: Floats, names: list[str]) -> "Series":
        return cls(data, names, np.array([0, len(data)]))

    @classmethod
    def of_columns(
        cls, values: Floats, names: list[str], bounds: Ints, sfreq: float | None = None
    ) -> "Series":
        """Take any columns beyond the named channels as outside inputs."""
        if values.shape[1] == len(names):
            return cls(values, names, bounds, (), sfreq)
        data, exog = np.ascontiguousarray(values[:, : len(names)]), values[:, len(names) :]
        return cls(data, names, bounds, (), sfreq, exog=exog)

    @property
    def columns(self) -> Floats:
        """The channels, and then any outside inputs."""
        return self.data if self.exog is None else np.hstack([self.data, self.exog])

    def with_columns(self, values: Floats) -> "Series":
        """Replace `columns`."""
        split = Series.of_columns(values, self.names, self.bounds)
        return replace(self, data=split.data, exog=split.exog)

    @classmethod
    def joined(cls, parts: Sequence["Series"]) -> "Series":
        """End to end, with a boundary at each join."""
        if len(parts) == 1:
            return parts[0]
        offsets = np.cumsum([0, *(len(part.data) for part in parts)])
        edges = [part.bounds[1:] + offset for part, offset in zip(parts, offsets, strict=False)]
        whole = parts[0].with_columns(np.vstack([part.columns for part in parts]))
        return replace(whole, bounds=np.r_[0, *edges], bad=(), onsets=None)

    def reversed(self) -> "Series":
        bounds = len(self.data) - self.bounds[::-1]
        return Series.of_columns(self.columns[::-1].copy(), self.names, bounds)

    def without_bad(self) -> "Series":
        """Cut the bad stretches out, leaving a boundary in place of each."""
        if not self.bad:
            return self
        good = np.ones(len(self.data), dtype=bool)
        for start, stop, _ in self.bad:
            good[start:stop] = False
        edges = np.r_[self.bounds, [start for start, _, _ in self.bad]]
        bounds = np.unique(np.r_[0, np.cumsum(good)][edges])
        bounds = bounds if good.any() else np.array([0, 0])
        return replace(self.with_columns(self.columns[good]), bounds=bounds, bad=(), onsets=None)

    def part(self, start: int, stop: int) -> "Series":
        inner = self.bounds[(self.bounds > start) & (self.bounds < stop)].tolist()
        bad = [
            (max(a, start) - start, min(b, stop) - start, label)
            for a, b, label in self.bad
            if a < stop and b > start
        ]
        bounds = np.array([start, *inner, stop]) - start
        data, exog = self.data[start:stop], None if self.exog is None else self.exog[start:stop]
        return Series(data, self.names, bounds, bad, self.sfreq, None, self.places, exog)

    def differenced(self) -> "Series":
        """Each segment loses its first sample."""
        times = self.times_with_past(1)
        bounds, columns = np.searchsorted(times, self.bounds), self.columns
        changes = self.with_columns(columns[times] - columns[times - 1])
        return replace(changes, bounds=bounds, bad=(), onsets=None)

    @property
    def typical_length(self) -> int:
        """Of the segment in which a random sample lies."""
        lengths = np.diff(self.bounds)
        return int(lengths @ lengths / max(lengths.sum(), 1))

    def times_with_past(self, lags: int) -> Ints:
        """The samples that have that many before them in their own segment."""
        return np.concatenate([np.arange(a + lags, b) for a, b in pairwise(self.bounds)])


def window_starts(bounds: Ints, window: int, step: int) -> Ints:
    """The first samples of all whole windows, starting afresh in each continuous segment."""
    return np.concatenate(
        [np.arange(start, stop - window + 1, step) for start, stop in pairwise(bounds)]
    )


def evenly_picked(count: int, most: int) -> list[int]:
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()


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
