"""How often the test of all links together rejects where nothing differs, and what it finds."""

import warnings
from functools import cache, partial
from multiprocessing import Pool

import numpy as np
from threadpoolctl import threadpool_limits

import gcore
from gcore.api.units import as_sides
from gcore.inference.contrasts import Layout, compare
from gcore.inference.controls import with_controls
from gcore.inference.method import Method
from gcore.inference.model import Predictors
from tests.benchmarks.controls import drawn
from tests.data import bench_module, shared

STUDIES, LINKED_STUDIES, DRAWS = 500, 200, 199
LINKS = Layout(of_links=True)


def readings(series, window):
    """Return each series' mean network and its two controls, as (units, 3, K, K)."""
    results = [gcore.sliding_granger(x, window, window, threads=1) for x in series]
    return as_sides({"networks": results}, False, None, True, 0).networks[0]


@cache
def children():
    """The 60 children of the ADHD study, without hum and aligned. The first 30 have ADHD."""
    files = sorted(shared("data/adhd").glob("*/*.mat"))
    series = [gcore.remove_hum(gcore.read_recording(file).data[:7680], sfreq=128) for file in files]
    aligned = gcore.align(series, sfreq=128).data
    flows = np.array([gcore.net_flow(x, 3).flow for x in aligned])
    return readings(aligned, 256), flows[:, None]


@cache
def counting():
    """The 24 subjects of the arithmetic study, as (rest or counting, subjects, 3, K, K)."""
    files = sorted(shared("data/arithmetic").glob("*.edf"))
    recordings = [gcore.read_recording(file) for file in files]
    results = [gcore.sliding_granger(r, 1000, 1000, threads=1) for r in recordings]
    sides = {"first": results[::2], "second": results[1::2]}
    return np.array(as_sides(sides, True, None, True, 0).networks)


def overall(sides, paired=False, predictors=Predictors()):  # noqa: B008
    method = Method(paired, correction="max", permutations=DRAWS)
    test = partial(compare, method=method, layout=LINKS, predictors=predictors)
    index, controls = with_controls(test, sides, np.asarray)
    return [each.overall_pvalue <= 0.05 for each in (index, *controls.values())]


def split(design, seed):
    """Test a design on real subjects who are dealt to its sides at random."""
    rng = np.random.default_rng([5, seed])
    networks, flows = children()
    order = rng.permutation(60)
    dealt, age = networks[order], rng.standard_normal(60)
    is_swapped = rng.random((24, 1, 1, 1)) < 0.5
    pairs = list(np.where(is_swapped, counting()[::-1], counting()))
    match design:
        case "30 and 30 children":
            return overall([dealt[:30], dealt[30:]])
        case "20 and 8":
            return overall([dealt[:20], dealt[20:28]])
        case "20 and 8, with ADHD as a covariate":
            ill = np.split((order[:28, None] < 30).astype(float), [20])
            return overall([dealt[:20], dealt[20:28]], predictors=Predictors(ill, ["ADHD"]))
        case "three groups of 14, 9 and 5":
            return overall(np.split(dealt[:28], [14, 23]))
        case "a score of 30":
            return overall([dealt[:30]], predictors=Predictors(score=age[:30]))
        case "24 pairs, rest and counting swapped at random":
            return overall(pairs, paired=True)
        case "the change from rest to counting, 16 and 8":
            return overall(np.split(rng.permutation(counting()[1] - counting()[0]), [16]))
        case "shared net flow of 30, each reversed at random":
            signs = rng.choice([-1, 1], (30, 1, 1, 1))
            return overall([signs * flows[order[:30]]], paired=True)


SPLITS = [
    "30 and 30 children",
    "20 and 8",
    "20 and 8, with ADHD as a covariate",
    "three groups of 14, 9 and 5",
    "a score of 30",
    "24 pairs, rest and counting swapped at random",
    "the change from rest to counting, 16 and 8",
    "shared net flow of 30, each reversed at random",
]


def changing_background(kind, seed):
    """The signals differ between the sides, and no link does."""
    window = bench_module("changing_background").WINDOW
    return overall([readings(side, window) for side in drawn("Siena", kind, 0, seed)])


def planted(links, errors, seed):
    """Raise so many links of 30 random children by so many standard errors, beyond background.

    Without ``errors``, raise the median link by the change that the study calls detectable.
    """
    rng = np.random.default_rng([6, seed])
    first, second = np.split(rng.permutation(children()[0][:, 1]), 2)
    method = Method(False, correction="max", permutations=999)
    error = np.sqrt((first.var(axis=0) + second.var(axis=0)) / 29).ravel()
    known, change = np.flatnonzero(np.isfinite(error)), np.zeros(len(error))
    if errors:
        chosen = rng.choice(known, links, replace=False)
        change[chosen] = errors * error[chosen] * rng.choice([-1, 1], links)
    else:
        chosen = known[np.argsort(error[known])[len(known) // 2]]
        change[chosen] = compare([first, second], method, LINKS).detectable
    found = compare([first, second + change.reshape(first.shape[1:])], method, LINKS)
    return found.overall_pvalue <= 0.05, found.significant.ravel()[chosen].any()


def show(title, outcomes):
    print(f"{title:56}", *(f"{share:6.1%}" for share in np.mean(outcomes, axis=0)), flush=True)


def main():
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    children(), counting()
    with Pool() as pool:
        print(f"Of {STUDIES} null studies: the index, beyond background, beyond mixing")
        for design in SPLITS:
            show(design, pool.map(partial(split, design), range(STUDIES)))
        print(f"Of {LINKED_STUDIES} with changed links: the overall test, any of those links")
        for links, errors in ((1, 5), (10, 2.5), (34, 1.5), (100, 1), (1, 0)):
            title = f"{links} by {errors} standard errors" if errors else "1 by 'detectable'"
            show(title, pool.map(partial(planted, links, errors), range(LINKED_STUDIES)))
        print(f"Of {STUDIES} in which only the signals change: the same three tests")
        for kind in ("spectra", "both"):
            show(kind, pool.map(partial(changing_background, kind), range(STUDIES)))
