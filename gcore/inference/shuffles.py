"""The statistic of many tests at once, under relabellings of their units."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.inference.refits import refit
from gcore.inference.regression import Regression, patterns

_BLOCK_VALUES = 1 << 21
_BLOCK_DRAWS = (16, 128)


class Shuffles:
    """A relabelling flips the signs of differences, or else puts the units into another order.

    All tests share each relabelling, as far as they have its units. The statistic of several
    regressions, one for each two sides, is the root mean square of their t.
    """

    def __init__(self, regressions: list[Regression], tests: Ints) -> None:
        self._regressions, self.tests = regressions, tests
        first = regressions[0]
        self._flips, self._units = first.effect.flips, len(first.groups)
        self._has = first.has[tests]
        self._by_pattern = np.argsort(first.pattern[tests], kind="stable")
        self._residuals = [
            _unit_rows(r.null_residuals[tests[self._by_pattern]]) for r in regressions
        ]

    def of_tests(self, places: Ints) -> "Shuffles":
        return Shuffles(self._regressions, self.tests[places])

    def alike(self) -> list[Ints]:
        """Group the tests' places, so that one list of all relabellings serves each group."""
        pattern = np.zeros(len(self.tests), np.int64) if self._flips else patterns(self._has)[1]
        order = np.argsort(pattern, kind="stable")
        return np.split(order, np.cumsum(np.bincount(pattern))[:-1])

    def arrangements(self, places: Ints) -> int:
        """Count the relabellings of tests that are alike."""
        units = np.flatnonzero(self._has[places].any(axis=0))
        if self._flips:
            return 2 ** len(units)
        sizes = np.bincount(self._regressions[0].kinds[units]).tolist()
        return math.factorial(len(units)) // math.prod(map(math.factorial, sizes))

    def smallest_pvalues(self) -> Floats:
        """Return the smallest possible p-value for each set of units that some test has."""
        smallest, kinds = [], self._regressions[0].kinds
        for place in np.unique(patterns(self._has)[1], return_index=True)[1]:
            sizes = np.bincount(kinds[self._has[place]])
            # Swapping all labels gives the same |t|, if the groups are equally large.
            mirrored = self._flips or (len(sizes) == 2 and sizes[0] == sizes[1])
            smallest.append((2 if mirrored else 1) / self.arrangements(np.array([place])))
        return np.array(smallest)

    def observed(self) -> Floats:
        unchanged = np.ones(self._units) if self._flips else np.arange(self._units)
        return self._statistics(unchanged[None])[0]

    def every(self) -> Iterator[Floats]:
        """Yield the statistics under all relabellings, as blocks of (draws, tests)."""
        units = np.flatnonzero(self._has.any(axis=0))
        if self._flips:
            for first in range(0, 2 ** len(units), self._block_rows):
                numbers = np.arange(first, min(first + self._block_rows, 2 ** len(units)))
                signs = np.ones((len(numbers), self._units))
                signs[:, units] -= 2 * (numbers[:, None] >> np.arange(len(units)) & 1)
                yield self._statistics(signs)
            return
        kinds = self._regressions[0].kinds[units]
        every, places = _all_labellings(kinds), units[np.argsort(kinds, kind="stable")]
        for first in range(0, len(every), self._block_rows):
            labels = every[first : first + self._block_rows]
            orders = np.tile(np.arange(self._units), (len(labels), 1))
            orders[:, places] = units[np.argsort(labels, axis=1, kind="stable")]
            yield self._statistics(orders)

    def random(self, count: int, rng: np.random.Generator) -> Iterator[Floats]:
        for done in range(0, count, self._block_rows):
            chances = rng.random((min(self._block_rows, count - done), self._units))
            yield self._statistics(
                np.sign(chances - 0.5) if self._flips else chances.argsort(axis=1)
            )

    def _statistics(self, draws: Floats | Ints) -> Floats:
        t, _ = self._refitted(draws, [np.zeros(len(self.tests))] * len(self._regressions))
        statistics = np.empty(t.shape[1:])
        statistics[self._by_pattern] = combined(t)
        return statistics.T

    def _refitted(self, draws: Floats | Ints, shares: list[Floats]) -> tuple[Floats, Floats]:
        """Return t as (regressions, tests by pattern, draws), and the sums that `refit` makes."""
        orders, signs = np.empty((0, 0), dtype=np.int64), np.empty((0, 0))
        if self._flips:
            signs = np.ascontiguousarray(draws.T, dtype=float)
        else:
            orders = np.ascontiguousarray(draws, dtype=np.int64)
        t = np.empty((len(self._regressions), len(self.tests), len(draws)))
        sums = np.zeros((2, len(draws)))
        for number, r in enumerate(self._regressions):
            pattern = r.pattern[self.tests[self._by_pattern]]
            design = (pattern, r.present, r.basis, r.weights, r.groups)
            weighting = shares[number][self._by_pattern]
            refit(self._residuals[number], *design, orders, signs, weighting, t[number], sums)
        return t, sums

    @property
    def _block_rows(self) -> int:
        return int(np.clip(_BLOCK_VALUES // len(self.tests), *_BLOCK_DRAWS))


def combined(t: Floats) -> Floats:
    """Reduce the first axis to the one t with its sign, or to the root mean square of several."""
    return t[0] if len(t) == 1 else np.sqrt(np.mean(t**2, axis=0))


def _unit_rows(rows: Floats) -> Floats:
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return np.ascontiguousarray(rows / np.where(lengths, lengths, 1))


def _all_labellings(kinds: Ints) -> Ints:
    """List each different order of these labels as a row."""
    first, *others = np.unique(kinds).tolist()
    labels: Ints = np.full((1, len(kinds)), first, dtype=np.int16)
    for kind in others:
        # Each kind in turn takes its places, in every way, from those that the first still holds.
        free = np.nonzero(labels == first)[1].reshape(len(labels), -1)
        ways = np.array(list(combinations(range(free.shape[1]), int(np.sum(kinds == kind)))))
        labels = np.repeat(labels, len(ways), axis=0)
        np.put_along_axis(labels, free[:, ways].reshape(len(labels), -1), kind, axis=1)
    return labels
