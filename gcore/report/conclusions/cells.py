"""The cells of a contrast's tests, in the order of their clarity."""

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.store.contrast import Contrast, Level, Tests

# A place in a test's arrays: any time and band, and then a link's two nodes, or a channel.
Cell = tuple[int, ...]


def without_repeats(values: Floats, marked: Bools, is_undirected: bool = False) -> Bools:
    """Keep one of two marked links that say the same.

    Where each link is minus its reverse, that is the one that gains. Where they are equal, it is
    the first.
    """
    known = np.nan_to_num(values)
    if is_undirected:
        is_kept = np.triu(np.ones(values.shape, dtype=bool))
    elif np.allclose(known, -known.mT, rtol=1e-6, atol=1e-12):
        is_kept = known >= 0
    else:
        return marked
    return np.asarray(marked & (is_kept | ~marked.mT))


def distinct(level: Level, tests: Tests, marked: Bools) -> Bools:
    """Drop the marked cells of one of a level's tests that only repeat their reverse.

    The balance that is tested beyond mixing is always antisymmetric. Where the measure is not, a
    rise of a link and a fall of its reverse are still two findings.
    """
    if "driver" not in level.axes:
        return np.asarray(marked)
    if level.undirected:
        return without_repeats(tests.difference, marked, is_undirected=True)
    every = np.ones(marked.shape, dtype=bool)
    if without_repeats(level.difference, every).all():
        return marked
    return without_repeats(tests.difference, marked)


def by_clarity(tests: Tests, marked: Bools) -> list[Cell]:
    """List the marked cells by their corrected p-value, and then by the size of their t."""
    size, corrected = np.nan_to_num(np.abs(tests.t)), np.asarray(tests.corrected)
    order = np.lexsort((-np.asarray(size)[marked], corrected[marked]))
    return list(map(tuple, np.argwhere(marked)[order].tolist()))


def standing(level: Level) -> Ints:
    """Return the number of the most demanding test that each cell passes, or 0 for none."""
    passed = [
        rank * distinct(level, tests, np.asarray(tests.significant))
        for rank, tests in enumerate(level.tests.values(), 1)
    ]
    return np.asarray(np.max(passed, axis=0))


def ranked(level: Level) -> Ints:
    """Return the tested cells. Those that pass most tests come first, and then the clearest."""
    rank = standing(level)
    tested = distinct(level, level, np.isfinite(level.pvalue)) | (rank > 0)
    strictest, tests = np.maximum(rank - 1, 0), level.tests.values()
    size = np.choose(strictest, [np.nan_to_num(np.abs(each.t)) for each in tests])
    corrected = np.choose(strictest, [each.corrected for each in tests])
    keys = (np.asarray(key)[tested] for key in (-size, corrected, -rank))
    return np.argwhere(tested)[np.lexsort(tuple(keys))]


def leading_first(contrast: Contrast) -> list[Level]:
    """Return a contrast's levels. Among sources, the lobes come before the regions."""
    lobes = "region_links" if contrast.anatomy else ""
    return sorted(contrast.levels, key=lambda level: level.level != lobes)
