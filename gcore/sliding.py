"""Networks in successive windows of one series."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from gcore.analysis import transposition_hint
from gcore.batch import estimate_batch
from gcore.decisions import check_rule, decide, rule_notes
from gcore.errors import InputError, InputWarning, summarise_notes
from gcore.options import Options, require_count
from gcore.parallel import available_threads
from gcore.results import SlidingResult
from gcore.selectors import SELECTORS
from gcore.series import as_series, window_starts


def sliding_granger(
    x: Any,
    window: int,
    step: int | None = None,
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
    threads: int | None = None,
) -> SlidingResult:
    """Run `granger` on each window of x.

    Parameters
    ----------
    window, step : in samples; by default windows overlap by half.
        No window crosses a boundary of a Recording: they start afresh after it.
    threads : how many windows are fitted at once; by default one per core

    The other parameters are those of `granger`. A window that cannot be fitted, as with a missing
    value, a flat channel or a bad annotation, gets NaN, a reason in ``skipped`` and a warning.
    If none can be fitted, that is an `InputError`.
    """
    options = Options(pmax, selector, criterion, intercept, seed, surrogates, embedding)
    check_rule(correction, alpha)
    require_count("window", window)
    step = max(window // 2, 1) if step is None else step
    require_count("step", step)
    threads = available_threads() if threads is None else threads
    require_count("threads", threads)
    series = as_series(x, names)
    hint = transposition_hint(*series.data.shape)
    if problem := options.size_problem(window, len(series.names)):
        raise InputError(f"A window of {window} samples cannot be fitted. {problem}{hint}")
    starts = window_starts(series.bounds, window, step)
    if not len(starts):
        raise InputError(
            f"Too few samples: the window has {window}, but the longest continuous stretch of x has"
            f" {np.diff(series.bounds).max()}. Use a shorter window.{hint}"
        )

    windows = [series.data[start : start + window] for start in starts]
    annotated = [""] * len(starts)
    for first, stop, label in series.bad:
        for index in np.flatnonzero((starts < stop) & (starts + window > first)):
            annotated[index] = f"Annotated as '{label}'."
    batch = estimate_batch(windows, series.names, options, threads, annotated)
    failed = [index for index, reason in enumerate(batch.skipped) if reason]
    if failed:
        example = f"In the window from sample {starts[failed[0]]}: {batch.skipped[failed[0]]}"
        if len(failed) == len(starts):
            raise InputError(f"No window can be fitted. {example}")
        message = f"{len(failed)} of {len(starts)} windows were skipped and hold NaN. {example}"
        warnings.warn(message, InputWarning, stacklevel=2)
    notes = summarise_notes(batch.notes, len(starts), "windows")
    for note in notes + rule_notes(vars(options), len(series.names), correction, alpha):
        warnings.warn(note, InputWarning, stacklevel=2)
    return SlidingResult(
        cgci=batch.cgci,
        pvalue=batch.pvalue,
        significant=decide(vars(batch), selector, correction, alpha),
        selected=batch.selected,
        coefficients=batch.coefficients,
        names=series.names,
        measure=SELECTORS[selector].measure,
        starts=starts,
        skipped=batch.skipped,
    )
