"""Partial transfer entropy, tested against time-shifted drivers."""

import numpy as np

from gcore.base.parallel import map_within_fit
from gcore.base.series import Series
from gcore.selectors.estimate import Estimate
from gcore.selectors.nonlinear.embedding import embed, time_shifts
from gcore.selectors.nonlinear.information import information_of_each
from gcore.selectors.options import Options

# Surrogates are estimated this many at a time, which bounds memory.
_BATCH = 128


def pte(series: Series, options: Options) -> Estimate:
    rng = np.random.default_rng(options.seed)
    lags = options.embedding or options.pmax
    embedding = embed(series, lags, rng)
    channels, _, points = embedding.past.shape
    found = Estimate.without_model(channels, options.pmax, embedding.notes)
    found.selected[:, :, :lags] = True
    drawn = [time_shifts(points, lags, options.surrogates, rng) for _ in range(channels)]

    def measure(driver: int) -> None:
        others = np.arange(channels) != driver
        rest = embedding.past[others].reshape(-1, points)
        shifts = np.r_[0, drawn[driver]]
        estimates = []
        for first in range(0, len(shifts), _BATCH):
            rows = (np.arange(points)[:, None] + shifts[first : first + _BATCH]) % points
            shifted = np.ascontiguousarray(embedding.past[driver][:, rows])
            estimates.append(information_of_each(embedding.present[others], shifted, rest))
        values = np.hstack(estimates)
        found.cgci[driver, others] = values[:, 0]
        found.pvalue[driver, others] = np.mean(values >= values[:, :1], axis=1)

    map_within_fit(measure, range(channels), "drivers")
    return found
