"""Networks in successive windows of one series."""

from collections.abc import Sequence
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
from gcore.api.inputs import Taking, as_trials
from gcore.api.orientation import transposition
from gcore.base.arrays import Floats, Ints
from gcore.base.notes import summarise_notes
from gcore.base.notices import Progress
from gcore.base.parallel import available_threads
from gcore.base.series import Series, evenly_picked, window_starts
from gcore.errors import InputError
from gcore.fitting.batch import estimate_batch
from gcore.fitting.order import SAMPLED_FITS
from gcore.fitting.origin import Origin, WindowsOfTrials
from gcore.inference.decisions import check_rule, rule_notes
from gcore.recordings.runs import SHORTEST_FLAT_RUN, flat_runs, runs
from gcore.recordings.times import time_of
from gcore.results import SlidingResult, result_fields
from gcore.selectors.options import Options, exog_problem, require_count, require_switch
from gcore.selectors.registry import SELECTORS
from gcore.studies.windows import skip_reasons

_IN_SAMPLES = " (it counts samples, not seconds)"


def sliding_granger(
    x: Any,
    window: int,
    step: int | None = None,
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
    threads: int | None = None,
    progress: bool = False,
    exog: Any = None,
    season: float | Sequence[float] | None = None,
    missing: float | Sequence[float] | None = None,
) -> SlidingResult:
    """Estimate a network in each window of x, as `granger` does for a whole series.

    A window that cannot be fitted holds NaN, and gets a reason in ``skipped`` and a warning. That
    happens if it has a missing value, a bad annotation, or a channel that is flat for half of it.

    Parameters
    ----------
    x : array of shape (samples, channels), DataFrame, Recording or MNE Raw
        The series to analyse, in any form that `granger` takes. No window crosses a boundary of a
        recording: the windows start afresh after it. If x holds trials, they must be equally long,
        and a window is one model of the same samples of all trials.
    window : int
        The length of a window, in samples.
    step : int, optional
        The number of samples from one window's start to the next. By default the windows overlap by
        half.
    pmax : int or "auto"
        The largest lag that is considered, in samples. "auto" chooses one order for all windows by
        the criterion.
    selector : str
        The method that chooses each response's terms; docs/method.md lists them all. Use "robust"
        for claims about single links in real data.
    alpha : float
        The level of the decision rule, between 0 and 1.
    correction : {"fdr", "none", "positive", "half"}
        The rule that decides which links are significant, as in `granger`. It is applied to each
        window by itself.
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
        Whether to fit each channel's changes from one sample to the next. They are taken within
        each window.
    remove_evoked : bool
        Whether to subtract the mean trial from each trial first.
    threads : int, optional
        The number of windows that are fitted at once. By default there is one for each core. Fits
        of under half a millisecond run on one thread, which is faster for them.
    progress : bool
        Whether to show a bar with the time left, on standard error.
    exog : array of shape (samples, inputs), or names of channels of x, optional
        Outside inputs, such as a stimulus or the EOG. They are in every model at the lags 0 to
        pmax, and are neither drivers nor responses. For trials, the shape may also be (trials,
        samples, inputs).
    season : float or list of float, optional
        The length in samples of each cycle that the channels share, such as 12 for monthly data.
    missing : float or list of float, optional
        The codes that stand for a missing value, such as -9999, as in `granger`.

    Returns
    -------
    SlidingResult
        The fields of a `GrangerResult` with a leading axis of windows, and each window's start and
        time.

    Raises
    ------
    InputError
        The data or a setting cannot be used, or no window can be fitted.

    Examples
    --------
    In this synthetic series, the first channel drives the second at lag 2:

    >>> import numpy as np, gcore
    >>> x = np.random.default_rng(0).standard_normal((1000, 3))
    >>> x[2:, 1] += 0.5 * x[:-2, 0]
    >>> result = gcore.sliding_granger(x, window=400, step=200)
    >>> result.starts.tolist(), result.cgci.shape
    ([0, 200, 400, 600], (4, 3, 3))
    >>> result.significant[:, 0, 1].tolist()
    [True, True, True, True]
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
    require_count("window", window, 1, _IN_SAMPLES)
    step = max(window // 2, 1) if step is None else step
    require_count("step", step, 1, _IN_SAMPLES)
    threads = available_threads() if threads is None else threads
    require_count("threads", threads)
    require_switch("progress", progress)
    taking = Taking(names, difference, remove_evoked, exog, season, missing)
    trials, read_notes = as_trials(x, taking)
    trials = [trial.with_columns(trial.columns.copy()) for trial in trials]  # the result keeps them
    if trials[0].exog is not None and not SELECTORS[selector].linear:
        raise InputError(exog_problem(selector))
    notes: list[Caveat] = [*read_notes]
    starts, channel_names = _lay_windows(trials, window, step, options), trials[0].names

    windows, defects = (
        WindowsOfTrials(trials, starts, window, difference),
        _defects(trials, starts, window),
    )
    sound = [index for index, defect in enumerate(defects) if not defect]
    sample = [windows[sound[index]] for index in evenly_picked(len(sound), SAMPLED_FITS)]
    options, curve = settle_order(pmax, sample, options, notes)
    bar = Progress(len(starts), "windows") if progress else None
    batch = estimate_batch(windows, channel_names, options, threads, defects, bar)
    of_fits = notes_of_fits(batch.notes, batch.arrays.get("whiteness_pvalue"), windows, options)
    notes.append(wandering(sample, difference))
    notes += shared_causes(sample[0], selector) if sample else []
    notes += summarise_notes(of_fits, batch.skipped.count(""), "windows")
    if failed := [index for index, reason in enumerate(batch.skipped) if reason]:
        example = f"In the window from sample {starts[failed[0]]}: {batch.skipped[failed[0]]}"
        if len(failed) == len(starts):
            raise InputError(f"No window can be fitted. {example}")
        notes.insert(
            0, f"{len(failed)} of {len(starts)} windows were skipped and hold NaN. {example}"
        )
    warn([*notes, *rule_notes(vars(options), len(channel_names), correction, alpha)])
    return SlidingResult(
        **result_fields(batch.arrays, selector, correction, alpha),
        names=channel_names,
        sfreq=trials[0].sfreq,
        positions=trials[0].places,
        order_curve=curve,
        _origin=Origin(windows, options, np.array([not reason for reason in batch.skipped])),
        starts=starts,
        times=_centres(trials, starts, window),
        skipped=batch.skipped,
    )


def _lay_windows(trials: list[Series], window: int, step: int, options: Options) -> Ints:
    bounds, (samples, channels) = trials[0].bounds, trials[0].data.shape
    if any(not np.array_equal(trial.bounds, bounds) for trial in trials):
        bounds = np.array([0, samples])  # a join within one trial splits only that trial's rows
    if any(len(trial.data) != samples for trial in trials):
        raise InputError("Windows span all trials, so these must be equally long. Crop them.")
    remedy = transposition(Series.joined(trials[:20])) if channels > samples else None
    if problem := options.size_problem(window * len(trials), channels, len(trials)):
        raise InputError(f"A window of {window} samples cannot be fitted. {problem}", remedy=remedy)
    starts = window_starts(bounds, window, step)
    if not len(starts):
        raise InputError(
            f"Too few samples: the window has {window}, but the longest continuous stretch of x has"
            f" {np.diff(bounds).max()}. Use a shorter window.",
            remedy=remedy,
        )
    return starts


def _centres(trials: list[Series], starts: Ints, window: int) -> Floats:
    first, rate = trials[0], trials[0].sfreq or 1
    onsets = first.bounds[:-1] / rate if first.onsets is None else first.onsets
    # A trial has one onset, also if a join lies within it.
    return time_of(starts, first.bounds, onsets, rate) + window / 2 / rate


def _defects(trials: list[Series], starts: Ints, window: int) -> list[str]:
    """Say why each window must be skipped, as far as its own fit would not notice."""
    shortest = max((window + 1) // 2, SHORTEST_FLAT_RUN)
    flat = [
        (trial.names[channel], start, stop)
        for trial in trials
        for channel, start, stop in flat_runs(trial.data, shortest).tolist()
    ]
    missing = [
        ("exog", start, stop)
        for trial in trials
        if trial.exog is not None
        for _, start, stop in runs(np.isnan(trial.exog)).tolist()
    ]
    reasons = skip_reasons(starts, window, missing, flat)
    for first, stop, label in (run for trial in trials for run in trial.bad):
        for index in np.flatnonzero((starts < stop) & (starts + window > first)):
            reasons[index] = f"Annotated as '{label}'."
    return reasons
