"""What hum and an amplifier's delays fake, and what is left of that after both corrections.

The corrections were designed on studies from Siena with other seeds, and on the real recordings of
`real_delays` and `leftover_hum`. The studies from the motor task were held out.
"""

import warnings
from functools import partial
from multiprocessing import Pool

import numpy as np
from threadpoolctl import threadpool_limits

import gcore
from tests.benchmarks.controls import LINK, changing, pools_of
from tests.benchmarks.real_eeg import backgrounds, bench
from tests.data import bench_module, shared

faults, sources = bench_module("equipment"), bench_module("source_cases")
NULL_STUDIES, LINKED_STUDIES, CASES = 100, 50, 200
STUDIES = [("Siena", kind) for kind in faults.KINDS] + [("motor task and Siena", "all")]


def corrected(recordings, sfreq):
    return gcore.align(gcore.remove_hum(recordings, sfreq), sfreq).data


def findings(background, kind, gain, seed):
    """Beyond mixing: any link, any channel, the mean; the planted link, and its reverse."""
    pools, _ = pools_of(background)
    first, second = faults.study(pools, kind, gain, np.random.default_rng([3, seed]))
    both = corrected(first + second, faults.SFREQ)
    c = faults.beyond_mixing(both[: len(first)], both[len(first) :])
    planted = c.significant[LINK] and c.difference[LINK] > 0
    levels = c.significant.any(), c.out_strength.significant.any(), c.mean_strength.significant
    return *levels, planted, c.significant[LINK[::-1]]


def studies(pool):
    print("Studies without a link: a false link, channel, mean. With one: found, reversed.")
    for row in STUDIES:
        null = pool.map(partial(findings, *row, 0), range(NULL_STUDIES))
        seeds = range(NULL_STUDIES, NULL_STUDIES + LINKED_STUDIES)
        linked = pool.map(partial(findings, *row, 0.3), seeds)
        figures = *np.mean(null, axis=0)[:3], *np.mean(linked, axis=0)[3:]
        print(f"{', '.join(row):28}", *(f"{share:.2f}" for share in figures), flush=True)


def with_faults(x, rng, size):
    """Add the hum and the delays of the studies. The hum is at a quarter of the sampling rate."""
    channels = x.shape[1]
    hum = faults.hum(len(x), rng.normal(0, 0.6, channels), size, rng)
    return faults.delayed(x + hum, rng.permutation(channels) / channels)


def net_flow_case(trial_samples, seed):
    """Any flow in one mixed recording without a link: clean, with both faults, and corrected."""
    rng = np.random.default_rng([4, seed])
    clean = changing.unit(pools_of("Siena")[0], "mixing", 0, 0, rng, 6000)
    clean, faulty = (x.reshape(-1, trial_samples, 8) for x in (clean, with_faults(clean, rng, 6)))
    mended = corrected([faulty], faults.SFREQ)[0]
    return [gcore.net_flow(x).significant.any() for x in (clean, faulty, mended)]


def source_flow_case(seed):
    """The same between cortical regions. At their 100 Hz, hum of 60 Hz appears at 40 Hz."""
    case, rng = sources.make_case(seed, "zero_lag", channels=32), np.random.default_rng([5, seed])
    phases = 2 * np.pi * 60.02 / sources.SFREQ * np.arange(len(case.data))[:, None]
    sizes = np.diff(case.data, axis=0).std() * rng.lognormal(0, 0.3, 32)
    hum = sizes * np.sin(phases + rng.normal(0, 0.6, 32))
    faulty = faults.delayed(case.data + hum, rng.permutation(32) / 32)
    flows = (
        gcore.source_flow(x, (8, 12), names=case.names, sfreq=sources.SFREQ)
        for x in (case.data, faulty, *corrected([faulty], sources.SFREQ))
    )
    return [flow.significant.any() or flow.lobes.significant.any() for flow in flows]


def leftover_hum(background, sfreq, pmax, samples, seed):
    """Any net flow between unrelated, mixed channels: with their own hum, and corrected."""
    rng = np.random.default_rng([6, seed])
    x = bench.mixed(bench.unrelated(backgrounds()[background], rng, 8, samples))
    return [gcore.net_flow(y, pmax).significant.any() for y in (x, *corrected([x], sfreq))]


def real_link(is_mixed, seed):
    """With a strong link at lag 1 between neighbours: any shift, and the index that is left."""
    x = bench.unrelated(backgrounds()["Siena baseline"], np.random.default_rng([7, seed]), 8, 6000)
    x /= np.diff(x, axis=0).std(axis=0)
    x[1:, 2] += x[:-1, 1]
    x = bench.mixed(x) if is_mixed else x
    aligned = gcore.align([x])
    before, after = (gcore.granger(y).cgci[1, 2] for y in (x, *aligned.data))
    return aligned.delays.any(), after / before if before else 1


def single_recordings(pool):
    cases = {
        "Net flow: clean, faulty, corrected": (partial(net_flow_case, 6000), CASES),
        "The same in trials of 0.5 s": (partial(net_flow_case, 100), CASES),
        "Source flow: clean, faulty, corrected": (source_flow_case, CASES // 2),
        "EEGLAB, pmax 10: as recorded, corrected": (
            partial(leftover_hum, "EEGLAB sample", 128, 10, 6000),
            2 * CASES,
        ),
        "CHB-MIT, 1000 samples: as recorded, corrected": (
            partial(leftover_hum, "CHB-MIT bipolar", 256, 3, 1000),
            2 * CASES,
        ),
        "A link at lag 1, unmixed: shifted, index left": (partial(real_link, False), CASES),
        "The same, mixed": (partial(real_link, True), CASES),
    }
    for title, (case, count) in cases.items():
        shares = np.mean(pool.map(case, range(count)), axis=0)
        print(f"{title:48}", *(f"{share:.3f}" for share in shares), flush=True)


def real_delays():
    patterns = ["adhd/*/*.mat", "eegbci_64ch.edf", "arithmetic/*.edf", "formats/eeglab_data.set"]
    for pattern in [*patterns, "siena/*.edf", "chbmit/*.edf"]:
        found = gcore.align([gcore.read_recording(f) for f in sorted(shared("data").glob(pattern))])
        print(
            f"{pattern}: {found}, {found.amplifier.max() + 1} sets, the first spanning"
            f" {np.ptp(found.delays[0]):.2f} samples and explaining {found.explained[0]:.0%}",
            flush=True,
        )


def main():
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    real_delays()
    with Pool() as pool:
        single_recordings(pool)
        studies(pool)
