"""Networks in successive windows of one series."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gcore.arrays import Ints
from gcore.batch import estimate_batch
from gcore.decisions import check_rule, rule_notes
from gcore.errors import InputError, InputWarning, summarise_notes
from gcore.inputs import as_trials
from gcore.options import Options, require_count, transposition_hint
from gcore.parallel import available_threads
from gcore.recordings.runs import SHORTEST_FLAT_RUN, flat_runs
from gcore.recordings.windows import skip_reasons
from gcore.results import SlidingResult, result_fields
from gcore.series import Series, window_starts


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
    sweeps: int | None = None,
    health: bool = False,
    time_reversal: bool = False,
    threads: int | None = None,
) -> SlidingResult:
    """Run `granger` on each window of x.

    Parameters
    ----------
    window, step : in samples; by default windows overlap by half.
        No window crosses a boundary of a Recording: they start afresh after it. If x holds
        trials, a window is one model of the same samples of all trials.
    threads : how many windows are fitted at once; by default one per core. Fits of under
        half a millisecond run on one, which is faster for them.

    The other parameters are those of `granger`. A window that cannot be fitted, as with a missing
    value, a channel that is flat for half of it or a bad annotation, gets NaN, a reason in
    ``skipped`` and a warning. If none can be fitted, that is an `InputError`.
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
    require_count("window", window)
    step = max(window // 2, 1) if step is None else step
    require_count("step", step)
    threads = available_threads() if threads is None else threads
    require_count("threads", threads)
    trials, notes = as_trials(x, names)
    starts, channel_names = _lay_windows(trials, window, step, options), trials[0].names

    batch = estimate_batch(
        _Windows(trials, starts, window),
        channel_names,
        options,
        threads,
        _defects(trials, starts, window),
    )
    notes += summarise_notes(batch.notes, len(starts), "windows")
    if failed := [index for index, reason in enumerate(batch.skipped) if reason]:
        example = f"In the window from sample {starts[failed[0]]}: {batch.skipped[failed[0]]}"
        if len(failed) == len(starts):
            raise InputError(f"No window can be fitted. {example}")
        notes.insert(
            0, f"{len(failed)} of {len(starts)} windows were skipped and hold NaN. {example}"
        )
    for note in notes + rule_notes(vars(options), len(channel_names), correction, alpha):
        warnings.warn(note, InputWarning, stacklevel=2)
    shared = result_fields(batch.arrays, selector, correction, alpha)
    return SlidingResult(**shared, names=channel_names, starts=starts, skipped=batch.skipped)


def _lay_windows(trials: list[Series], window: int, step: int, options: Options) -> Ints:
    bounds, (samples, channels) = trials[0].bounds, trials[0].data.shape
    if any(not np.array_equal(trial.bounds, bounds) for trial in trials):
        raise InputError("Windows span all trials, so these must be equally long. Crop them.")
    hint = transposition_hint(samples, channels)
    if problem := options.size_problem(window * len(trials), channels, len(trials)):
        raise InputError(f"A window of {window} samples cannot be fitted. {problem}{hint}")
    starts = window_starts(bounds, window, step)
    if not len(starts):
        raise InputError(
            f"Too few samples: the window has {window}, but the longest continuous stretch of x has"
            f" {np.diff(bounds).max()}. Use a shorter window.{hint}"
        )
    return starts


def _defects(trials: list[Series], starts: Ints, window: int) -> list[str]:
    """Why each window must be skipped, as far as its own fit would not notice."""
    shortest = max((window + 1) // 2, SHORTEST_FLAT_RUN)
    flat = [
        (trial.names[channel], start, stop)
        for trial in trials
        for channel, start, stop in flat_runs(trial.data, shortest).tolist()
    ]
    reasons = skip_reasons(starts, window, flat=flat)
    for first, stop, label in (run for trial in trials for run in trial.bad):
        for index in np.flatnonzero((starts < stop) & (starts + window > first)):
            reasons[index] = f"Annotated as '{label}'."
    return reasons


@dataclass(frozen=True)
class _Windows:
    """Joining trials copies them, so each window is made only when it is fitted."""

    trials: list[Series]
    starts: Ints
    length: int

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: int) -> Series:
        rows = slice(self.starts[index], self.starts[index] + self.length)
        return Series.joined([Series.continuous(t.data[rows], t.names) for t in self.trials])
