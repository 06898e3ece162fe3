"""How often a recorded input that reaches unrelated channels of real EEG fakes a link."""

import warnings

import numpy as np
from scipy.signal import lfilter

import gcore
from tests.data import bench_module

CASES, PMAX = 200, 3


def recorded_input(kind, pool, samples, rng):
    if kind == "white":
        return rng.standard_normal(samples)
    if kind == "pulses":
        return np.convolve(rng.random(samples) < 0.03, np.ones(4), "same")
    return bench_module("real_background").unrelated(pool, rng, 1, samples)[:, 0]


def case(pool, kind, way, rng, link=0.0):
    """The input is "added" to each channel, or "drives" its dynamics, at a delay of 0 to 3."""
    real = bench_module("real_background")
    x = real.unrelated(pool, rng, samples=real.SAMPLES + 100)
    dynamics, noise = zip(*map(real._own_dynamics, x.T), strict=True)
    x = (x - x.mean(0)) / noise
    x[2:, 1] += link * x[:-2, 0]
    z = recorded_input(kind, pool, len(x), rng)
    z = (z - z.mean()) / np.diff(z).std()
    for channel, own in enumerate(dynamics):
        delayed = np.roll(z, rng.integers(PMAX + 1)) * rng.choice([-2, 2])
        x[:, channel] += delayed if way == "added" else lfilter([1 / z.std()], own, delayed)
    return x[100:], z[100:]


def main():
    warnings.simplefilter("ignore")
    pools = list(bench_module("real_background").backgrounds().values())
    print(
        f"Shares of {CASES} cases with any link (of 40 without exog); a planted link found, of 40"
    )
    print("input   way     | robust without exog | with exog: robust, bayes | robust finds it")
    for kind in ("white", "pulses", "EEG"):
        for way in ("added", "drives"):
            rng = np.random.default_rng(0)
            cases = [case(pools[n % 3], kind, way, rng) for n in range(CASES)]
            linked = [case(pools[n % 3], kind, way, rng, 0.3) for n in range(40)]
            shares = [
                [gcore.granger(x, PMAX, "robust").significant.any() for x, _ in cases[:40]],
                *(
                    [gcore.granger(x, PMAX, selector, exog=z).significant.any() for x, z in cases]
                    for selector in ("robust", "bayes")
                ),
                [gcore.granger(x, PMAX, "robust", exog=z).significant[0, 1] for x, z in linked],
            ]
            print(f"{kind:8}{way:8}", *(f"{np.mean(own):.3f}" for own in shares), flush=True)
