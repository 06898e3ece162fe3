"""The rules that turn indices and p-values into a set of links."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.errors import InputError, require_choice
from gcore.selectors.options import CORRECTIONS, MOST_PERMUTATIONS, half_rule_problem, rules_for
from gcore.selectors.registry import SELECTORS

# The arrays of an estimate that a decision may need.
EVIDENCE = ("cgci", "pvalue", "probability")


def check_rule(selector: str, correction: str, alpha: float) -> None:
    require_choice("correction", correction, CORRECTIONS)
    if correction not in rules_for(selector):
        raise InputError(half_rule_problem(selector))
    check_alpha(alpha)


def check_alpha(alpha: float) -> None:
    if not isinstance(alpha, Real) or not 0 < alpha < 1:
        raise InputError(f"alpha must lie between 0 and 1, such as 0.05, not {alpha!r}.")


def decide(found: Mapping[str, Any], selector: str, correction: str, alpha: float) -> Bools:
    """Mark the links in (..., K, K) matrices, each matrix by itself. NaN is never a link."""
    evidence = SELECTORS[selector].evidence
    if correction == "positive" or evidence == "index":
        return found["cgci"] > 0
    if correction == "half":
        return found["probability"] > 0.5
    doubt = found["pvalue"] if evidence == "pvalue" else 1 - found["probability"]
    return _apply(
        doubt,
        correction,
        alpha,
        benjamini_hochberg if evidence == "pvalue" else _expected_share_at_most,
    )


def decide_directions(pvalue: Floats, correction: str, alpha: float) -> Bools:
    """Mark the leading direction of the pairs whose two-sided test passes; a pair counts once.

    The tests are uncorrected under the rule 'none', and under FDR for any other.
    """
    above_diagonal = ~np.tri(pvalue.shape[-1], dtype=bool)
    of_pairs = np.where(above_diagonal, np.minimum(pvalue, pvalue.mT), np.nan)
    passed = _apply(of_pairs, correction, alpha, benjamini_hochberg)
    return (passed | passed.mT) & (pvalue < pvalue.mT)


def _apply(
    doubt: Floats, correction: str, alpha: float, control: Callable[[Floats, float], Bools]
) -> Bools:
    if correction == "none":
        return doubt <= alpha
    significant = np.empty(doubt.shape, dtype=bool)
    for index in np.ndindex(doubt.shape[:-2]):
        significant[index] = control(doubt[index], alpha)
    return significant


def _expected_share_at_most(doubt: Floats, alpha: float) -> Bools:
    """Mark the largest set whose members' chances of being false average at most alpha.

    Many certain links leave room for a few unlikely ones, which must not be taken for that reason.
    """
    order = np.argsort(doubt, axis=None, kind="stable")
    taken = np.empty(doubt.size, dtype=bool)
    taken[order] = np.cumsum(doubt.flat[order]) <= alpha * np.arange(1, doubt.size + 1)
    return taken.reshape(doubt.shape) & (doubt < 0.5)


def rule_notes(
    options: Mapping[str, Any], channels: int, correction: str, alpha: float
) -> list[str]:
    """Warn where a surrogate test's smallest p-value keeps the rule from finding a lone link."""
    selector = SELECTORS[options["selector"]]
    if (
        "surrogates" not in selector.options
        or selector.evidence == "index"
        or correction == "positive"
    ):
        return []
    tests = channels * (channels - 1) if correction == "fdr" else 1
    smallest = 1 / (options["surrogates"] + 1)
    if smallest <= alpha / tests:
        return []
    if smallest > alpha:
        effect = "no link at all"
    else:
        effect = f"no link unless {math.ceil(smallest * tests / alpha)} reach it"
    if tests / alpha > MOST_PERMUTATIONS:
        remedy = "No feasible number of surrogates is enough, so use a larger alpha"
    else:
        remedy = f"Use {math.ceil(tests / alpha)} surrogates"
    return [
        f"With {options['surrogates']} surrogates no p-value is below {smallest:.2g}, so the rule"
        f" '{correction}' reports {effect}. {remedy}"
        + (", or the correction 'none'." if correction == "fdr" else ".")
    ]


def benjamini_hochberg(pvalue: Floats, alpha: float) -> Bools:
    """Reject at a false discovery rate of alpha, among all the p-values that are not NaN.

    This is ``fdr_adjusted(pvalue) <= alpha`` but for rounding, which decides where a p-value lies
    exactly on its threshold. Those of surrogate tests can, so the threshold is compared directly.
    """
    excess = _step_up(pvalue, lambda ranked, ranks, tests: ranked - ranks * alpha / tests, alpha)
    return excess <= 0


def fdr_adjusted(pvalues: Floats) -> Floats:
    """Return Benjamini and Hochberg's adjusted p-values, among those that are not NaN."""
    return np.minimum(_step_up(pvalues, lambda ranked, ranks, tests: ranked * (tests / ranks)), 1)


def _step_up(
    pvalue: Floats, score: Callable[[Floats, Ints, int], Floats], up_to: float = np.inf
) -> Floats:
    """Give each p-value the lowest score of itself and all larger ones (Benjamini and Hochberg).

    ``score`` takes the sorted p-values, their ranks and the number of tests. NaN is no test. A
    p-value above ``up_to`` counts as a test, but is not sorted, which saves time. Both get NaN.
    """
    flat = pvalue.ravel()
    tests = flat.size - int(np.count_nonzero(np.isnan(flat)))
    (places,) = (flat <= up_to).nonzero()
    places = places[flat[places].argsort()]
    scores = score(flat[places], np.arange(1, len(places) + 1), tests)
    lowest = np.full(flat.size, np.nan)
    lowest[places] = np.minimum.accumulate(scores[::-1])[::-1]
    return lowest.reshape(pvalue.shape)
