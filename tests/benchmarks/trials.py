"""Tests against baseline: on null studies of real EEG, and on a link that switches on."""

import tempfile
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from tests.data import bench_module
from tests.trial_studies import LENGTH, contrasts_of, switching_on, with_artefact, with_evoked

TRIALS, CHANNELS = 40, 5
BANDS = {"alpha": [8, 12], "gamma": [28, 32]}
KINDS = {
    "nothing": lambda trials: trials,
    "an artefact within the baseline": lambda trials: with_artefact(trials, 83),
    "an evoked response with delays": with_evoked,
}

STUDIES = dict.fromkeys(KINDS, 200) | {"nothing": 500}


def null_study(kind, seed):
    """Any link, and any outflow; then the same beyond background."""
    bench, rng = bench_module("real_background"), np.random.default_rng([25, seed])
    x = bench.unrelated(bench.backgrounds()["motor task"], rng, CHANNELS, TRIALS * LENGTH)
    trials = KINDS[kind]((x / x.std(axis=0)).reshape(TRIALS, LENGTH, CHANNELS))
    with tempfile.TemporaryDirectory() as folder:
        (contrast,) = contrasts_of(Path(folder), trials).values()
        levels = [contrast.levels[name] for name in ("links", "out_strength")]
        levels += [level.beyond_background for level in levels]
        return [bool(level.significant.any()) for level in levels]


def placed(seed):
    """Whether the link begins within a window of 0.4 s, and is largest in its own band."""
    band = seed % 2
    trials = switching_on(np.random.default_rng([26, seed]), (10, 30)[band])
    with tempfile.TemporaryDirectory() as folder:
        found = contrasts_of(Path(folder), trials, bands=BANDS, pmax=6, controls=False)
        links = found["trial against baseline by band"].levels["links"]
        times = links.significant.time.values[links.significant.values[:, band, 0, 1]]
        largest = links.difference.values[:, :, 0, 1].sum(axis=0).argmax()
        return len(times) and abs(times[0] - 0.4) <= 0.2001, largest == band


def main():
    threadpool_limits(1)
    with Pool() as pool:
        print("Null studies with a link, an outflow; the same beyond background")
        for kind, count in STUDIES.items():
            shares = np.mean(pool.starmap(null_study, [(kind, n) for n in range(count)]), axis=0)
            print(kind, *(f"{share:.1%}" for share in shares), sep="\t", flush=True)
        in_time, in_band = np.sum(pool.map(placed, range(20)), axis=0)
        print(f"Of 20 links that switch on, {in_time} are placed in time and {in_band} in band")
