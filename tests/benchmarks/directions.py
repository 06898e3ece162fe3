"""Net flow on real EEG: its level, its power, and how much of a real network has a direction.

The method was designed on Siena, and its removal of lines on CHB-MIT and EEGLAB's sample.
"""

import warnings

import numpy as np
from threadpoolctl import threadpool_limits

import gcore
from tests.benchmarks.real_eeg import backgrounds, bench
from tests.data import off_diagonal
from tests.mixing import through_the_head, with_hum, with_sensor_noise

BACKGROUNDS = ["motor task", "EEGLAB sample", "CHB-MIT bipolar", "ECoG, both states"]
SCENES = {
    "leakage": lambda x, rng: bench.mixed(x),
    "unequal sensor noise": lambda x, rng: with_sensor_noise(bench.mixed(x), rng),
    "spherical head": lambda x, rng: through_the_head(x),
    "mains hum": lambda x, rng: with_hum(bench.mixed(x), rng),
}
PIECE = 100


def known_truth(background, scene, pmax=3, samples=6000, cases=100):
    """Any link in unrelated cases; a planted link found; its reverse; other pairs beside it."""
    recordings, rng = backgrounds()[background], np.random.default_rng(0)
    samples = (
        min(samples, 3000) if "ECoG" in background else samples
    )  # its files are 4000 samples long

    def find(x):
        return gcore.net_flow(SCENES[scene](x, rng), pmax).significant

    empty = [find(bench.unrelated(recordings, rng, 8, samples)).any() for _ in range(cases)]
    drawn = (bench.planted(recordings, rng, "added", 8, samples, 1, 0.5) for _ in range(cases // 2))
    found = [(find(x), truth) for x, truth in drawn]
    scores = [(f[truth][0], f.T[truth][0], f[~(truth | truth.T)].sum()) for f, truth in found]
    return np.r_[np.mean(empty), np.mean(scores, axis=0)]


def whole_recordings(background):
    """Without the channels that repeat others."""
    return [x[:, :18] if "CHB" in background else x for x in backgrounds()[background]]


def directed_share(x, pmax=3):
    return 2 * off_diagonal(gcore.net_flow(x, pmax).significant).mean()


def tossed(x, rng):
    """Each piece of the steps runs forwards or backwards by the toss of a coin.

    Neighbours are shuffled too, or a quarter of the joins would still run forwards.
    """
    steps = np.diff(x, axis=0)
    pieces = np.split(steps, range(PIECE, len(steps), PIECE))
    order = np.argsort(np.arange(len(pieces)) // 10 + rng.random(len(pieces)))
    return np.vstack([pieces[i][:: rng.choice([1, -1])] for i in order]).cumsum(axis=0)


def real_network(background, tosses=100):
    """The share of pairs with a direction; the halves' correlation, and the share of one half's
    directions that have that sign in the other; tossed cases with any link; and the share of
    pairs in the first half plus the reversed second.

    That sum is no null: it keeps half of whatever flow differs between the halves.
    """
    recordings, rng = whole_recordings(background), np.random.default_rng(0)
    correlations, agreeing, in_sums = [], [], []
    for x in recordings:
        halves = np.split(x[: len(x) // 2 * 2], 2)
        first, second = map(gcore.net_flow, halves)
        correlations.append(np.corrcoef(off_diagonal(first.flow), off_diagonal(second.flow))[0, 1])
        agreeing += list(np.r_[second.flow[first.significant], first.flow[second.significant]] > 0)
        in_sums.append(directed_share(halves[0] + halves[1][::-1]))
    nulls = (tossed(recordings[toss % len(recordings)], rng) for toss in range(tosses))
    false = [directed_share(x) > 0 for x in nulls]
    shares = [directed_share(x) for x in recordings]
    return np.array([np.mean(each) for each in (shares, correlations, agreeing, false, in_sums)])


def robust_without_direction():
    """For each of Siena's baselines, the share of ordered pairs that `robust` links: in 20 s,
    in that plus the next 20 s, and in that plus the next 20 s reversed."""
    for x in backgrounds()["Siena baseline"]:
        first, second = x[:4000], x[4000:8000]
        cases = (first, first + second, first + second[::-1])
        yield [off_diagonal(gcore.granger(y, 3, "robust").significant).mean() for y in cases]


def main():
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    np.set_printoptions(precision=3, suppress=True)
    print(known_truth.__doc__)
    further = [("leakage", 10, 6000), ("leakage", 3, 1000)]
    for setting in [*((scene, 3, 6000) for scene in SCENES), *further]:
        figures = np.array([known_truth(name, *setting) for name in BACKGROUNDS])
        print(setting, figures.mean(axis=0), "any link, by background:", figures[:, 0], flush=True)
    print(real_network.__doc__)
    for name in ["Siena baseline", *BACKGROUNDS]:
        print(name, real_network(name), flush=True)
    for pmax in (3, 10, 20):
        shares = [directed_share(x, pmax) for x in backgrounds()["Siena at 500 Hz"][::2]]
        print(f"Siena's baselines at 500 Hz, pmax {pmax}:", np.array(shares), flush=True)
    print(robust_without_direction.__doc__)
    for shares in robust_without_direction():
        print(np.array(shares), flush=True)
