"""Find hum: the own past predicts it imperfectly, so any channel that shares it seems to drive."""

import numpy as np
from scipy import fft
from scipy.special import chdtri

from gcore.base.arrays import Floats
from gcore.selectors.robust.columns import Singles

# The harmonics of mains hum, folded down by sampling, can make a dozen lines.
_MOST_SHARED_LINES = 24
_FINER = 5  # steps of the search for lines, to one cycle more or less in the series
_SLOWEST_SHARED = 10  # cycles in the series
_SHARED_GAIN = 12.0
# Beside 2 ln n for the search over frequencies. Noise passes it in about one channel of fifty.
_LINE_MARGIN = 8.0
_VECTORS_AT_ONCE = 1 << 18  # values


def spectrum_length(samples: int) -> int:
    return int(fft.next_fast_len(_FINER * samples, real=True))


def lagged_products(vectors: Floats) -> Floats:
    """Sum the vectors' products with themselves at each lag. They hold the sum of their powers."""
    count = vectors.shape[1]
    short = fft.next_fast_len(2 * count, real=True)
    summed, step = np.zeros(2 * (short // 2 + 1)), max(_VECTORS_AT_ONCE // short, 1)
    for first in range(0, len(vectors), step):
        parts = fft.rfft(vectors[first : first + step], short).view(float)
        summed += np.einsum("kf,kf->f", parts, parts)
    return np.asarray(fft.irfft(summed[::2] + summed[1::2], short)[:count])


def line_gains(products: Floats, residual: Floats, rows: int, freedom: int, length: int) -> Singles:
    """Return what a sinusoid of each frequency would add to a model, as χ² with two degrees.

    ``products`` are the lagged products of an orthonormal basis of all the model's regressors.
    Without its lines among them, a hum that lies just beside one of those would be missed.
    """
    of_residual, of_products = fft.rfft([residual, products], length)
    power = of_residual.real**2 + of_residual.imag**2
    explained = 2 * of_products.real - products[0]
    share = 2 * power / np.maximum(rows - explained, 1e-6 * rows) / (residual @ residual)
    # Under two cycles are drift; at half the rate, the sine vanishes.
    share[: 2 * _FINER] = share[-_FINER:] = 0
    return -freedom * np.log1p(-np.minimum(share, 0.999).astype(np.float32))


def own_line(gains: Singles, rows: int, length: int) -> float | None:
    """Return the cycles per sample of one channel's strongest line, if it has any."""
    peak = int(gains.argmax())
    return peak / length if gains[peak] >= 2 * np.log(rows) + _LINE_MARGIN else None


def shared_lines(gains: list[Singles], residuals: Singles, rows: int, length: int) -> list[float]:
    """Return the cycles per sample of hums that are too weak to see in any one channel."""
    total, channels = np.zeros(len(gains[0])), len(gains)
    for of_channel in gains:  # one channel's strong line is no shared one
        total += np.minimum(of_channel, _SHARED_GAIN)
    # Mixed channels repeat each other's chance peaks: about so many of them count as one.
    alike = float(np.sum((residuals @ residuals.T) ** 2)) / channels
    alike = max(alike - (channels - 1) / rows, 1)
    least = alike * chdtri(2 * channels / alike, 0.02 / rows)
    lines: list[float] = []
    # A short series cannot tell a line from a rhythm, nor spare the degrees of freedom.
    while len(lines) < min(_MOST_SHARED_LINES, (rows - 100) // 12):
        total[: _FINER * _SLOWEST_SHARED] = 0
        if total[peak := int(total.argmax())] < least:
            break
        lines.append(peak / length)
        total[peak - _FINER : peak + _FINER + 1] = 0
    return lines


def waves(lines: list[float], samples: int) -> Floats:
    phases = 2 * np.pi * np.outer(lines, np.arange(samples))
    return np.vstack([np.cos(phases), np.sin(phases)])
