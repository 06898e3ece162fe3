"""The time-reversal contrast of the own model of two channels or groups, from lagged covariances.

The models solve the Yule-Walker equations. So each is stable, and that of the reversed series
comes from the same covariances, transposed.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.series import Series
from gcore.measures.whittle import both_models

# This much white noise, as a share of the variance, keeps the equations solvable. It has no
# direction of its own.
_RIDGE = 1e-10
_MODELS_AT_ONCE = 128
_MOST_VALUES = 1 << 21

Groups = Sequence[Sequence[int]]


def lagged_covariances(series: Series, pmax: int) -> Floats:
    """Return the covariances at the lags 0 to pmax, as (pmax + 1, K, K).

    [lag, i, j] is the covariance of channel i with channel j that much earlier.
    """
    centred = series.data - series.data.mean(axis=0)
    # Zeros between the segments keep every lag from crossing a boundary.
    spaced = np.insert(centred, np.repeat(series.bounds[1:], pmax), 0, axis=0)
    products = [spaced[lag:].T @ spaced[: len(spaced) - lag] for lag in range(pmax + 1)]
    return np.array(products) / len(centred)


def group_contrasts(covariances: Floats, groups: Groups, cycles: Floats | None = None) -> Floats:
    """The antisymmetric (blocks, groups, groups), for covariances (blocks, pmax + 1, K, K).

    With ``cycles`` per sample, it is that of the mean spectral causality at those frequencies.
    """
    blocks, lags, channels, _ = covariances.shape
    by_sizes = defaultdict(list)
    for first, second in combinations(range(len(groups)), 2):
        by_sizes[len(groups[first]), len(groups[second])].append((first, second))
    # With the blocks last, a pair's values are gathered in runs.
    ridged = covariances.transpose(1, 2, 3, 0).copy()
    ridged[0, range(channels), range(channels)] *= 1 + _RIDGE
    contrasts = np.zeros((len(groups), len(groups), blocks))
    for sizes, pairs in by_sizes.items():
        columns = np.array([[*groups[first], *groups[second]] for first, second in pairs]).T
        models = min(_MODELS_AT_ONCE, _MOST_VALUES // (lags * sum(sizes) ** 2))
        step = max(models // blocks, 1)
        for start in range(0, len(pairs), step):
            piece = columns[:, start : start + step]
            places = piece[:, None] * channels + piece
            joint = ridged.reshape(lags, -1, blocks).take(places, axis=1)
            found = _contrast(joint.reshape(*joint.shape[:3], -1), sizes[0], cycles)
            contrasts[*np.transpose(pairs[start : start + step])] = found.reshape(-1, blocks)
    return np.moveaxis(contrasts - contrasts.swapaxes(0, 1), -1, 0)


def _contrast(covariances: Floats, split: int, cycles: Floats | None) -> Floats:
    """Return the contrast from the first ``split`` columns to the others.

    The covariances are (pmax + 1, K, K, models).
    """
    forwards, backwards = (
        _net_causality(filters, noise, split, cycles)
        for filters, noise in zip(*both_models(covariances), strict=True)
    )
    return forwards - backwards


def _net_causality(filters: Floats, noise: Floats, split: int, cycles: Floats | None) -> Floats:
    """Geweke's (1982), less the terms that are the same in both directions of time.

    With the filter A(f) and W the inverse of the noise's covariance, what remains of the spectral
    causality from a group is ln det W - ln |det W A(f)|², both over that group's rows and columns.
    """
    first, second = slice(split), slice(split, None)
    broadband = _log_determinant(noise[first, first]) - _log_determinant(noise[second, second])
    if cycles is None:
        return broadband
    precision = _inverse(noise)
    phases = 2 * np.pi * np.outer(cycles, np.arange(len(filters)))
    waves = np.vstack([np.cos(phases), np.sin(phases)])
    gains = []
    for group in (first, second):
        weighted = np.einsum("ikn,lkjn->ijln", precision[group], filters[:, :, group])
        parts = waves @ weighted
        spectrum = np.empty_like(parts[:, :, : len(cycles)], dtype=complex)
        spectrum.real, spectrum.imag = np.split(parts, 2, axis=2)
        gains.append(_log_determinant(spectrum).mean(axis=0))
    return np.asarray(2 * (gains[1] - gains[0]) - broadband)


def _log_determinant(matrices: np.ndarray) -> Floats:
    """ln |det| over the first two axes. For many tiny matrices, LAPACK is several times slower."""
    total = np.log(np.abs(matrices[0, 0]))
    while len(matrices) > 1:
        matrices = matrices[1:, 1:] - matrices[1:, :1] * (matrices[:1, 1:] / matrices[0, 0])
        total += np.log(np.abs(matrices[0, 0]))
    return np.asarray(total)


def _inverse(matrices: Floats) -> Floats:
    return np.ascontiguousarray(np.linalg.inv(matrices.T).T, dtype=float)
