"""Whittle's (1963) recursion, which solves the Yule-Walker equations in both directions of time.

Many small models are solved side by side. They lie along the last axis, so that loops vectorise.
"""

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.compiled import inner, kernel


@kernel
def both_models(covariances: Floats) -> tuple[Floats, Floats]:
    """The models of the series and of its reverse, for covariances (pmax + 1, K, K, models).

    Returns the filters that turn each into its noise, as (2, pmax + 1, noise, channel, models),
    and the covariances of the noises, as (2, K, K, models).
    """
    lags, channels, _, models = covariances.shape
    square = (channels, channels, models)
    filters, noise = np.zeros((2, lags, *square)), np.empty((2, *square))
    left_over, steps = np.empty((2, *square)), np.empty((2, *square))
    spare = np.empty(square)
    for way in range(2):
        _copy(covariances[0], noise[way])
        for i in range(channels):
            filters[way, 0, i, i] = 1.0
    for order in range(1, lags):
        _copy(covariances[order], left_over[0])
        for lag in range(1, order):
            _add_product(filters[0, lag], covariances[order - lag], left_over[0])
        for i in range(channels):
            for j in range(channels):
                for n in range(models):
                    left_over[1, i, j, n] = left_over[0, j, i, n]
        for way in range(2):
            _copy(noise[1 - way], spare)
            _cancelling_step(left_over[way], spare, steps[way])
        for lag in range(1, order):
            _copy(filters[0, lag], spare)
            _add_product(steps[0], filters[1, order - lag], filters[0, lag])
            _add_product(steps[1], spare, filters[1, order - lag])
        for way in range(2):
            _copy(steps[way], filters[way, order])
            _add_product(steps[way], left_over[1 - way], noise[way])
    return filters, noise


@inner
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        for j in range(len(source)):
            for n in range(source.shape[2]):
                target[i, j, n] = source[i, j, n]


@inner
def _add_product(left: Floats, right: Floats, total: Floats) -> None:
    size, _, models = left.shape
    in_threes = size - size % 3
    for i in range(size):
        for j in range(size):
            # Three terms at a time halve the traffic to memory.
            for k in range(0, in_threes, 3):
                for n in range(models):
                    total[i, j, n] += (
                        left[i, k, n] * right[k, j, n]
                        + left[i, k + 1, n] * right[k + 1, j, n]
                        + left[i, k + 2, n] * right[k + 2, j, n]
                    )
            for k in range(in_threes, size):
                for n in range(models):
                    total[i, j, n] += left[i, k, n] * right[k, j, n]


@inner
def _cancelling_step(left_over: Floats, noise: Floats, step: Floats) -> None:
    """Solve step @ noise = -left_over by eliminating columns, which overwrites the noise."""
    size, _, models = noise.shape
    _copy(left_over, step)
    for k in range(size):
        for j in range(size):
            if j == k:
                continue
            for n in range(models):
                noise[k, j, n] /= noise[k, k, n]
            for i in range(k + 1, size):
                for n in range(models):
                    noise[i, j, n] -= noise[i, k, n] * noise[k, j, n]
            for i in range(size):
                for n in range(models):
                    step[i, j, n] -= step[i, k, n] * noise[k, j, n]
    for i in range(size):
        for k in range(size):
            for n in range(models):
                step[i, k, n] /= -noise[k, k, n]
