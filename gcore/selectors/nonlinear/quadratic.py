"""A restricted model with products of lagged terms among its candidates."""

import numpy as np
from scipy.special import fdtrc

from gcore.base.arrays import Floats, Ints
from gcore.base.dependence import dependent_channels, describe_dependence
from gcore.base.notes import Kind, Note
from gcore.base.series import Series
from gcore.base.standardise import standardise
from gcore.errors import InputError
from gcore.selectors.estimate import Estimate
from gcore.selectors.nonlinear.quadratic_search import EXACT_SHARE, RIDGE_SHARE, Problem, search
from gcore.selectors.options import PRODUCT_LAGS, Options

_BLOCK_ROWS = 2048
_MOST_TERMS = 150
_PRODUCT_RARITY = 4


def quadratic(series: Series, options: Options) -> Estimate:
    data, spread = standardise(series)
    channels, pmax = len(spread), int(options.pmax)
    if dependent := dependent_channels(data.T @ data, len(data)):
        problem = describe_dependence(dependent, series.names)
        raise InputError(f"{problem} 'quadratic' needs independent channels: drop each such one.")
    times = series.times_with_past(pmax)
    factors, rows = _candidates(channels, pmax), len(times)
    products, scales = _cross_products(data, times, factors, pmax)
    drivers = np.where(factors < channels * pmax, factors % channels, -1)
    lag_sets = np.where(drivers[:, 1] < 0, pmax, min(pmax, PRODUCT_LAGS) ** 2 * _PRODUCT_RARITY)
    penalties = np.log(rows) + 2 * np.log(lag_sets)
    most = min(rows // 3, len(factors), _MOST_TERMS)
    chosen, gains = search(Problem(products, drivers, penalties, 2 * np.log(channels), rows, most))

    found = Estimate.without_model(channels, pmax, [])
    found.pvalue = np.where(np.eye(channels), np.nan, 1.0)
    found.residuals = np.empty((rows, channels))
    for response, kept in enumerate(map(np.flatnonzero, chosen)):
        weights = _test_drivers(found, response, products, kept, drivers[kept], rows)
        terms = _columns(data, times, factors[kept], pmax)
        fitted = (terms - terms.mean(axis=0)) @ (weights / scales[kept])
        target = data[times, response] - data[times, response].mean()
        found.residuals[:, response] = target - fitted * scales[len(factors) + response]
        lags, used = np.divmod(factors[kept][drivers[kept] >= 0], channels)
        found.selected[used, response, lags] = True
    noise = np.sum(found.residuals**2, axis=0) / (rows - 1 - chosen.sum(axis=1))
    found.noise_variance = noise * spread**2
    found.evidence = np.where(found.cgci == 0, gains.T, found.cgci)
    if (noise < EXACT_SHARE).any():
        found.notes.append(
            f"Channel '{series.names[noise.argmin()]}' is predicted almost exactly, as without"
            " noise or after a strong low-pass. Its index only says how much a driver is needed."
        )
    if (chosen.sum(axis=1) == most).any() and most < len(factors):
        found.notes.append(
            Note(
                f"A model was stopped at {most} terms. Use more samples, or filter less.",
                Kind.OVERFITTED,
            )
        )
    return found


def _candidates(channels: int, pmax: int) -> Ints:
    """Each one's two factors, as lagged columns. The column after the last one is constant."""
    lagged = channels * pmax
    linear = np.column_stack([np.arange(lagged), np.full(lagged, lagged)])
    return np.vstack([linear, np.transpose(np.triu_indices(channels * min(pmax, PRODUCT_LAGS)))])


def _columns(data: Floats, times: Ints, factors: Ints, pmax: int) -> Floats:
    lagged = np.vstack([*(data[times - lag].T for lag in range(1, pmax + 1)), np.ones(len(times))])
    return np.asarray(lagged[factors[:, 0]] * lagged[factors[:, 1]]).T


def _cross_products(data: Floats, times: Ints, factors: Ints, pmax: int) -> tuple[Floats, Floats]:
    """Return the cross-products of the candidates and then the responses, and their scales.

    Each column is centred and divided by its scale.
    """
    size = len(factors) + data.shape[1]
    products, sums = np.zeros((size, size)), np.zeros(size)
    for first in range(0, len(times), _BLOCK_ROWS):
        now = times[first : first + _BLOCK_ROWS]
        block = np.vstack([_columns(data, now, factors, pmax).T, data[now].T])
        products += block @ block.T
        sums += block.sum(axis=1)
    products -= np.outer(sums / len(times), sums)
    # The square of a channel with two values is constant, and must stay negligible.
    scales = np.sqrt(np.maximum(products.diagonal() / len(times), EXACT_SHARE))
    products /= scales
    products /= scales[:, None]
    return products, scales


def _test_drivers(
    found: Estimate, response: int, products: Floats, terms: Ints, drivers: Ints, rows: int
) -> Floats:
    """Fill in the response's index and p-values, and return its coefficients."""
    target = len(products) - len(found.cgci) + response
    inverse = np.linalg.inv(
        products[np.ix_(terms, terms)] + RIDGE_SHARE * rows * np.eye(len(terms))
    )
    weights = inverse @ products[terms, target]
    sse = max(products[target, target] - weights @ products[terms, target], 0) + EXACT_SHARE * rows
    for driver in set(drivers.ravel().tolist()) - {-1, response}:
        of_driver = np.flatnonzero((drivers == driver).any(axis=1))
        increase = (
            weights[of_driver]
            @ np.linalg.solve(inverse[np.ix_(of_driver, of_driver)], weights[of_driver])
            / sse
        )
        freedom = rows - 1 - len(terms)
        found.cgci[driver, response] = np.log1p(increase)
        found.pvalue[driver, response] = fdtrc(
            len(of_driver), freedom, increase * freedom / len(of_driver)
        )
    return np.asarray(weights)
