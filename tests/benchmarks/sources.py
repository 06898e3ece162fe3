"""Source flow on synthetic scalp EEG from a head that is not the template, and on a recording.

The method was designed on the seeds from 1000 up, and is scored on those from 0.
"""

import time
import warnings
from dataclasses import replace
from itertools import combinations

import numpy as np
from threadpoolctl import threadpool_limits

import gcore
from gcore.base.series import Series
from gcore.fitting.source_flow import default_order
from gcore.sources.head import template_head
from gcore.sources.inverse import sensor_covariance, spatial_filter
from tests.benchmarks.timing import best_times
from tests.data import bench_module, off_diagonal, shared

bench = bench_module("source_cases")
BAND, CASES, PEER_PAIRS = (8, 12), 100, 40
SCORES = ["rank", "direction", "found", "exact pair", "true lobes", "and at most one ghost"]
SCORES += ["ghosts", "significant", "true lobes' mean significant"]


def fit(case):
    return gcore.source_flow(case.data, BAND, names=case.names, sfreq=bench.SFREQ)


def scores(case):
    """The rank is among the unordered pairs, by the size of their flow."""
    s, ((driver, response),) = fit(case), case.truth
    pair = s.names.index(driver), s.names.index(response)
    lobes = [bench.lobe(driver), bench.lobe(response)]
    links = [[bench.lobe(s.names[end]) for end in link] for link in np.argwhere(s.representative)]
    ghosts = len(links) - (lobes in links)
    return [
        np.mean(np.abs(off_diagonal(s.flow)) <= abs(s.flow[pair])),
        s.flow[pair] > 0,
        s.significant.any(),
        s.representative[pair],
        lobes in links,
        lobes in links and ghosts <= 1,
        ghosts,
        s.significant.sum(),
        s.lobes.significant[*map(s.lobes.names.index, lobes)],
    ]


def linked_cases():
    montages = (64, 32, 19)
    found = [[scores(bench.make_case(seed, channels=k)) for k in montages] for seed in range(CASES)]
    for channels, means in zip(montages, np.mean(found, axis=0), strict=True):
        named = (f"{name} {mean:.4g}" for name, mean in zip(SCORES, means, strict=True))
        print(f"{channels} channels: {', '.join(named)}", flush=True)


def null_cases():
    for kind in ("zero_lag", "independent"):
        for bursts in (False, True):
            fits = (fit(bench.make_case(seed, kind, bursts=bursts)) for seed in range(CASES))
            found = np.array([(s.significant.any(), s.lobes.significant.any()) for s in fits])
            print(
                f"{kind}, bursts {bursts}: a link between regions in {found[:, 0].mean():.0%},"
                f" between lobes in {found[:, 1].mean():.0%}, either in {found.any(1).mean():.0%}",
                flush=True,
            )


def speed():
    """mne-connectivity fits a sample of the pairs, once, with no test and no inverse."""
    from mne_connectivity import spectral_connectivity_epochs

    case = bench.make_case(0)
    print(f"180 s of 64 channels: {best_times(lambda: fit(case), seconds=4)[0]:.2f} s")
    series = replace(Series.continuous(case.data.copy(), case.names), sfreq=bench.SFREQ)
    inverse = spatial_filter(template_head(case.names), sensor_covariance(series))
    epochs = inverse.project(series).data.reshape(90, 200, -1).mT
    flow, every_pair = fit(case).flow, np.array(list(combinations(range(68), 2)))
    # Evenly from the weakest flow to the strongest.
    ranked = every_pair[np.abs(flow[*every_pair.T]).argsort()]
    pairs = ranked[np.linspace(0, len(ranked) - 1, PEER_PAIRS).astype(int)]
    first, second = ([inverse.groups[region] for region in ends] for ends in pairs.T)
    start = time.perf_counter()
    forwards, backwards = spectral_connectivity_epochs(
        epochs,
        method=["gc", "gc_tr"],
        indices=(first + second, second + first),
        sfreq=bench.SFREQ,
        mode="fourier",
        rank=([3] * 2 * PEER_PAIRS, [3] * 2 * PEER_PAIRS),
        gc_n_lags=default_order(bench.SFREQ),
        verbose="error",
    )
    seconds = time.perf_counter() - start
    in_band = (np.array(forwards.freqs) >= BAND[0]) & (np.array(forwards.freqs) <= BAND[1])
    there, back = np.split((forwards.get_data() - backwards.get_data())[:, in_band].mean(axis=1), 2)
    print(
        f"mne-connectivity's gc and gc_tr: {seconds:.1f} s for {PEER_PAIRS} of {len(ranked)} pairs;"
        f" its flows correlate with ours at {np.corrcoef(there - back, flow[*pairs.T])[0, 1]:.3f}"
    )


def worked_example():
    recording = gcore.read_recording(shared("data/eegbci_64ch.edf"))
    recording = replace(recording, data=recording.data[:-64])  # the file ends in zeros
    shifted = gcore.align(gcore.remove_hum(recording)).data[0]
    for title, x in (("as recorded", recording), ("corrected", shifted)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            whole = gcore.source_flow(x, BAND)
            first, second = (
                gcore.source_flow(half, BAND, names=x.names, sfreq=x.sfreq)
                for half in np.array_split(x.data, 2)
            )
        regions, lobes = (
            np.corrcoef(off_diagonal(a.flow), off_diagonal(b.flow))[0, 1]
            for a, b in ((first, second), (first.lobes, second.lobes))
        )
        back = [name.startswith(("parietal", "occipital")) for name in whole.lobes.names]
        front = [name.startswith(("prefrontal", "central")) for name in whole.lobes.names]
        forwards = np.ix_(back, front)
        print(
            f"{title}: {whole}\n  halves correlate at {regions:.2f} (regions), {lobes:.2f} (lobes);"
            f" of 16 pairs of lobes, {np.sum(whole.lobes.flow[forwards] > 0)} flow from back to"
            f" front, {whole.lobes.significant[forwards].sum()} significantly; their mean is"
            f" {whole.lobes.flow[forwards].mean():.3f}\n  {first}\n  {second}"
            f"\n  warnings: {sorted({str(own.message)[:60] for own in caught})}"
        )


def main():
    with threadpool_limits(1):
        linked_cases()
        null_cases()
        worked_example()
        speed()
