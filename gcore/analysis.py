"""One series in, one network out."""

import warnings
from collections.abc import Sequence
from typing import Any

from gcore.decisions import check_rule, rule_notes
from gcore.errors import InputWarning
from gcore.estimation import estimate
from gcore.inputs import as_trials
from gcore.options import Options
from gcore.results import GrangerResult, result_fields
from gcore.series import Series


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
    sweeps: int | None = None,
    health: bool = False,
    time_reversal: bool = False,
) -> GrangerResult:
    """Estimate which channels drive which.

    Parameters
    ----------
    x : (samples, channels) array, DataFrame, Recording or MNE Raw
        Each channel's mean is removed. No lag crosses a recording's boundary, and what is
        annotated as bad is left out. Many trials are fitted as one model if x is a list of those,
        a (trials, samples, channels) array or MNE Epochs; no lag crosses from one to the next.
    pmax : the largest lag considered, in samples
    selector : how each response's terms are chosen; see docs/method.md
    alpha : the level of the decision rule
    correction : "fdr", "none" (uncorrected), "positive" (CGCI > 0), or for "bayes" also "half"
        (probability > 0.5). F-tests ignore the selection before them, so among the linear
        selectors only "bayes" and "full" keep the share of false links near alpha.
    criterion : "bic", "aic", "fpe", or "ebic" when channels × pmax exceeds the number of samples
    intercept : give every model a constant, as R and statsmodels do
    names : channel names, in place of those of x
    seed : for the selectors that draw random numbers
    surrogates, embedding : of "pte": its time shifts, and its lags (by default pmax)
    sweeps : of each chain of "bayes"; by default 60 to 300, more for smaller networks
    health : add a `ModelHealth`, and warn of what it finds
    time_reversal : fit the reversed series too, to flag links that mixing may have caused

    Raises
    ------
    InputError
        If the data or a setting cannot be used. Caveats are issued as `InputWarning`.
    """
    options = Options(
        pmax,
        selector,
        criterion,
        intercept,
        seed,
        surrogates,
        embedding,
        sweeps,
        health,
        time_reversal,
    )
    check_rule(selector, correction, alpha)
    trials, notes = as_trials(x, names)
    series = Series.joined([trial.without_bad() for trial in trials])
    found = estimate(series, options)
    notes += found.notes + rule_notes(vars(options), len(series.names), correction, alpha)
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    return GrangerResult(
        **result_fields(vars(found), selector, correction, alpha), names=series.names
    )
