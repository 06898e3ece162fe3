"""One series in, one network out."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gcore.api.caveats import (
    Caveat,
    lowest_order,
    notes_of_fits,
    settle_order,
    shared_causes,
    wandering,
    warn,
)
from gcore.api.inputs import Taking, as_one_series
from gcore.api.missing import missing_rows_note
from gcore.api.orientation import transposition
from gcore.api.regions import members_by_name
from gcore.base.means import known_mean
from gcore.base.parallel import available_threads, threads_within_fit
from gcore.errors import InputError, InputWarning
from gcore.fitting.origin import Origin
from gcore.fitting.regions import estimate_regions
from gcore.fitting.single import estimate, size_problem
from gcore.inference.decisions import check_rule, rule_notes
from gcore.results import GrangerResult, result_fields
from gcore.selectors.options import Options, require_count


def granger(
    x: Any,
    pmax: int | str = 3,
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
    difference: bool = False,
    remove_evoked: bool = False,
    regions: Mapping[str, Sequence[str]] | None = None,
    exog: Any = None,
    season: float | Sequence[float] | None = None,
    missing: float | Sequence[float] | None = None,
    threads: int | None = None,
) -> GrangerResult:
    """Estimate which channels drive which.

    Parameters
    ----------
    x : (samples, channels) array, DataFrame, Recording or MNE Raw
        Each channel's mean is removed. No lag crosses a recording's boundary, and what is
        annotated as bad is left out. Many trials are fitted as one model if x is a list of those,
        a (trials, samples, channels) array or MNE Epochs; no lag crosses from one to the next.
    pmax : the largest lag considered, in samples, or "auto" to choose it by the criterion
    selector : how each response's terms are chosen; "robust" for single links in real data
    alpha : the level of the decision rule
    correction : "fdr", "none" (uncorrected), "positive" (CGCI > 0), or for "bayes" also "half"
        (probability > 0.5). F-tests ignore the selection before them, so among the linear
        selectors only "robust" keeps the share of false links near alpha on real signals.
    criterion : "bic", "aic", "fpe", or "ebic" when channels × pmax exceeds the number of samples
    intercept : give every model a constant, as R and statsmodels do
    names : channel names, in place of those of x
    seed : for the selectors that draw random numbers
    surrogates, embedding : the time shifts of "pte" and "pmime-sig"; the lags of "pte"
    sweeps : of each chain of "bayes"; by default 60 to 300, more for smaller networks
    health : add a `ModelHealth`, and warn of what it finds
    time_reversal : fit the reversed series too, to flag links that mixing may have caused
    difference : fit each channel's changes from one sample to the next, for series that wander
    remove_evoked : subtract the mean trial from each trial first
    regions : such as {"left": ["F3", "C3"], "right": ["F4", "C4"]}. All matrices are then between
        these groups of channels: Geweke's multivariate index, given all other channels.
    exog : (samples, inputs) array, or names of channels of x
        Outside inputs, such as a stimulus or the EOG. They are in every model at the lags 0 to
        pmax, and are neither drivers nor responses. For trials, (trials, samples, inputs) too.
    season : the length in samples of a cycle that the channels share, such as 12, or several
    missing : codes that stand for a missing value, such as -9999, or NaN itself
        Every row that lacks a value is then left out. A row that lacks all is left out anyway.
        An empty list says that there are no codes, so that none is warned of.
    threads : how many a long fit of "robust" or a nonlinear selector may use; by default one per
        core. The result is the same for any number.

    Raises
    ------
    InputError
        If the data or a setting cannot be used. Caveats are issued as `InputWarning`.
    """
    options = Options(
        lowest_order(pmax, embedding),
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
    if threads is not None:
        require_count("threads", threads)
    taking = Taking(names, difference, remove_evoked, exog, season, missing)
    series, trials, read_notes = as_one_series(x, taking)
    notes: list[Caveat] = [*read_notes]
    remedy = transposition(series)
    if problem := size_problem(series, options):
        raise InputError(problem, remedy=remedy)
    options, curve = settle_order(pmax, [series], options, notes)
    groups = [] if regions is None else members_by_name(regions, series.names)
    with threads_within_fit(threads or available_threads()):
        found = estimate_regions(series, options, groups) if groups else estimate(series, options)
    if remedy and found.notes and len(series.bounds) == 2:
        notes.append(InputWarning(found.notes.pop(0), remedy=remedy))
    notes += [missing_rows_note(trials, options.pmax)]
    notes += notes_of_fits(Counter(found.notes), 1, [series], options)
    notes += [wandering([series], difference), *shared_causes(series, selector)]
    warn([*notes, *rule_notes(vars(options), len(series.names), correction, alpha)])
    shared = result_fields(vars(found), selector, correction, alpha)
    if regions:
        places = series.places
        return GrangerResult(
            **shared,
            names=list(map(str, regions)),
            sfreq=series.sfreq,
            positions=None
            if places is None
            else np.array([known_mean(places[g], 0) for g in groups]),
            order_curve=curve,
            _of_regions=True,
        )
    origin = Origin([series.with_columns(series.columns.copy())], options, np.array(True))
    return GrangerResult(
        **shared,
        names=series.names,
        sfreq=series.sfreq,
        positions=series.places,
        order_curve=curve,
        _origin=origin,
    )
