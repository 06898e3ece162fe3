"""Weighted, time-shifted stretches of signals, as the columns of a regression.

They are never held whole. Each product is summed over spans of rows that fit into the processor's
cache, so time and memory grow in proportion to the samples.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf, dtrtri

from gcore.base.arrays import Floats, Ints
from gcore.base.compiled import inner, kernel

Singles = NDArray[np.float32]

_SPAN_ROWS = 512
# Cross-products cannot resolve less than this share of a column. Adding it to them is like adding
# white noise 120 dB below the signal.
_RIDGE = 1e-12
# After a strong low-pass that noise is a notable share of what a channel's past leaves unexplained.
# Any channel with a common source then seems to drive it.
_MOST_FROM_RIDGE = 1e-4
_ROUNDING = 1e-14


class Columns(NamedTuple):
    """At the sample t, column i holds ``signals[channels[i], t + shifts[i]]``."""

    signals: NDArray[Any]  # in double or in single precision
    channels: Ints
    shifts: Ints

    @classmethod
    def unshifted(cls, signals: Floats) -> "Columns":
        return cls(signals, np.arange(len(signals)), np.zeros(len(signals), dtype=np.int64))

    @classmethod
    def of_lags(cls, signals: Floats, channel: int, first: int, last: int) -> "Columns":
        shifts = -np.arange(first, last + 1)
        return cls(signals, np.full(len(shifts), channel), shifts)

    def picked(self, which: Any) -> "Columns":
        return Columns(self.signals, self.channels[which], self.shifts[which])


class Triangle(NamedTuple):
    """The lower Cholesky factor of some columns, and its inverse, which makes them orthonormal."""

    lower: Floats
    inverse: Floats
    from_products: bool

    def coefficients(self, size: int) -> Floats:
        """Regress the last column on the first ``size`` ones."""
        return np.asarray(self.lower[-1, :size] @ self.inverse[:size, :size])


class Rows:
    """The samples that are predicted. Those between them get no weight, so columns are slices."""

    def __init__(self, times: Ints, weights: Floats | float = 1.0) -> None:
        self.first, self.count = int(times[0]), len(times)
        self.places = times - self.first
        self.weights = np.zeros(self.places[-1] + 1)
        self.weights[self.places] = weights
        # The jackknife leaves out one block at a time. A span holds whole blocks.
        blocks = max(int(0.8 * np.sqrt(self.count)), 2)
        starts = self.places[np.arange(blocks) * self.count // blocks]
        self.block_edges = np.append(starts, len(self.weights))
        step = -(-blocks * _SPAN_ROWS // len(self.weights))
        self.block_spans = list(pairwise([*range(0, blocks, step), blocks]))

    def spans(self, groups: Sequence[Columns]) -> Iterator[tuple[slice, Floats]]:
        """Yield each span of rows, and on it the groups' columns as (columns, rows)."""
        for first_block, last_block in self.block_spans:
            span = slice(int(self.block_edges[first_block]), int(self.block_edges[last_block]))
            yield span, self.take(groups, span)

    def take(self, groups: Sequence[Columns], span: slice) -> Floats:
        weights, done = self.weights[span], 0
        taken = np.empty((sum(len(group.channels) for group in groups), len(weights)))
        for signals, channels, shifts in groups:
            take = _take_singles if signals.dtype == np.float32 else _take_doubles
            take(signals, channels, shifts, self.first + (span.start or 0), weights, taken[done:])
            done += len(channels)
        return taken

    def cross_products(self, groups: Sequence[Columns], of_last: Floats | None = None) -> Floats:
        """``of_last`` are the cross-products of the last columns, if they are known already."""
        size = sum(len(group.channels) for group in groups)
        products = np.zeros((size, size))
        if of_last is None:
            for _, columns in self.spans(groups):
                products += columns @ columns.T
            return products
        new = size - len(of_last)
        for _, columns in self.spans(groups):
            products[:new] += columns[:new] @ columns.T
        products[new:, :new], products[new:, new:] = products[:new, new:].T, of_last
        return products

    def triangle(self, groups: Sequence[Columns], products: Floats | None = None) -> Triangle:
        """Use the columns' cross-products if they can be trusted, and else QR, span by span."""
        products = self.cross_products(groups) if products is None else products
        lower, inverse = factor(products)
        if _RIDGE * np.max(inverse**2 @ products.diagonal()) < _MOST_FROM_RIDGE:
            return Triangle(lower, inverse, True)
        upper = np.diag(_ROUNDING * np.sqrt(np.maximum(products.diagonal(), _RIDGE)))
        for _, columns in self.spans(groups):
            upper = np.asarray(np.linalg.qr(np.vstack([upper, columns.T]), mode="r"))
        return Triangle(upper.T, dtrtri(upper.T, lower=True)[0], False)

    def combined(self, weights: Floats, groups: Sequence[Columns], dtype: Any = float) -> Any:
        """Return ``weights @ columns``."""
        result = np.empty((len(weights), len(self.weights)), dtype)
        for span, columns in self.spans(groups):
            result[:, span] = weights @ columns
        return result


def factor(products: Floats, sizes: Floats | None = None) -> tuple[Floats, Floats]:
    """Return the lower Cholesky factor and its inverse, which makes the columns orthonormal.

    ``sizes`` are the columns' whole sums of squares, if others have been taken out of them.
    """
    if not len(products):
        return products, products
    ridge = _RIDGE * np.maximum(products.diagonal() if sizes is None else sizes, _RIDGE)
    while True:
        ridged = products.copy()
        ridged.flat[:: len(ridged) + 1] += ridge
        lower, failed = dpotrf(ridged.T, lower=True, overwrite_a=True)
        if not failed:
            return lower, dtrtri(lower, lower=True)[0]
        ridge = 100 * ridge


@kernel
def _take_doubles(
    signals: Floats, channels: Ints, shifts: Ints, first: int, weights: Floats, taken: Floats
) -> None:
    _take(signals, channels, shifts, first, weights, taken)


@kernel
def _take_singles(
    signals: Singles, channels: Ints, shifts: Ints, first: int, weights: Floats, taken: Floats
) -> None:
    _take(signals, channels, shifts, first, weights, taken)


@inner
def _take(
    signals: Any, channels: Ints, shifts: Ints, first: int, weights: Floats, taken: Floats
) -> None:
    for column in range(len(channels)):
        stretch, target = signals[channels[column], first + shifts[column] :], taken[column]
        for row in range(len(weights)):
            target[row] = stretch[row] * weights[row]
