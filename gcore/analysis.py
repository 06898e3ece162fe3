"""One series in, one network out."""

import warnings
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from typing import Any

from gcore.decisions import check_rule, decide, rule_notes
from gcore.errors import InputError, InputWarning
from gcore.options import Options
from gcore.results import Estimate, GrangerResult
from gcore.selectors import SELECTORS
from gcore.series import Series, as_series


def granger(
    x: Any,
    pmax: int = 3,
    selector: str = "mbts",
    *,
    alpha: float = 0.05,
    correction: str = "fdr",
    criterion: str = "bic",
    intercept: bool = False,
    names: Sequence[str] | None = None,
    seed: int = 0,
    surrogates: int = 100,
    embedding: int | None = None,
) -> GrangerResult:
    """Estimate which channels drive which.

    Parameters
    ----------
    x : (samples, channels) array, DataFrame, Recording or MNE Raw
        Each channel's mean is removed. No lag crosses a recording's boundary, and what is
        annotated as bad is left out.
    pmax : the largest lag considered, in samples
    selector : how each response's terms are chosen; see docs/method.md
    alpha : the level of the decision rule
    correction : "fdr" (Benjamini-Hochberg), "none" (p <= alpha) or "positive" (CGCI > 0).
        The tests ignore the selection before them, so "fdr" lets more than alpha false links pass.
    criterion : "bic", "aic", "fpe", or "ebic" when channels × pmax exceeds the number of samples
    intercept : give every model a constant, as R and statsmodels do
    names : channel names, in place of those of x
    seed : for the selectors that draw random numbers
    surrogates, embedding : of "pte": its time shifts, and its lags (by default pmax)

    Raises
    ------
    InputError
        If the data or a setting cannot be used. Caveats are issued as `InputWarning`.
    """
    options = Options(pmax, selector, criterion, intercept, seed, surrogates, embedding)
    check_rule(correction, alpha)
    series = as_series(x, names).without_bad()
    found = estimate(series, options)
    for note in found.notes + rule_notes(vars(options), len(series.names), correction, alpha):
        warnings.warn(note, InputWarning, stacklevel=2)
    return GrangerResult(
        cgci=found.cgci,
        pvalue=found.pvalue,
        significant=decide(vars(found), selector, correction, alpha),
        selected=found.selected,
        coefficients=found.coefficients,
        names=series.names,
        measure=SELECTORS[selector].measure,
    )


def estimate(series: Series, options: Options) -> Estimate:
    """Run the selector. Caveats come back as notes, because warnings do not suit threads."""
    samples, channels = series.data.shape
    lengths = [stop - start for start, stop in pairwise(series.bounds.tolist())]
    usable = [length for length in lengths if length > options.pmax] or [max(lengths)]
    if problem := options.size_problem(sum(usable), channels, len(usable)):
        raise InputError(problem + transposition_hint(samples, channels))
    selector = SELECTORS[options.selector]
    return getattr(import_module(selector.module), selector.function)(series, options)


def transposition_hint(samples: int, channels: int) -> str:
    if channels <= samples or samples < 2:
        return ""
    return (
        f" The data looks transposed: it has {samples} rows (samples) and {channels} columns"
        " (channels). If the rows are channels, pass x.T."
    )
