"""Turn what users pass as x into one checked form."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

import gcore
from gcore.arrays import Floats, Ints
from gcore.errors import InputError, listing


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


def as_series(x: Any, names: Sequence[str] | None = None) -> Series:
    if hasattr(type(x), "annotations") and hasattr(type(x), "n_times"):
        x = gcore.read_recording(x)
    boundaries: tuple[int, ...] = ()
    bad = []
    if hasattr(x, "columns"):
        own_names, data = list(x.columns), _frame_values(x)
    elif hasattr(x, "boundaries"):
        own_names, data, boundaries, bad = x.names, _as_matrix(x.data), x.boundaries, x._bad_runs()
    else:
        data = _as_matrix(x)
        own_names = default_names(data.shape[1])
    chosen = [str(name) for name in (own_names if names is None else names)]
    if len(chosen) != data.shape[1]:
        raise InputError(
            f"There are {len(chosen)} names for {data.shape[1]} channels. Give one name per column"
            " of x, which is (samples, channels)."
        )
    return Series(
        data, distinct(chosen), np.array([0, *boundaries, len(data)], dtype=np.int64), bad
    )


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


def _frame_values(frame: Any) -> Floats:
    other = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "fiub"]
    if other:
        raise InputError(
            f"Column {listing(other)} of x does not hold real numbers. Drop it, or convert it."
        )
    return _as_matrix(frame.to_numpy(dtype=float, na_value=np.nan))


def _as_matrix(x: Any) -> Floats:
    expected = "x must be an array of real numbers with the shape (samples, channels)"
    try:
        if np.iscomplexobj(x):
            raise TypeError("it is complex")
        if isinstance(x, np.ma.MaskedArray):
            x = np.ma.filled(x.astype(float), np.nan)
        # Kernels are compiled for one kind of array only.
        data = np.require(x, dtype=np.float64, requirements=["C", "A", "W", "E"])
    except (TypeError, ValueError) as error:
        raise InputError(f"{expected}, but {error}.") from None
    if data.ndim != 2:
        raise InputError(f"{expected}, but its shape is {data.shape}.")
    return data
