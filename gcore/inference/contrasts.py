"""Test one design in many places at once."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from gcore.base.arrays import Floats, Ints
from gcore.base.notes import Kind, Note, of_kind
from gcore.inference import clusters
from gcore.inference.decisions import benjamini_hochberg, fdr_adjusted
from gcore.inference.fitted import FittedDesign
from gcore.inference.method import Comparison, Method
from gcore.inference.model import Effect, Predictors, effects_of, overlap_note, require_estimable
from gcore.inference.overall import overall_pvalue
from gcore.inference.permutations import USUAL_DRAWS, Permuted, against_largest, each_test
from gcore.inference.replication import replication
from gcore.inference.shuffles import Shuffles
from gcore.inference.spreads import equivalent_t
from gcore.selectors.options import BY_LARGEST, MOST_PERMUTATIONS

# The uncorrected p-value below which a test joins a cluster. At 0.05, chance alone would connect
# all links of a large network.
_THRESHOLDS = {"cluster": 0.05, "nbs": 0.01}
# FDR gets this many times the draws with which its weakest finding could just pass.
_DRAWS_TO_SPARE = 10
_OVERALL_DRAWS = 4000
# Against the largest statistic, every draw costs all the tests. So many resolve a level of 2e-5.
_MOST_FAMILY_WISE_DRAWS = 1_000_000


class Layout(NamedTuple):
    """The meaning of the tests' axes, which says which tests can form clusters."""

    neighbours: int = 0  # so many of the first axes after the units, such as time
    of_links: bool = False  # whether the last two are driver and response
    is_pattern: bool = False  # whether the tests are judged as a whole too, as links always are


_SINGLE_TESTS, _NOTHING_KNOWN = Layout(), Predictors()


def compare(
    sides: list[Floats],
    method: Method,
    layout: Layout = _SINGLE_TESTS,
    predictors: Predictors = _NOTHING_KNOWN,
    local: list[Floats] | None = None,
) -> Comparison:
    """Test whether the sides differ, or whether the only one follows the predictors' score.

    One side in a paired design is tested against zero.

    Each side is (units, ...), and ``local`` has its covariates that differ from place to place, as
    (units, ..., columns).
    """
    shape = sides[0].shape[1:]
    values = [side.reshape(len(side), -1) for side in sides]
    if method.paired:
        lacking = np.isnan(sum(values))
        values = [np.where(lacking, np.nan, side) for side in values]
    local = local and [side.reshape(len(side), -1, side.shape[-1]) for side in local]
    effects = effects_of(values, method.paired, predictors, local)
    for effect in effects:
        require_estimable(effect, predictors)
    fits = FittedDesign(effects, _links_of_channels(shape) if layout.of_links else [])
    notes = list(filter(None, [overlap_note(effects[0], predictors)]))
    t, pvalue, corrected = np.full((3, math.prod(shape)), np.nan)
    outcome, tested = Permuted(pvalue, 0, False), fits.tested
    as_whole: dict[str, Any] = {}
    if len(tested):
        t[tested] = fits.t
        method = _settled(method, fits.shuffles, sides, layout, notes)
        if method.test == "t":
            pvalue[tested] = fits.t_test()
        else:
            outcome = _each_by_permutation(fits, method)
            pvalue[tested] = outcome.pvalue
        corrected = fdr_adjusted(pvalue) if method.correction == "fdr" else pvalue.copy()
        if method.correction in BY_LARGEST:
            outcome = _family_wise(fits, method, shape, layout.neighbours)
            corrected[tested] = outcome.pvalue
        if method.test != "t" and not of_kind(notes, Kind.TOO_FEW_UNITS):
            notes += _notes_on_draws(method, outcome, len(tested))
        if layout.of_links or layout.is_pattern:
            as_whole = _as_whole(fits, effects, method)
            if of_kind(notes, Kind.TOO_FEW_UNITS):
                as_whole["detectable"] = np.inf
    found: dict[str, Any] = fits.estimates(method.alpha, of_score=predictors.score is not None)
    found |= {"t": t, "pvalue": pvalue, "corrected": corrected}
    found["significant"] = corrected <= method.alpha
    # A score or an overall test has all its values under ``second``.
    first, second = sides if len(sides) == 2 else (sides[0][:0], np.concatenate(sides))
    counts = [np.isfinite(side).sum(axis=0) for side in values]
    found["units_first"] = counts[0] if len(sides) == 2 else 0 * counts[0]
    found["units_second"] = counts[-1] if len(sides) == 2 or method.paired else sum(counts)
    return Comparison(
        **{name: array.reshape(shape) for name, array in found.items()},
        first=first,
        second=second,
        paired=method.paired,
        test=method.test,
        correction=method.correction,
        permutations=outcome.draws,
        exact=outcome.exact,
        notes=notes,
        threshold=method.threshold if method.correction in _THRESHOLDS else None,
        spread_ratio=fits.spread_ratio,
        **as_whole,
    )


def _as_whole(fits: FittedDesign, effects: list[Effect], method: Method) -> dict[str, float]:
    """Return the fields of a `Comparison` that say how far its tests together can be trusted."""
    rng = np.random.default_rng(method.seed)
    draws = method.permutations or _bounded_draws(
        20 / method.alpha, method.alpha, _OVERALL_DRAWS, _MOST_FAMILY_WISE_DRAWS
    )
    return {
        "replication": replication(effects, rng),
        "overall_pvalue": overall_pvalue(fits, draws, rng),
        "detectable": fits.detectable(method.alpha, method.correction != "none"),
    }


def _links_of_channels(shape: tuple[int, ...]) -> list[Ints]:
    """List the numbers of the tests of each driver, and then of each response."""
    tests = np.arange(math.prod(shape)).reshape(shape)
    return [tests.take(index, axis).ravel() for axis in (-2, -1) for index in range(shape[axis])]


def _settled(
    method: Method, shuffles: Shuffles, sides: list[Floats], layout: Layout, notes: list[str]
) -> Method:
    """Choose the correction from the design alone, and say what that design cannot show."""
    neighbours, of_links = layout.neighbours, layout.of_links
    # Strengths form no network, and a level without times or bands has no neighbours.
    if method.correction == "nbs" and not of_links:
        method = replace(method, correction="cluster", threshold=None)
    if method.correction == "cluster" and not neighbours:
        method = replace(method, correction="max", threshold=None)
    if method.test == "t":
        return replace(method, correction="fdr") if method.correction == "auto" else method
    smallest = shuffles.smallest_pvalues()
    if method.permutations:
        smallest = np.maximum(smallest, 1 / (method.permutations + 1))
    least = float(smallest.min())
    lone = method.alpha / len(shuffles.tests)
    if method.correction == "auto":
        by_rate = "fdr" if smallest.max() <= lone / 2 else "max"
        method = replace(method, correction="cluster" if neighbours else by_rate)
    units = " and ".join(str(len(side)) for side in sides) + " units"
    if method.paired:
        units = f"{len(sides[0])} {'pairs' if len(sides) == 2 else 'units'}"
    if method.permutations:
        units += f" and {method.permutations} permutations"
    if least > method.alpha:
        text = (
            f"With {units}, no permutation test can give a p-value below {least:.3g}, so"
            " nothing can be significant. Use more, or set 'test' to 't': the t-test can, but"
            " assumes normal values."
        )
        notes.append(Note(text, Kind.TOO_FEW_UNITS))
    elif method.correction == "fdr" and least > lone:
        notes.append(
            f"With {units}, no p-value is below {least:.3g}, so FDR finds nothing unless"
            f" {math.ceil(least / lone)} tests reach it. The correction 'max' can find one."
        )
    if method.correction in _THRESHOLDS:
        return replace(method, threshold=method.threshold or _THRESHOLDS[method.correction])
    return replace(method, threshold=None)


def _bounded_draws(wanted: float, alpha: float, usual: int, most: int) -> int:
    """Keep a number of draws between the usual and the most."""
    if 1 / (most + 1) > alpha:  # not even the most could find anything, so spare the time
        return usual
    return max(usual, math.ceil(min(wanted, most)))


def _notes_on_draws(method: Method, outcome: Permuted, tests: int) -> list[str]:
    """Say where the default number of draws keeps a test from being significant."""
    if method.permutations or outcome.exact:
        return []
    least = 1 / (outcome.draws + 1)
    if least > method.alpha:
        remedy = "Raise 'alpha'"
        if method.alpha >= 1 / (MOST_PERMUTATIONS + 1):
            remedy += f", set 'permutations' to at least {math.ceil(1 / method.alpha):,}"
        text = (
            f"With {outcome.draws:,} permutations, no p-value is below {least:.3g}, so nothing can"
            f" be significant at the level {method.alpha:g}. {remedy}, or set 'test' to 't' with"
            " the correction 'fdr': the t-test has no such limit, but assumes normal values."
        )
        return [Note(text, Kind.TOO_FEW_UNITS)]
    lone = method.alpha / tests
    if method.correction == "fdr" and outcome.draws == MOST_PERMUTATIONS and least > lone:
        return [
            f"The permutations stop at {MOST_PERMUTATIONS:,}, so FDR finds nothing unless"
            f" {math.ceil(least / lone)} tests reach a p-value of {least:.3g}. Raise 'alpha', or"
            " use the correction 'max' or the test 't'."
        ]
    return []


def _each_by_permutation(fits: FittedDesign, method: Method) -> Permuted:
    def draws_for(pvalue: Floats) -> int:
        if method.permutations or method.correction != "fdr":
            return method.permutations or USUAL_DRAWS
        found = int(benjamini_hochberg(pvalue, method.alpha).sum()) or 1
        wanted = _DRAWS_TO_SPARE * len(pvalue) / method.alpha / found
        return _bounded_draws(wanted, method.alpha, USUAL_DRAWS, MOST_PERMUTATIONS)

    rng = np.random.default_rng(method.seed)
    return each_test(fits.shuffles, fits.statistic, draws_for, bool(method.permutations), rng)


def _family_wise(
    fits: FittedDesign, method: Method, shape: tuple[int, ...], neighbours: int
) -> Permuted:
    # The t of few units is often large by chance, so all are put on the scale of the best-known.
    most = fits.freedom.max()
    fewer = fits.freedom < most - 1e-6

    def size(t: Floats) -> Floats:
        if fewer.any():
            t = t.copy()
            t[:, fewer] = equivalent_t(t[:, fewer], fits.freedom[fewer], most)
        return _masses(t, fits, method, shape, neighbours) if method.threshold else np.abs(t)

    # Clusters are slow to find, and 2000 draws give a p-value near 0.05 to within 0.005.
    usual = 2000 if method.threshold else USUAL_DRAWS
    draws = method.permutations or _bounded_draws(
        20 / method.alpha, method.alpha, usual, _MOST_FAMILY_WISE_DRAWS
    )
    rng, fixed = np.random.default_rng(method.seed), bool(method.permutations)
    return against_largest(fits.shuffles, fits.statistic, size, draws, fixed, rng)


def _masses(
    t: Floats, fits: FittedDesign, method: Method, shape: tuple[int, ...], neighbours: int
) -> Floats:
    """Return the mass of each test's cluster, for t of the shape (draws, tested)."""
    assert method.threshold
    freedom = fits.effects[0].regression.freedom[fits.tested].max()
    threshold = stdtrit(freedom, 1 - method.threshold / 2)
    whole = np.zeros((len(t), math.prod(shape)))
    whole[:, fits.tested] = t
    if method.correction == "nbs":
        masses = clusters.in_networks(whole.reshape(len(t), *shape), threshold)
    else:
        masses = clusters.along_axes(whole.reshape(len(t), *shape[:neighbours], -1), threshold)
    return masses.reshape(len(t), -1)[:, fits.tested]
