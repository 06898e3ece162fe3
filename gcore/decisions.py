"""The rules that turn indices and p-values into a set of links."""

from numbers import Real

import numpy as np

from gcore.arrays import Bools, Floats
from gcore.errors import InputError, require_choice
from gcore.options import CORRECTIONS


def check_rule(correction: str, alpha: float) -> None:
    require_choice("correction", correction, CORRECTIONS)
    if not isinstance(alpha, Real) or not 0 < alpha < 1:
        raise InputError(f"alpha must lie between 0 and 1, such as 0.05, not {alpha!r}.")


def decide(cgci: Floats, pvalue: Floats, correction: str, alpha: float) -> Bools:
    """Mark the links in (..., K, K) matrices, each matrix by itself. NaN is never a link."""
    if correction == "positive":
        return cgci > 0
    if correction == "none":
        return pvalue <= alpha
    if pvalue.ndim > 2:
        significant = np.empty(pvalue.shape, dtype=bool)
        for index in np.ndindex(pvalue.shape[:-2]):
            significant[index] = decide(cgci[index], pvalue[index], correction, alpha)
        return significant
    return benjamini_hochberg(pvalue, alpha)


def benjamini_hochberg(pvalue: Floats, alpha: float) -> Bools:
    """Reject at a false discovery rate of alpha, among all the p-values that are not NaN."""
    tests = pvalue.size - int(np.count_nonzero(np.isnan(pvalue)))
    ranked = np.sort(pvalue[pvalue <= alpha])
    passing = ranked[ranked <= np.arange(1, ranked.size + 1) * alpha / max(tests, 1)]
    return pvalue <= (passing[-1] if passing.size else -1.0)
