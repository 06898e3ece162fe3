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
    x : array of shape (samples, channels), DataFrame, Recording or MNE Raw
        The series to analyse. Each channel's mean is removed. No lag crosses a recording's
        boundary, and what is annotated as bad is left out. Many trials are fitted as one model if x
        is a list of such series, an array of shape (trials, samples, channels) or MNE Epochs; no
        lag crosses from one trial to the next.
    pmax : int or "auto"
        The largest lag that is considered, in samples. "auto" chooses it by the criterion.
    selector : str
        The method that chooses each response's terms; docs/method.md lists them all. Use "robust"
        for claims about single links in real data.
    alpha : float
        The level of the decision rule, between 0 and 1.
    correction : {"fdr", "none", "positive", "half"}
        The rule that decides which links are significant. "fdr" controls the false discovery rate,
        "none" leaves the tests uncorrected, and "positive" takes every link with CGCI > 0. "half"
        is only for "bayes", and takes every link with a probability above 0.5. F-tests ignore the
        selection before them, so among the linear selectors only "robust" keeps the share of false
        links near alpha on real signals.
    criterion : {"bic", "aic", "fpe", "ebic"}
        The information criterion that compares models. Use "ebic" when channels × pmax exceeds the
        number of samples.
    intercept : bool
        Whether every model gets a constant, as in R and statsmodels.
    names : list of str, optional
        The channels' names, which replace those of x.
    seed : int
        The seed of the selectors that draw random numbers.
    surrogates : int
        The number of time shifts with which "pte" and "pmime-sig" test a link.
    embedding : int, optional
        The number of lags of each channel that "pte" uses. By default it is pmax.
    sweeps : int, optional
        The length of each chain of "bayes". By default it is 60 to 300, and longer for smaller
        networks.
    health : bool
        Whether to check the fitted model, add a `ModelHealth` and warn of what it finds.
    time_reversal : bool
        Whether to fit the reversed series too, which flags links that mixing may have caused.
    difference : bool
        Whether to fit each channel's changes from one sample to the next. This suits series that
        wander.
    remove_evoked : bool
        Whether to subtract the mean trial from each trial first.
    regions : dict of str to list of str, optional
        Groups of channels, such as {"left": ["F3", "C3"], "right": ["F4", "C4"]}. All matrices are
        then between these groups, and hold Geweke's multivariate index given all other channels.
    exog : array of shape (samples, inputs), or names of channels of x, optional
        Outside inputs, such as a stimulus or the EOG. They are in every model at the lags 0 to
        pmax, and are neither drivers nor responses. For trials, the shape may also be (trials,
        samples, inputs).
    season : float or list of float, optional
        The length in samples of each cycle that the channels share, such as 12 for monthly data.
    missing : float or list of float, optional
        The codes that stand for a missing value, such as -9999, or NaN itself. Every row that lacks
        a value is then left out. A row that lacks all values is left out anyway. An empty list says
        that there are no codes, so that none is warned of.
    threads : int, optional
        The number of threads that a long fit of "robust" or of a nonlinear selector may use. By
        default there is one for each core. The result is the same for any number.

    Returns
    -------
    GrangerResult
        The index, p-value and decision of every link, and the model behind them. Its matrices are
        [driver, response].

    Raises
    ------
    InputError
        The data or a setting cannot be used. The message names the cause and the remedy.

    Warns
    -----
    InputWarning
        The result has a caveat, such as a series that wanders.

    Examples
    --------
    In this synthetic series, the first channel drives the second at lag 2:

    >>> import numpy as np, gcore
    >>> x = np.random.default_rng(0).standard_normal((1000, 3))
    >>> x[2:, 1] += 0.5 * x[:-2, 0]
    >>> result = gcore.granger(x, pmax=3, names=["a", "b", "c"])
    >>> np.argwhere(result.significant).tolist()
    [[0, 1]]
    >>> result.selected[0, 1].tolist()  # at the lags 1, 2 and 3
    [False, True, False]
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
    notes += notes_of_fits(Counter(found.notes), found.whiteness_pvalue, [series], options)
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
