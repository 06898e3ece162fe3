"""Geweke's (1984) multivariate Granger causality between groups of channels, given the rest.

All channels of a response group are fitted on the same terms: those that any of them selected.
Least squares is then the joint estimate, and Wilks' lambda its test.
"""

import numpy as np
from scipy import linalg
from scipy.special import fdtrc

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.exog import exog_basis
from gcore.base.series import Series
from gcore.base.standardise import standardise
from gcore.errors import InputError, listing
from gcore.selectors.linear.design import DEPENDENT_SHARE

_BLOCK_ROWS = 8192


def between_groups(
    series: Series, selected: Bools, groups: list[list[int]], intercept: bool
) -> tuple[Floats, Floats]:
    """The index and its p-value, as [driver, response]. A driver without a term has 0 and 1."""
    data, _ = standardise(series)
    index, pvalue = np.zeros((len(groups),) * 2), np.ones((len(groups),) * 2)
    for response, members in enumerate(groups):
        terms = np.argwhere(selected[:, members].any(axis=1))
        if not len(terms):
            continue
        times, fixed = _fixed_regressors(series, terms, selected.shape[2], intercept)
        size = len(terms) + fixed.shape[1]
        triangle = _triangle(data, times, terms, members, fixed)
        if (
            len(times) < size + len(members)
            or (np.diag(triangle) ** 2 < DEPENDENT_SHARE * len(times)).any()
        ):
            raise InputError(
                f"The region of {listing([series.names[m] for m in members], 3)} cannot be fitted:"
                f" its {len(members)} channels and {size} terms depend on each other in"
                f" {len(times)} rows. Use more samples, a lower pmax or smaller regions."
            )
        inverse = linalg.solve_triangular(triangle[:size, :size], np.eye(size))
        # The fitted responses, in units in which their residuals are white.
        fitted = linalg.solve_triangular(triangle[size:, size:], triangle[:size, size:].T, trans=1)
        for driver, channels in enumerate(groups):
            if len(dropped := np.flatnonzero(np.isin(terms[:, 0], channels))):
                # These rows of the inverse span what the driver alone adds to the model.
                gains = linalg.svdvals(fitted @ np.linalg.qr(inverse[dropped].T)[0]) ** 2
                index[driver, response] = value = np.log1p(gains).sum()
                freedom = len(times) - size
                pvalue[driver, response] = _rao(value, len(members), len(dropped), freedom)
    np.fill_diagonal(index, np.nan)
    np.fill_diagonal(pvalue, np.nan)
    return index, pvalue


def _fixed_regressors(
    series: Series, terms: Ints, pmax: int, intercept: bool
) -> tuple[Ints, Floats]:
    """Return the samples that the model predicts, and on them any constant and outside inputs."""
    if series.exog is None:
        times = series.times_with_past(int(terms[:, 1].max()) + 1)
        return times, np.ones((len(times), int(intercept)))
    times = series.times_with_past(pmax)
    inputs = exog_basis(series, times, pmax, intercept)
    return times, np.hstack([np.ones((len(times), int(intercept))), inputs])


def _triangle(data: Floats, times: Ints, terms: Ints, members: list[int], fixed: Floats) -> Floats:
    """The R of the terms, the fixed regressors and the responses, in blocks to bound memory."""
    triangle = np.empty((0, len(terms) + fixed.shape[1] + len(members)))
    for rows in np.array_split(np.arange(len(times)), 1 + len(times) // _BLOCK_ROWS):
        now = times[rows]
        lagged = data[now[:, None] - 1 - terms[:, 1], terms[:, 0]]
        block = np.hstack([lagged, fixed[rows], data[now[:, None], members]])
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, block]), mode="r"))
    return triangle


def _rao(index: float, responses: int, terms: int, freedom: int) -> float:
    """Rao's F for Wilks' lambda, exp(-index). It is exact for up to two responses or terms."""
    product, squares = responses * terms, responses**2 + terms**2
    root = np.sqrt((product**2 - 4) / (squares - 5)) if squares > 5 else 1.0
    denominator = (freedom - (responses - terms + 1) / 2) * root - (product - 2) / 2
    return float(fdtrc(product, denominator, np.expm1(index / root) * denominator / product))
