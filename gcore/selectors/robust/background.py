"""What a response does by itself: its long past, its hum, and its bursts of noise."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.compiled import inner, kernel
from gcore.base.exog import exog_basis
from gcore.base.parallel import map_within_fit
from gcore.base.series import Series
from gcore.base.vectors import copy_into
from gcore.selectors.robust.columns import Columns, Rows, Singles
from gcore.selectors.robust.lines import (
    lagged_products,
    line_gains,
    own_line,
    shared_lines,
    spectrum_length,
    waves,
)

_LONGEST_PAST = 30
_MOST_OWN_LINES = 3
# Time constants, in samples, over which the noise's variance may be averaged.
_BURST_SPANS = (4, 12, 36)


class Background(NamedTuple):
    """There is no trend among the regressors: beside a unit root, trends inflate every test."""

    rows: Rows  # weighted by one over the local spread of the noise
    fixed: list[Columns]  # the constant, the lines and any outside inputs
    past: Columns  # the response's own lags, or a basis of them
    now: Columns  # the response, or what the regressors leave of it
    own: Floats  # the coefficients of the own lags

    @property
    def regressors(self) -> list[Columns]:
        return [*self.fixed, self.past]

    def filter_without(self, rest: Floats, driving: Columns) -> Floats:
        """Fit the own lags once more, to what is left of the response without the drivers that
        were added to it. A strong one distorts the first estimate."""
        past = Columns.of_lags(rest[None], 0, 1, len(self.own))
        groups = [past, *self.fixed, driving, Columns.unshifted(rest[None])]
        triangle = self.rows.triangle(groups)
        return triangle.coefficients(len(triangle.lower) - 1)[: len(self.own)]


class _OwnFit(NamedTuple):
    order: int
    coefficients: Floats  # of the fixed regressors, and then of the own lags
    line: float | None  # the strongest that is left
    products: Floats  # of the fixed regressors, all own lags and the response


class Backgrounds:
    """Finds the lines that the (K, N) signals share, and then fits each one's background."""

    def __init__(self, series: Series, signals: Floats, pmax: int) -> None:
        self._series, self._signals, self._pmax = series, signals, pmax
        self._longest = _longest_past(series, pmax)
        samples, self._length = len(series.data), spectrum_length(len(series.data))
        fixed = np.ones((1, samples))
        if series.exog is None:
            self._times = series.times_with_past(self._longest)
        else:
            # An input echoes in the response's own lags, and in every driver's.
            self._times = times = series.times_with_past(self._longest + pmax)
            inputs = exog_basis(series, times, pmax, True, self._longest, len(times) // 4)
            fixed = np.pad(fixed, ((0, inputs.shape[1]), (0, 0)))
            fixed[1:, times] = inputs.T
        self._rows = Rows(self._times)
        self._fixed: list[Columns] = []
        self._share(fixed)
        fit_plainly = partial(self._fit_own, fixed=self._fixed)
        first = map_within_fit(fit_plainly, range(len(signals)), "channels searched for hum")
        self._first_fits, gains, residuals = zip(*first, strict=True)
        self.lines = shared_lines(list(gains), np.array(residuals), self._rows.count, self._length)
        if self.lines:
            self._share(waves(self.lines, samples))

    def _share(self, regressors: Floats) -> None:
        """Add to the fixed regressors that all responses have."""
        self._fixed = [*self._fixed, Columns.unshifted(regressors)]
        basis = self._rows.combined(self._rows.triangle(self._fixed).inverse, self._fixed)
        self._shared_count, self._shared_products = len(basis), lagged_products(basis)

    def of(self, response: int) -> Background:
        fixed, samples = self._fixed, len(self._series.data)
        fit = self._first_fits[response]
        if self.lines:
            fit = self._fit_own(response, fixed, fit.products)[0]
        for found in range(1, _MOST_OWN_LINES + 1):
            if fit.line is None or self._rows.count <= 4 * len(fit.coefficients):
                break
            fixed = [*fixed, Columns.unshifted(waves([fit.line], samples))]
            fit = self._fit_own(response, fixed, fit.products, found < _MOST_OWN_LINES)[0]
        times = self._times
        if self._series.exog is None:
            times = self._series.times_with_past(max(fit.order, self._pmax))
        past, now = self._own_columns(response, fit.order)
        plain, groups = Rows(times), [*fixed, past, now]
        residual = plain.combined(np.append(-fit.coefficients, 1)[None], groups)[0, plain.places]
        rows = Rows(times, _local_variance(residual) ** -0.5)
        triangle, size = rows.triangle(groups), len(fit.coefficients)
        if not triangle.from_products:
            # The search works on products, so it gets columns whose products can be trusted.
            weights = triangle.inverse[size - fit.order :].copy()
            weights[-1] *= triangle.lower[-1, -1]
            basis = np.pad(plain.combined(weights, groups), ((0, 0), (plain.first, 0)))
            past, now = Columns.unshifted(basis[:-1]), Columns.unshifted(basis[-1:])
        return Background(rows, fixed, past, now, triangle.coefficients(size)[size - fit.order :])

    def _own_columns(self, response: int, order: int) -> tuple[Columns, Columns]:
        columns = Columns.of_lags(self._signals, response, 0, order)
        return columns.picked(slice(1, None)), columns.picked(slice(1))

    def _fit_own(
        self,
        response: int,
        fixed: list[Columns],
        known: Floats | None = None,
        seek_line: bool = True,
    ) -> tuple[_OwnFit, Singles | None, Singles | None]:
        """Return the fit, and if a line is sought, the lines' gains and the unit residual.

        ``known`` are the products of a fit that lacked the last group of fixed regressors.
        """
        rows, (past, now) = self._rows, self._own_columns(response, self._longest)
        products = rows.cross_products([fixed[-1], *fixed[:-1], past, now], known)
        before_lags = len(products) - self._longest - 1
        places = np.arange(len(products))  # the new group moves back behind the other fixed ones
        places[:before_lags] = np.roll(places[:before_lags], -len(fixed[-1].channels))
        products = products[np.ix_(places, places)]
        lower, inverse, _ = triangle = rows.triangle([*fixed, past, now], products)
        order = _own_order(lower[-1], before_lags, rows.count)
        size = before_lags + order
        coefficients = triangle.coefficients(size)
        if not seek_line:
            return _OwnFit(order, coefficients, None, products), None, None
        weights = np.zeros((size - self._shared_count + 1, size + 1))
        weights[:-1, :-1] = inverse[self._shared_count : size, :size]
        weights[-1] = [*-coefficients, 1]
        vectors = rows.combined(weights, [*fixed, past.picked(slice(order)), now])
        of_basis = self._shared_products + lagged_products(vectors[:-1])
        gains = line_gains(of_basis, vectors[-1], rows.count, rows.count - size, self._length)
        residual = (vectors[-1] / np.linalg.norm(vectors[-1])).astype(np.float32)
        line = own_line(gains, rows.count, self._length)
        return _OwnFit(order, coefficients, line, products), gains, residual


def _longest_past(series: Series, pmax: int) -> int:
    """It costs each segment that many rows, and the model that many degrees of freedom."""
    longest = min(_LONGEST_PAST, len(series.data) // 10, series.typical_length // 4)
    third = len(series.times_with_past(pmax)) // 3
    longest = min(max(longest, pmax), third)
    while series.exog is not None and len(series.times_with_past(longest + pmax)) < third:
        longest -= 1
    return longest


def _own_order(response: Floats, before_lags: int, rows: int) -> int:
    """Choose by the corrected AIC. The response's coordinates hold the SSE of every order."""
    sse = np.cumsum(response[::-1] ** 2)[::-1][before_lags:]
    size = before_lags + np.arange(len(sse))
    # What is left of an exact fit is rounding, and must not buy further lags.
    misfit = np.log(np.maximum(sse, 1e-20 * sse[0]))
    return int(np.argmin(misfit + 2 * size / np.maximum(rows - size - 1, 1e-9)))


@kernel
def _local_variance(residual: Floats) -> Floats:
    """Constant, or a moving average of the neighbours' squares if that predicts them better."""
    rows, mean_square = len(residual), 0.0
    for value in residual:
        mean_square += value * value / rows
    squares, best, variance, count = np.empty(rows), np.ones(rows), np.empty(rows), np.empty(rows)
    for row in range(rows):
        squares[row] = residual[row] ** 2 / mean_square
    least = _misfit(squares, best) - 2
    for span in _BURST_SPANS:
        decay, total, weight = np.exp(-1 / span), 0.0, 0.0
        for row in range(rows):
            variance[row], count[row] = total, weight
            total, weight = decay * (total + squares[row]), decay * (weight + 1)
        total = weight = 0.0
        for row in range(rows - 1, -1, -1):
            # Two imagined neighbours of the average size keep it away from zero.
            variance[row] = (variance[row] + total + 2) / (count[row] + weight + 2)
            total, weight = decay * (total + squares[row]), decay * (weight + 1)
        misfit = _misfit(squares, variance)
        if misfit < least:
            copy_into(best, variance)
            least = misfit
    return best


@inner
def _misfit(squares: Floats, variance: Floats) -> float:
    """Under Student's t with 4 degrees of freedom, so that no single spike decides."""
    misfit = 0.0
    for row in range(len(squares)):
        misfit += np.log(variance[row] * (1 + squares[row] / variance[row] / 4) ** 5)
    return misfit
