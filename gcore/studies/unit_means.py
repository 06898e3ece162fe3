"""Mean networks of many units, whose recordings need not have the same channels."""

from typing import Any, NamedTuple

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.recordings.labels import channel_keys, merged_order


class Totals(NamedTuple):
    """The sums and counts of the values that are not NaN, from which their mean follows."""

    sums: Floats
    counts: Floats

    @classmethod
    def over_fits(cls, values: Floats) -> "Totals":
        known = np.isfinite(values)
        return cls(np.sum(values, axis=0, where=known), known.sum(axis=0))

    def add(self, cells: Any, other: "Totals") -> None:
        """Add other totals to the cells that this index picks, none of them twice."""
        self.sums[cells] += other.sums
        self.counts[cells] += other.counts

    def mean(self) -> Floats:
        return self.sums / np.where(self.counts, self.counts, np.nan)


class Channels:
    """All channels of some recordings, matched by name, in an order that suits each of them."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[str, Floats]] = {}
        self._keys_of: dict[tuple[str, ...], list[str]] = {}

    def add(self, names: list[str], positions: Floats) -> None:
        keys = self._keys_of.setdefault(tuple(names), self._matched(names))
        known = dict(zip(keys, zip(names, positions, strict=True), strict=True)) | self._known
        self._known = {key: known[key] for key in merged_order(self._known, keys)}

    def _matched(self, names: list[str]) -> list[str]:
        """Give each channel the key of the known one of its exact name, or else its own key."""
        exact = {name: key for key, (name, _) in self._known.items() if name in names}
        keys = []
        for name, key in zip(names, channel_keys(names), strict=True):
            if name in exact:
                keys.append(exact[name])
            elif key in exact.values():
                keys.append(f"{name} (another)")
            else:
                keys.append(key)
        return keys

    def places_of(self, names: list[str]) -> Ints:
        """Return where the channels of a recording that was added stand among all."""
        order = {key: place for place, key in enumerate(self._known)}
        return np.array([order[key] for key in self._keys_of[tuple(names)]])

    @property
    def keys(self) -> list[str]:
        return list(self._known)

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self._known.values()]

    @property
    def positions(self) -> Floats:
        return np.array([position for _, position in self._known.values()])


class UnitMeans:
    """Each unit's mean of values whose last ``channel_axes`` run over the channels."""

    def __init__(self, units: int, channels: Channels, channel_axes: int) -> None:
        self._units, self._channels, self._axes = units, channels, channel_axes
        self._totals: Totals | None = None

    def add(self, unit: int, names: list[str], totals: Totals) -> None:
        if self._totals is None:
            leading = totals.sums.shape[: -self._axes]
            shape = (self._units, *leading, *[len(self._channels.keys)] * self._axes)
            self._totals = Totals(np.zeros(shape), np.zeros(shape, dtype=np.int32))
        cells = (..., *np.ix_(*[self._channels.places_of(names)] * self._axes))
        of_unit = Totals(self._totals.sums[unit], self._totals.counts[unit])  # views, not copies
        of_unit.add(cells, totals)

    def mean(self) -> Floats:
        assert self._totals is not None
        return self._totals.mean()
