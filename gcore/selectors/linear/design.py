"""The regression problem that all responses share: lagged columns and their cross-products.

With K channels, column (lag - 1) K + driver is a term. After the K pmax terms comes a column of
ones, then the K responses. All are taken on the rows that pmax allows. Any outside inputs are taken
out of all of them.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.compiled import helper, inner, kernel
from gcore.base.exog import exog_basis
from gcore.base.series import Series
from gcore.base.standardise import standardise
from gcore.errors import InputError, listing
from gcore.selectors.options import Options

# Both limits are shares of a standardised column's sum of squares, so units do not matter.
# Cross-products lose one digit for each factor of ten by which other columns explain a column.
# Below this unexplained share fewer than eight digits are left, and the orthogonal basis is used.
TRUSTED_SHARE = 1e-7
# Below this share, what the orthogonal basis leaves of a column is rounding error.
DEPENDENT_SHARE = 1e-20
_EXPLAINED_SHARE = 1e-12

_QR_BLOCK_ROWS = 8192


class Basis(NamedTuple):
    """The columns in one of two forms, either of which every kernel accepts.

    ``matrix`` holds their cross-products: fast, but it squares the condition number. If
    ``orthogonal``, its rows are instead the columns themselves, in orthonormal coordinates.
    """

    matrix: Floats
    orthogonal: bool
    channels: int
    pmax: int
    rows: int  # less the degrees of freedom of any outside inputs
    intercept: bool

    def centred_products(self) -> Floats:
        """The cross-products, with the constant taken out if models have one."""
        if not self.intercept:
            return self.matrix
        constant = self.channels * self.pmax
        sums = self.matrix[constant]
        return self.matrix - np.outer(sums, sums) / sums[constant]


class EarlyRows(NamedTuple):
    """The first pmax rows of each segment, which only models with shorter lags can use."""

    values: Floats  # (rows, columns), 0 for a lag that reaches before the segment
    depth: Ints  # the largest lag that each row has


class Design:
    """One standardised series, laid out for regression."""

    def __init__(self, series: Series, options: Options) -> None:
        self.data, self.spread = standardise(series)
        self._series = series
        pmax = int(options.pmax)
        products, rows = _cross_products(self.data, series.bounds, pmax)
        self.fast = Basis(products, False, len(series.names), pmax, rows, bool(options.intercept))
        self.early = EarlyRows(*_early_rows(self.data, series.bounds, pmax))
        self._inputs: Floats | None = None
        if series.exog is not None:
            self._take_out_inputs(options)

    @cached_property
    def exact(self) -> Basis:
        """The orthogonal basis: the R of a Householder QR, taken in blocks to bound memory."""
        triangle = np.empty((0, len(self.fast.matrix)))
        for rows, block in self._blocks():
            if self._inputs is not None:
                block -= self._inputs[rows] @ self._explained
            triangle = np.asarray(np.linalg.qr(np.vstack([triangle, block]), mode="r"))
        return self.fast._replace(matrix=np.ascontiguousarray(triangle.T), orthogonal=True)

    def _blocks(self) -> Iterator[tuple[slice, Floats]]:
        """Yield the columns, some rows at a time."""
        pmax = self.fast.pmax
        times = self._series.times_with_past(pmax)
        for first in range(0, len(times), _QR_BLOCK_ROWS):
            rows = slice(first, first + _QR_BLOCK_ROWS)
            now = times[rows]
            lagged = [self.data[now - lag] for lag in range(1, pmax + 1)]
            yield rows, np.hstack([*lagged, np.ones((len(now), 1)), self.data[now]])

    def _take_out_inputs(self, options: Options) -> None:
        series, whole = self._series, self.fast
        times = series.times_with_past(whole.pmax)
        self._inputs = inputs = exog_basis(series, times, whole.pmax, whole.intercept)
        rows = whole.rows - inputs.shape[1]
        if problem := options.size_problem(rows + whole.pmax, whole.channels):
            raise InputError(
                f"The outside inputs and their lags take up {inputs.shape[1]} of the {whole.rows}"
                f" rows, which leaves too few. Use fewer of them. {problem}"
            )
        self._explained = np.zeros((inputs.shape[1], len(whole.matrix)))
        for part, block in self._blocks():
            self._explained += inputs[part].T @ block
        self.fast = whole._replace(
            matrix=whole.matrix - self._explained.T @ self._explained, rows=rows
        )
        # Every model has the inputs' last lag, so none can use an earlier row.
        self.early = EarlyRows(self.early.values[:0], self.early.depth[:0])
        left = self.fast.matrix.diagonal()[-whole.channels :]
        if explained := np.compress(left < _EXPLAINED_SHARE * rows, series.names).tolist():
            raise InputError(
                f"The outside inputs explain all of channel {listing(explained)}. A series is"
                " either a channel or an input: leave it out of one of them."
            )


@inner
def term_column(basis: Basis, driver: int, lag: int) -> int:
    return (lag - 1) * basis.channels + driver


@inner
def constant_column(basis: Basis) -> int:
    return basis.channels * basis.pmax


@inner
def response_column(basis: Basis, response: int) -> int:
    return constant_column(basis) + 1 + response


@inner
def negligible(basis: Basis) -> float:
    """The sum of squares below which this basis cannot tell what is left of a column."""
    return basis.rows * (DEPENDENT_SHARE if basis.orthogonal else TRUSTED_SHARE)


@inner
def _first_column(lag: int, channels: int, pmax: int) -> int:
    return (lag - 1) * channels if lag else channels * pmax + 1


@kernel
def _cross_products(data: Floats, bounds: Ints, pmax: int) -> tuple[Floats, int]:
    """Return the cross-products of all columns, and the number of rows."""
    channels = data.shape[1]
    columns = channels * (pmax + 1) + 1
    products = np.zeros((columns, columns))
    rows = 0
    for segment in range(len(bounds) - 1):
        piece = data[bounds[segment] : bounds[segment + 1]]
        if len(piece) > pmax:
            _add_lag_products(products, piece, pmax)
            _add_sums(products[channels * pmax], piece, pmax)
            rows += len(piece) - pmax
    products[channels * pmax, channels * pmax] = rows
    for column in range(columns):
        products[column, channels * pmax] = products[channels * pmax, column]
    return products, rows


@helper
def _add_lag_products(products: Floats, piece: Floats, pmax: int) -> None:
    """Blocks with the same gap between their two lags differ by edge rows only.

    So each gap takes one matrix product, from which the other blocks follow.
    """
    samples, channels = piece.shape
    for gap in range(pmax + 1):
        block = np.dot(piece[pmax:].T, piece[pmax - gap : samples - gap])
        for near in range(pmax + 1 - gap):
            far = near + gap
            if near:
                for i in range(channels):
                    gained, lost = piece[pmax - near, i], piece[samples - near, i]
                    for j in range(channels):
                        block[i, j] += (
                            gained * piece[pmax - far, j] - lost * piece[samples - far, j]
                        )
            top, left = _first_column(near, channels, pmax), _first_column(far, channels, pmax)
            for i in range(channels):
                target = products[top + i, left:]
                for j in range(channels):
                    target[j] += block[i, j]
            if gap:
                for j in range(channels):
                    target = products[left + j, top:]
                    for i in range(channels):
                        target[i] += block[i, j]


@helper
def _add_sums(sums: Floats, piece: Floats, pmax: int) -> None:
    samples, channels = piece.shape
    total = np.zeros(channels)
    for t in range(pmax, samples):
        for k in range(channels):
            total[k] += piece[t, k]
    for lag in range(pmax + 1):
        for k in range(channels):
            if lag:
                total[k] += piece[pmax - lag, k] - piece[samples - lag, k]
            sums[_first_column(lag, channels, pmax) + k] += total[k]


@kernel
def _early_rows(data: Floats, bounds: Ints, pmax: int) -> tuple[Floats, Ints]:
    channels = data.shape[1]
    values = np.zeros(((len(bounds) - 1) * pmax, channels * (pmax + 1) + 1))
    depth = np.empty(len(values), dtype=np.int64)
    row = 0
    for segment in range(len(bounds) - 1):
        for t in range(min(pmax, bounds[segment + 1] - bounds[segment])):
            for lag in range(t + 1):
                first = _first_column(lag, channels, pmax)
                for k in range(channels):
                    values[row, first + k] = data[bounds[segment] + t - lag, k]
            values[row, channels * pmax] = 1.0
            depth[row] = t
            row += 1
    return values[:row], depth[:row]
