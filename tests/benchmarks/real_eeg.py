"""Error rates on real EEG, on cases that had no part in any design."""

import warnings
from functools import cache
from multiprocessing import Pool

import numpy as np
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits

import gcore
from gcore.base.series import Series
from gcore.inference.decisions import decide
from gcore.measures.wandering import wanders
from gcore.simulation.realisations import realise
from gcore.simulation.systems import PRINTED_SYSTEMS, System
from tests.data import SHARED, bench_module

LEVELS = (0.01, 0.05, 0.1)
DESIGN = ["Siena baseline", "Siena seizure", "motor task"]
FURTHER = ["Siena at 500 Hz", "CHB-MIT bipolar", "EEGLAB sample"]
INTRACRANIAL = ["ECoG before seizures", "ECoG in seizures"]
bench = bench_module("real_background")


@cache
def backgrounds():
    def read(pattern):
        return [gcore.read_recording(f).data for f in sorted(SHARED.glob(f"data/{pattern}"))]

    found = bench.backgrounds()
    return found | {
        "Siena, both states": found["Siena baseline"] + found["Siena seizure"],
        "Siena at 500 Hz": [part for x in read("siena/*.edf") for part in np.split(x, [30000])],
        "CHB-MIT bipolar": read("chbmit/*.edf"),
        "EEGLAB sample": read("formats/eeglab_data.set"),
        "ECoG before seizures": read("ecog/*_before.npy"),
        "ECoG in seizures": read("ecog/*_during.npy"),
        "ECoG, both states": read("ecog/*.npy"),
    }


def links(selector, background, cases, channels=12, samples=400):
    """By level: any link in unrelated cases; MCC and false share, added and then driven."""
    recordings, rng = backgrounds()[background], np.random.default_rng(0)

    def find(x):
        found = vars(gcore.granger(x, 3, selector))
        return [decide(found, selector, "fdr", level) for level in LEVELS]

    empty = [find(bench.unrelated(recordings, rng, channels, samples)) for _ in range(cases)]
    figures = [np.any(empty, axis=(2, 3)).mean(axis=0)]
    for kind in ("added", "driven"):
        size = (channels, samples, round(channels / 1.2))
        drawn = (bench.planted(recordings, rng, kind, *size) for _ in range(cases // 2))
        scores = [[bench.score(found, truth) for found in find(x)] for x, truth in drawn]
        figures += list(np.mean(scores, axis=0).T)
    return np.transpose(figures)


def synthetic():
    for kind, channels, samples in (("S1", 5, 100), ("S1", 5, 1000), ("S2", 4, 1000)):
        system = System(kind, channels, PRINTED_SYSTEMS[kind])
        drawn = list(realise(system, samples, 0, range(500 if samples == 100 else 200)))
        if samples == 100:
            found = [gcore.granger(x, 5, "robust").significant for x in drawn]
            print("robust on S1:", np.mean([bench.score(f, system.links()) for f in found], axis=0))
        else:
            orders = [gcore.granger(x, "auto").pmax for x in drawn]
            print(
                f"{kind}: true order in {np.mean(np.equal(orders, system.coefficients.shape[2]))}"
            )
    rng, maps = np.random.default_rng(0), System("S4", 5, coupling=0.5)
    for memory in (0, 0.9):
        drawn = lfilter([1], [1, -memory], rng.standard_normal((40, 400, 5)), axis=1)
        linked = np.mean([gcore.granger(x, 3, "pmime-sig").significant.sum() / 20 for x in drawn])
        print(f"pmime-sig links {linked:.3f} of the pairs of AR({memory})")
    found = [gcore.granger(x, 5, "pmime-sig").significant for x in realise(maps, 512, 0, range(20))]
    print("pmime-sig on S4:", np.mean([bench.score(f, maps.links()) for f in found], axis=0))
    t = np.arange(500)[:, None]
    for name, make in {
        "steep trends": lambda: t * rng.standard_normal(8),
        "mild trends": lambda: 0.03 * t * rng.standard_normal(8),
        "strong hum": lambda: 30 * np.sin(2 * np.pi * 0.1937 * t + rng.uniform(0, 7, 8)),
    }.items():
        drawn = [make() + rng.standard_normal((500, 8)) for _ in range(40)]
        share = np.mean([np.sum(gcore.granger(x, 3, "robust").pvalue <= 0.05) / 56 for x in drawn])
        print(f"robust under {name}: p ≤ 0.05 in {share:.3f} of the pairs")
    walks = np.random.default_rng(0).standard_normal((500, 200, 4)).cumsum(axis=1)
    flags = np.array([wanders(Series.continuous(x, list("abcd"))) for x in walks])
    print(f"random walks named: {flags.mean():.2f}; sets of four: {flags.any(axis=1).mean():.2f}")


def wandering(background):
    """The share of recordings that warn as a whole, and in windows; and of lone windows."""

    def warns(fit, *arguments):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit(*arguments)
        return any(getattr(warning.message, "kind", "") == "wandering" for warning in caught)

    recordings = backgrounds()[background]
    windows = [x[start : start + 400] for x in recordings for start in range(0, 4000, 400)]
    return [
        np.mean([warns(gcore.granger, x) for x in recordings]),
        np.mean([warns(gcore.sliding_granger, x, 400, 400) for x in recordings]),
        np.mean([warns(gcore.granger, x) for x in windows]),
    ]


def main():
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    np.set_printoptions(precision=3, suppress=True)
    backgrounds()
    with Pool() as pool:

        def table(title, measure, jobs):
            figures = pool.starmap(measure, jobs, chunksize=1)
            print(f"\n{title}")
            for job, own in [*zip(jobs, figures, strict=True), ("mean", np.mean(figures, axis=0))]:
                print(job, *np.atleast_2d(own), flush=True)

        print(f"At the levels {LEVELS}: any link; added: MCC, false share; driven: the same")
        for selector in ("robust", "bayes", "mbts"):
            table(selector, links, [(selector, name, 100) for name in DESIGN])
        table("further backgrounds", links, [("robust", name, 100) for name in FURTHER])
        table("ECoG", links, [("robust", name, 100) for name in INTRACRANIAL])
        table("N 4000", links, [("robust", name, 30, 12, 4000) for name in DESIGN])
        table("K 20", links, [("robust", "Siena, both states", 200, 20)])
        table("K 64", links, [("robust", "Siena, both states", 100, 64)])
        table("wandering: whole, sliding, lone window", wandering, [(n,) for n in DESIGN + FURTHER])
    synthetic()
