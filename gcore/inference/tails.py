"""How every test by relabelling turns its draws into p-values."""

import numpy as np

from gcore.base.arrays import Floats, Ints


def just_below(sizes: Floats) -> Floats:
    """Lower the sizes slightly, so that statistics which differ only by rounding count as equal."""
    return sizes * (1 - 1e-7) - 1e-9


def times_reached(drawn: Floats, bars: Floats) -> Ints:
    """Count, for each bar, the drawn statistics that are at least as large."""
    return len(drawn) - np.searchsorted(np.sort(drawn), bars)


def drawn_pvalue(hits: Floats | Ints, draws: int) -> Floats:
    """Return the p-value of random draws. The labels as they are count as one more hit."""
    return np.asarray((hits + 1) / (draws + 1))
