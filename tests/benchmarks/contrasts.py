"""The speed of a large contrast, and how often studies without any difference show one."""

import time
import warnings
from multiprocessing import Pool

import mne
import numpy as np
from threadpoolctl import threadpool_limits

import gcore
from tests.benchmarks.timing import peak_megabytes
from tests.studies.null_studies import DESIGNS

STUDIES = 500


def timed(title, call, *arguments, **keywords):
    began = time.perf_counter()
    call(*arguments, **keywords)
    print(f"{title}: {time.perf_counter() - began:.1f} s; so far at most {peak_megabytes():.0f} MB")


def any_link(design):
    found = (design(np.random.default_rng([0, seed])) for seed in range(STUDIES))
    return np.mean([contrast.level("links").significant.any() for contrast in found])


def main():
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    a, b = np.random.default_rng(0).standard_normal((2, 100, 64, 64))
    draws = {"permutations": 10_000}
    timed("100 pairs, FDR", gcore.contrast, a, b, True, correction="fdr", **draws)
    timed("100 pairs, max", gcore.contrast, a, b, True, correction="max", **draws)
    timed("50 against 50, max", gcore.contrast, a[:50], b[:50], correction="max", **draws)
    holed = a.copy()
    for unit in range(100):
        holed[unit, unit % 64] = holed[unit, :, unit % 64] = np.nan
    timed("the same, each with a bad channel", gcore.contrast, holed[:50], holed[50:], **draws)
    covariates = np.random.default_rng(1).standard_normal((2, 100, 3))
    timed("100 against 100, three covariates", gcore.contrast, a, b, covariates=list(covariates))
    changed = b + (np.random.default_rng(2).random((64, 64)) < 0.3)
    for correction in ("auto", "max", "nbs"):
        keywords = {"covariates": list(covariates), "correction": correction}
        timed(f"the same, 30% differ, {correction}", gcore.contrast, a, changed, **keywords)
    change = (b - a)[:, ~np.eye(64, dtype=bool)]
    timed("MNE, 100 pairs, max", mne.stats.permutation_t_test, change, 10_000, verbose="error")
    with Pool() as pool:
        for design, share in zip(DESIGNS, pool.map(any_link, DESIGNS, 1), strict=True):
            print(f"{design.__name__}: a link in {share:.1%} of {STUDIES}. {design.__doc__}")
