"""How often each design shows a link where there is none, and what its caution costs."""

import warnings
from functools import cache
from multiprocessing import Pool
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import gcore
from gcore.inference import fitted
from gcore.inference.contrasts import Layout, compare
from gcore.inference.method import Method
from gcore.inference.model import Predictors
from tests.data import bench_module

STUDIES, CHANNELS = 500, 12
DATA = ("skewed", "real EEG")


class Design(NamedTuple):
    sizes: tuple[int, ...]
    spreads: tuple[float, ...]
    kind: str = ""
    correction: str = "max"


DESIGNS = [
    *(Design((8, 5), spreads, correction="auto") for spreads in ((1, 1), (1, 2))),
    *(Design((14, 6), spreads) for spreads in ((1, 3), (3, 1))),
    Design((5, 5), (1, 3)),
    Design((20, 5), (1, 3)),
    Design((20, 20), (1, 3), correction="auto"),
    *(Design(sizes, (1, 2)) for sizes in ((35, 35), (60, 61), (90, 40))),
    Design((60, 61), (1, 2), "score"),
    Design((60, 60), (1, 2), "paired"),
    Design((14, 6), (1, 3), "rare channels"),
    Design((14, 6), (1, 3), "one driver only"),
    Design((14, 6), (1, 2), "half each way"),
    Design((14, 6), (1, 3), "scattered links"),
    *(Design((14, 6), spreads, "covariate") for spreads in ((1, 1), (1, 3), (3, 1))),
    Design((14, 6), (1, 3), correction="nbs"),
    *(Design((14, 6), spreads, "score") for spreads in ((1, 1), (1, 3))),
    *(Design((14, 9, 5), spreads) for spreads in ((1, 1, 1), (1, 2, 3), (3, 2, 1))),
    *(Design((14, 6), spreads, "change") for spreads in ((1, 3), (3, 1))),
    *(Design((12, 12), spreads, "paired") for spreads in ((1, 1), (1, 3))),
    *(Design((12, 12, 12), spreads, "paired") for spreads in ((1, 1, 1), (1, 2, 3))),
]


@cache
def real_subjects():
    """The mean `mbts` networks of ten windows of mixed real channels, less their common mean."""
    bench, rng = bench_module("real_background"), np.random.default_rng(0)
    task = bench.backgrounds()["motor task"]
    series = (bench.mixed(bench.unrelated(task, rng, CHANNELS, 2000)) for _ in range(2000))
    networks = np.array([gcore.sliding_granger(x, 200, 200).cgci.mean(axis=0) for x in series])
    return (networks - networks.mean(axis=0)) / networks.std(axis=0)


def subjects(data, count, rng):
    if data == "real EEG":
        return real_subjects()[rng.choice(len(real_subjects()), count, replace=False)]
    values = (rng.chisquare(3, (count, CHANNELS, CHANNELS)) - 3) / 6**0.5
    return values + np.where(np.eye(CHANNELS), np.nan, 0)


def tested(design, data, seed, shift=0.0):
    rng, total = np.random.default_rng([3, seed]), sum(design.sizes)
    side, edges = np.repeat(range(len(design.sizes)), design.sizes), np.cumsum(design.sizes)[:-1]
    values = subjects(data, total, rng)
    if design.kind == "change":
        values = values - subjects(data, total, rng)
    spreads = np.array(design.spreads)[side, None, None] * np.ones(values.shape)
    if design.kind == "one driver only":
        spreads[:, 1:] = 1
    if design.kind == "scattered links":
        spreads[:, rng.random((CHANNELS, CHANNELS)) > 0.1] = 1
    if design.kind == "half each way":
        spreads[:, ::2] = np.array(design.spreads)[1 - side, None, None]
    values = values * spreads
    values[side > 0, 0, 1] += shift
    related, predictors = rng.standard_normal(total) + side, Predictors()
    if design.kind == "rare channels":
        for channel in range(CHANNELS // 2, CHANNELS):
            lacking = rng.random(total) < 0.6
            values[lacking, channel] = values[lacking, :, channel] = np.nan
    if design.kind == "covariate":
        values = values + related[:, None, None]
        predictors = Predictors(np.split(related[:, None], edges), ["age"])
    sides = np.split(values, edges)
    if design.kind == "score":
        sides, predictors = [values], Predictors(score=related)
    draws = None if design.correction == "auto" else 499
    method = Method(design.kind == "paired", correction=design.correction, permutations=draws)
    return compare(sides, method, Layout(of_links=True), predictors)


def false_findings(design, data):
    """Return the shares of studies with any link, and with a significant overall test."""
    found = (tested(design, data, seed) for seed in range(STUDIES))
    return np.mean(
        [(each.significant.any(), each.overall_pvalue <= 0.05) for each in found], axis=0
    )


def power(design, data):
    """As it is, and by the plain permutation test."""
    shares, cautious = [], fitted.find_unevenness
    shift = 5 * np.sqrt(sum(s**2 / n for s, n in zip(design.spreads, design.sizes, strict=True)))
    for fitted.find_unevenness in (cautious, lambda *_: []):
        shares.append(
            np.mean([tested(design, data, seed, shift).significant[0, 1] for seed in range(300)])
        )
    fitted.find_unevenness = cautious
    return shares


def main():
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    real_subjects()
    with Pool() as pool:
        print(f"Null studies with a link / an overall difference, of {STUDIES}: {', '.join(DATA)}")
        for design in DESIGNS:
            shares = pool.starmap(false_findings, [(design, data) for data in DATA])
            print(
                *design,
                *(f"{link:.1%} / {whole:.1%}" for link, whole in shares),
                sep="\t",
                flush=True,
            )
        print("A link of five standard errors is found, with and without the caution:")
        for sizes, spreads in (
            ((8, 5), 1),
            ((14, 6), 1),
            ((20, 20), 1),
            ((14, 6), 3),
            ((20, 20), 3),
            ((60, 61), 2),
        ):
            design = Design(sizes, (1, spreads))
            shares = pool.starmap(power, [(design, data) for data in DATA])
            print(*design, *np.round(shares, 2), sep="\t", flush=True)
