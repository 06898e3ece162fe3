"""How often a changed background or mixing passes each control, and what the controls find."""

import sys
import warnings
from functools import cache
from multiprocessing import Pool

import numpy as np
from threadpoolctl import threadpool_limits

import gcore
from tests.data import bench_module, shared

NULL_STUDIES, LINKED_STUDIES = 200, 100
changing = bench_module("changing_background")
LINK = changing.DRIVER, changing.RESPONSE
ROWS = [("Siena", kind) for kind in changing.KINDS]
ROWS += [("ECoG", "plain"), ("ECoG", "spectra"), ("motor task and Siena", "both")]


@cache
def pools_of(background):
    """The recordings of two states, and the samples of one subject."""
    if background == "ECoG":
        files = [sorted(shared("data/ecog").glob(f"*_{s}.npy")) for s in ("before", "during")]
        return [[np.load(file).astype(float) for file in state] for state in files], 1200
    real = bench_module("real_background").backgrounds()
    if background == "Siena":
        return [real["Siena baseline"], real["Siena seizure"]], changing.SAMPLES
    return [real["motor task"], real["Siena baseline"]], changing.SAMPLES


def tests_of(first, second):
    sides = ([changing.windows(x) for x in side] for side in (first, second))
    c = gcore.contrast(*sides)
    return c, c.beyond_background, c.beyond_mixing


def drawn(background, kind, gain, seed):
    pools, samples = pools_of(background)
    return changing.study(pools, kind, gain, np.random.default_rng([1, seed]), samples)


def false_findings(background, kind, seed):
    return [
        [c.significant.any(), c.out_strength.significant.any(), c.mean_strength.significant]
        for c in tests_of(*drawn(background, kind, 0, seed))
    ]


def one_way(background, kind, seed):
    return [
        [c.significant[LINK] and c.difference[LINK] > 0, c.significant[LINK[::-1]]]
        for c in tests_of(*drawn(background, kind, 0.3, NULL_STUDIES + seed))
    ]


def two_way(seed):
    """Unmixed; each of two channels gains a delayed share of the other."""
    first, second = drawn("Siena", "spectra", 0, seed)
    for x in second:
        x[2:, LINK] += 0.3 * x[:-2, LINK[::-1]]
    return [
        [c.significant[LINK] & c.significant[LINK[::-1]], c.significant[LINK, LINK[::-1]].any()]
        for c in tests_of(first, second)
    ]


def noisier(seed):
    """Unmixed; all subjects have the link, and the second side's driver has more sensor noise."""
    rng = np.random.default_rng([2, seed])
    pools, _ = pools_of("Siena")
    sides = [[changing.unit(pools, "plain", 1, 0.3, rng) for _ in range(20)] for _ in range(2)]
    for x in sides[1]:
        x[:, LINK[0]] += rng.standard_normal(len(x))
    return [[c.significant[LINK]] for c in tests_of(*sides)]


def show(title, shares):
    cells = (" ".join(f"{share:.3f}" for share in test) for test in np.mean(shares, axis=0))
    print(f"{title:42}", " | ".join(cells), flush=True)


def main():
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    print("Shares of studies: the index | beyond background | beyond mixing", file=sys.stderr)
    with Pool() as pool:
        for row in ROWS:
            title = ", ".join(row)
            studies = [(*row, seed) for seed in range(NULL_STUDIES)]
            show(f"{title}: link, channel, mean", pool.starmap(false_findings, studies))
            show(f"{title}: found, reverse", pool.starmap(one_way, studies[:LINKED_STUDIES]))
        show("Two-way rise: both found, either", pool.map(two_way, range(LINKED_STUDIES)))
        show("Unchanged link, noisier driver", pool.map(noisier, range(LINKED_STUDIES)))
