"""What a response does by itself: its long past, its hum, and its bursts of noise."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg
from scipy.special import chdtri

from gcore.base.arrays import Floats, Ints
from gcore.base.exog import exog_basis
from gcore.base.series import Series

_LONGEST_PAST = 30
# The harmonics of mains hum, folded down by sampling, can make a dozen lines.
_MOST_OWN_LINES, _MOST_SHARED_LINES = 3, 24
_FINER = 5  # steps of the search for lines, to one cycle more or less in the series
_SLOWEST_SHARED = 10  # cycles in the series
_SHARED_GAIN = 12.0
# Beside 2 ln n for the search over frequencies. Noise passes it in about one channel of fifty.
_LINE_MARGIN = 8.0
# Time constants, in samples, over which the noise's variance may be averaged.
_BURST_SPANS = (4, 12, 36)


@dataclass(frozen=True)
class Background:
    times: Ints  # the samples that are predicted
    weights: Floats  # of those rows: one over the local spread of the noise
    basis: Floats  # (regressors, rows): weighted and orthonormal
    residual: Floats  # weighted
    own: Floats  # the coefficients of the response's own lags
    fixed: Floats  # (rows, regressors): the constant, the lines and any outside inputs


def shared_lines(series: Series, channels: Floats, pmax: int) -> list[float]:
    """The cycles per sample of hums that are too weak to see in any one of the (K, N) channels."""
    spectra, residuals = [], np.zeros(channels.shape)
    for values, own in zip(channels, residuals, strict=True):
        _, times, regressors = _own_model(series, values, [], pmax)
        basis, residual, _ = _regress(regressors, values[times])
        spectra.append(_line_gains(basis, residual, times, _spectrum_length(series)))
        own[times] = residual / np.linalg.norm(residual)
    # One channel's strong line is no shared one.
    total = np.minimum(spectra, _SHARED_GAIN).sum(axis=0)
    # Mixed channels repeat each other's chance peaks: about so many of them count as one.
    alike = float(np.sum((residuals @ residuals.T) ** 2)) / len(channels)
    alike = max(alike - (len(channels) - 1) / len(times), 1)
    least = alike * chdtri(2 * len(channels) / alike, 0.02 / len(times))
    lines: list[float] = []
    # A short series cannot tell a line from a rhythm, nor spare the degrees of freedom.
    while len(lines) < min(_MOST_SHARED_LINES, (len(times) - 100) // 12):
        total[: _FINER * _SLOWEST_SHARED] = 0
        if total[peak := int(total.argmax())] < least:
            break
        lines.append(peak / _spectrum_length(series))
        total[peak - _FINER : peak + _FINER + 1] = 0
    return lines


def fit_background(series: Series, response: Floats, lines: list[float], pmax: int) -> Background:
    """There is no trend among the regressors: beside a unit root, trends inflate every test."""
    for found in range(_MOST_OWN_LINES + 1):
        order, times, regressors = _own_model(series, response, lines, pmax)
        basis, residual, _ = _regress(regressors, response[times])
        if found == _MOST_OWN_LINES or len(times) <= 4 * len(basis):
            break
        gains = _line_gains(basis, residual, times, _spectrum_length(series))
        if gains.max() < 2 * np.log(len(times)) + _LINE_MARGIN:
            break
        lines = [*lines, int(gains.argmax()) / _spectrum_length(series)]
    weights = _local_variance(residual) ** -0.5
    basis, residual, triangle = _regress(regressors * weights[:, None], response[times] * weights)
    coefficients = linalg.solve_triangular(triangle, basis @ (response[times] * weights))
    return Background(times, weights, basis, residual, coefficients[:order], regressors[:, order:])


def filter_without(background: Background, rest: Floats, driving: list[Floats]) -> Floats:
    """The own lags' coefficients once more, for what is left of the response without the drivers
    that were added to it. A strong one distorts the first estimate."""
    times, order, weights = background.times, len(background.own), background.weights
    regressors = np.column_stack([_past(rest, times, order), background.fixed, *driving])
    fit = linalg.lstsq(regressors * weights[:, None], rest[times] * weights, lapack_driver="gelsy")
    return np.array(fit[0][:order])


def _own_model(
    series: Series, response: Floats, lines: list[float], pmax: int
) -> tuple[int, Ints, Floats]:
    """The own order, the rows that it allows, and on them the own lags and the fixed ones."""
    longest = _longest_past(series, pmax)
    phases = 2 * np.pi * np.outer(np.arange(len(response)), lines)
    waves = np.column_stack([np.ones(len(response)), np.cos(phases), np.sin(phases)])

    if series.exog is None:
        times = series.times_with_past(longest)
        order = _own_order(response, times, waves[times], longest)
        times = series.times_with_past(max(order, pmax))
        fixed = waves[times]
    else:
        # An input echoes in the response's own lags, and in every driver's.
        times = series.times_with_past(longest + pmax)
        inputs = exog_basis(series, times, pmax, True, longest, len(times) // 4)
        fixed = np.hstack([waves[times], inputs])
        order = _own_order(response, times, fixed, longest)
    return order, times, np.column_stack([_past(response, times, order), fixed])


def _longest_past(series: Series, pmax: int) -> int:
    """It costs each segment that many rows, and the model that many degrees of freedom."""
    longest = min(_LONGEST_PAST, len(series.data) // 10, series.typical_length // 4)
    return min(max(longest, pmax), len(series.times_with_past(pmax)) // 3)


def _past(values: Floats, times: Ints, order: int) -> Floats:
    return values[times[:, None] - np.arange(1, order + 1)]


def _regress(regressors: Floats, target: Floats) -> tuple[Floats, Floats, Floats]:
    vectors, triangle = linalg.qr(regressors, mode="economic", check_finite=False)
    return np.ascontiguousarray(vectors.T), target - vectors @ (target @ vectors), triangle


def _own_order(response: Floats, times: Ints, fixed: Floats, longest: int) -> int:
    """By the corrected AIC. The last column of one triangle holds the SSE of every order."""
    columns = np.column_stack([fixed, _past(response, times, longest), response[times]])
    triangle = linalg.qr(columns, mode="r", check_finite=False)[0][: columns.shape[1]]
    sse = np.cumsum(triangle[::-1, -1] ** 2)[::-1][fixed.shape[1] :]
    rows, size = len(times), fixed.shape[1] + np.arange(len(sse))
    # What is left of an exact fit is rounding, and must not buy further lags.
    fit = rows * np.log(np.maximum(sse, 1e-20 * sse[0]))
    return int(np.argmin(fit + 2 * size * rows / np.maximum(rows - size - 1, 1e-9)))


def _spectrum_length(series: Series) -> int:
    return int(fft.next_fast_len(_FINER * len(series.data), real=True))


def _line_gains(basis: Floats, residual: Floats, times: Ints, length: int) -> Floats:
    """What a sinusoid of each frequency would add to the model, as χ² with two degrees.

    The own past predicts hum imperfectly, so any other channel with that hum passes for a driver.
    """
    rows, spread = len(times), np.zeros((len(basis) + 1, times[-1] + 1))
    spread[:-1, times], spread[-1, times] = basis, residual
    power = np.abs(fft.rfft(spread[-1], length)) ** 2
    # The basis is needed only as the sum of its powers, which its lagged products give cheaply.
    short = fft.next_fast_len(2 * spread.shape[1], real=True)
    spectra = fft.rfft(spread[:-1], short)
    products = fft.irfft((spectra.real**2 + spectra.imag**2).sum(axis=0), short)[: spread.shape[1]]
    explained = 2 * fft.rfft(products, length).real - products[0]
    share = 2 * power / np.maximum(rows - explained, 1e-6 * rows) / (residual @ residual)
    # Under two cycles are drift; at half the rate, the sine vanishes.
    share[: 2 * _FINER] = share[-_FINER:] = 0
    return -(rows - len(basis)) * np.log1p(-np.minimum(share, 0.999))


def _local_variance(residual: Floats) -> Floats:
    """Constant, or a moving average of the neighbours' squares if that predicts them better."""
    squares = residual**2 / np.mean(residual**2)

    def misfit(variance: Floats) -> float:
        """Under Student's t with 4 degrees of freedom, so that no single spike decides."""
        return float(np.sum(np.log(variance) + 5 * np.log1p(squares / variance / 4)))

    best = np.ones(len(squares))
    least = misfit(best) - 2
    for span in _BURST_SPANS:
        taps = np.exp(-np.abs(np.arange(-3 * span, 3 * span + 1)) / span)
        taps[3 * span] = 0
        total, count = (
            np.convolve(v, taps)[3 * span : -3 * span] for v in (squares, np.ones(len(squares)))
        )
        # Two imagined neighbours of the average size keep it away from zero.
        variance = (total + 2) / (count + 2)
        if misfit(variance) < least:
            best, least = variance, misfit(variance)
    return best
