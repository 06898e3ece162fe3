"""Two-sided permutation p-values: of each test, and against the largest statistic or cluster."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.inference.shuffles import Shuffles
from gcore.inference.tails import drawn_pvalue, just_below, times_reached

USUAL_DRAWS = 10_000
_ALWAYS_EXACT = 20_000
_MOST_EXACT_VALUES = 3e8
# A p-value that so many draws have reached is known to 7%, and needs no more.
_ENOUGH_HITS = 200
_FIRST_ROUND_VALUES = 5e7


class Permuted(NamedTuple):
    pvalue: Floats
    draws: int
    exact: bool


def each_test(
    shuffles: Shuffles,
    observed: Floats,
    draws_for: Callable[[Floats], int],
    fixed: bool,
    rng: np.random.Generator,
) -> Permuted:
    """Return each test's uncorrected p-value.

    ``draws_for`` says how many draws these p-values need.

    Unless their number is ``fixed``, only tests with a small p-value get them all.
    """
    bar, pvalue = just_below(np.abs(observed)), np.ones(len(observed))
    draws, is_open, most = draws_for(pvalue), np.ones(len(bar), dtype=bool), 0
    for places in shuffles.alike():
        if _is_exact(ways := shuffles.arrangements(places), len(places), draws, fixed):
            blocks = shuffles.of_tests(places).every()
            pvalue[places] = sum((np.abs(t) >= bar[places]).sum(axis=0) for t in blocks) / ways
            is_open[places], most = False, max(most, ways)
    if not is_open.any():
        return Permuted(pvalue, most, True)
    open_tests, hits, made = np.flatnonzero(is_open), np.zeros(len(bar)), 0
    step = draws if fixed else int(np.clip(_FIRST_ROUND_VALUES / len(bar), 1000, USUAL_DRAWS))
    while len(open_tests) and made < draws:
        count = min(step, draws - made)
        for t in shuffles.of_tests(open_tests).random(count, rng):
            hits[open_tests] += (np.abs(t) >= bar[open_tests]).sum(axis=0)
        made += count
        pvalue[open_tests] = drawn_pvalue(hits[open_tests], made)
        open_tests, step = open_tests[hits[open_tests] < _ENOUGH_HITS], 2 * step
        draws = max(draws_for(pvalue), made)
    return Permuted(pvalue, max(draws, most), False)


def against_largest(
    shuffles: Shuffles,
    observed: Floats,
    size: Callable[[Floats], Floats],
    draws: int,
    fixed: bool,
    rng: np.random.Generator,
) -> Permuted:
    """Return how often the largest ``size`` of all tests reaches that of each test.

    These p-values control the chance of any false finding.
    """
    places, *others = shuffles.alike()
    exact = not others and _is_exact(shuffles.arrangements(places), len(places), draws, fixed)
    blocks: Iterator[Floats] = shuffles.every() if exact else shuffles.random(draws, rng)
    largest = np.concatenate([size(block).max(axis=1) for block in blocks])
    hits = times_reached(largest, just_below(size(observed[None])[0]))
    pvalue = hits / len(largest) if exact else drawn_pvalue(hits, len(largest))
    return Permuted(pvalue, len(largest), exact)


def _is_exact(arrangements: int, tests: int, draws: int, fixed: bool) -> bool:
    affordable = min(draws, _MOST_EXACT_VALUES / tests)
    return arrangements <= (draws if fixed else max(affordable, _ALWAYS_EXACT))
