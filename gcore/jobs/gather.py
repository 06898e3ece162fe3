"""Join a recording's fits into its result, with the decision rule and the states applied."""

from collections import Counter
from itertools import islice
from typing import Any

import numpy as np

from gcore.decisions import rule_notes
from gcore.errors import InputError, listing, summarise_notes
from gcore.jobs.labelling import SheetRows, label_series, state_names
from gcore.jobs.networks import Reading, network_fields
from gcore.jobs.task import Task
from gcore.recordings.states import (
    Interval,
    StateRule,
    assign_windows,
    episode_onsets,
    window_states,
)
from gcore.recordings.windows import Windows
from gcore.store.files import load, save
from gcore.store.parts import Fits, PreparedSeries
from gcore.store.recording import PooledAnalysis, RecordingResult, WindowAnalysis
from gcore.store.records import Blocks, row_blocks, text
from gcore.strengths import in_strength, out_strength


def run(
    task: Task,
    name: str,
    study: str,
    analyses: list[dict[str, Any]],
    correction: str,
    alpha: float,
    bands: dict[str, tuple[float, float]],
    states: dict[str, Any],
    events: SheetRows | None = None,
) -> None:
    """The inputs are the series, the chunks of each analysis, and then any pooled fits."""
    paths = iter(task.inputs)
    with load(next(paths), PreparedSeries) as series:
        reading, channels = Reading(correction, alpha, bands, series.sfreq or 1), len(series.names)
        intervals, notes = label_series(series, name, states, events)
        gathered, pooled = [], []
        for spec in analyses:
            fits = Fits(islice(paths, spec["chunks"]))
            gathered.append(_analysis(fits, spec, series, intervals, reading))
            notes += _window_notes(gathered[-1], fits)
            notes += _states_without_windows(gathered[-1], intervals)
            notes += rule_notes(spec["options"], channels, correction, alpha)
        _require_a_fit(gathered, series.sfreq)
        for fits in (Fits([path]) for path in paths):
            pooled_states = state_names(intervals) or ["whole recording"]
            pooled.append(
                PooledAnalysis(**network_fields(fits, channels, reading), states=pooled_states)
            )
            caveats = fits.notes + Counter(filter(None, fits.skipped))
            notes += summarise_notes(
                caveats, len(pooled_states), f"pooled {pooled[-1].selector} models"
            )

        onsets = episode_onsets(intervals, StateRule(**states))
        detrended = gathered[0].provenance["settings"]["detrend"]
        # The traces are for looking at; the fits used double precision.
        pieces = (series.data[rows].astype(np.float32) for rows in row_blocks(series.data))
        result = RecordingResult(
            name=name,
            study=study,
            synthetic=series.synthetic,
            sfreq=series.sfreq,
            unit=series.unit,
            correction=correction,
            alpha=alpha,
            names=series.names,
            positions=series.positions,
            traces=Blocks((channels,), np.float32, pieces, compress=False),
            bounds=series.bounds,
            onsets=series.onsets,
            states=state_names(intervals),
            intervals={
                "start": np.array([interval.start for interval in intervals], dtype=float),
                "end": np.array([interval.end for interval in intervals], dtype=float),
                "state": text(interval.state for interval in intervals),
                "episode": text(interval.episode for interval in intervals),
            },
            episodes={
                "episode": text(onsets),
                "onset": np.array(list(onsets.values()), dtype=float),
            },
            bands={
                "band": text(bands),
                "low": np.array([low for low, _ in bands.values()]),
                "high": np.array([high for _, high in bands.values()]),
            },
            analyses=gathered,
            pooled=pooled,
            left_out=series.left_out,
            steps=series.steps + (["each window detrended"] if detrended else []),
            notes=list(dict.fromkeys(series.notes + notes)),
            provenance=task.provenance(series=series.provenance),
        )
        save(task.output, result)


def _analysis(
    fits: Fits,
    spec: dict[str, Any],
    series: PreparedSeries,
    intervals: list[Interval],
    reading: Reading,
) -> WindowAnalysis:
    windows = Windows.over(series.bounds, series.onsets, series.sfreq, spec["window"], spec["step"])
    interval = assign_windows(windows.begin, windows.end, intervals)
    states = state_names(intervals)
    state = window_states(interval, fits.skipped, (i.state for i in intervals), states)

    channels = len(series.names)
    outgoing, incoming = np.empty((2, len(state), channels))
    sums = np.zeros((len(states), channels, channels))
    done = 0
    for block in fits.blocks("cgci"):
        cgci, rows = block["cgci"], slice(done, done + len(block["cgci"]))
        outgoing[rows], incoming[rows] = out_strength(cgci), in_strength(cgci)
        # One at a time, so that the sum's rounding does not depend on the chunks.
        for network, index in zip(cgci, state[rows], strict=True):
            if index >= 0:
                sums[index] += network
        done = rows.stop
    counts = np.bincount(state[state >= 0], minlength=len(states))
    return WindowAnalysis(
        **network_fields(fits, channels, reading),
        window=windows.length / reading.sfreq,
        step=windows.step / reading.sfreq,
        window_samples=windows.length,
        start=windows.begin,
        first_sample=windows.starts,
        interval=interval,
        out_strength=outgoing,
        in_strength=incoming,
        mean_strength=outgoing.mean(axis=1),
        state_cgci=sums / np.where(counts, counts, np.nan)[:, None, None],
        state_windows=counts,
    )


def _window_notes(analysis: WindowAnalysis, fits: Fits) -> list[str]:
    if not fits.skipped:
        return [f"No window of length {analysis.window:g} fits between the recording's boundaries."]
    skipped = Counter(f"skipped. {reason}" for reason in fits.skipped if reason)
    caveats = summarise_notes(fits.notes, len(fits.skipped), "windows")
    return summarise_notes(skipped, len(fits.skipped), "windows") + [
        f"{analysis.title}: {caveat}" for caveat in caveats
    ]


def _states_without_windows(analysis: WindowAnalysis, intervals: list[Interval]) -> list[str]:
    """Their episodes drop out of the tests, which favours long events."""
    used = {
        intervals[i][2:] for i in set(analysis.interval[~np.isnan(analysis.mean_strength)]) - {-1}
    }
    unused = dict.fromkeys(f"{i.episode}: {i.state}" for i in intervals if i[2:] not in used)
    if not unused or not np.isfinite(analysis.mean_strength).any():
        return []
    return [
        f"No fitted window of length {analysis.window:g} counts for {listing(unused)}, which is"
        " therefore in no test. It is too short, overlaps another state, or was skipped."
    ]


def _require_a_fit(analyses: list[WindowAnalysis], sfreq: float | None) -> None:
    reasons = Counter(reason for analysis in analyses for reason in analysis.skipped)
    if not reasons:
        raise InputError("No continuous stretch is as long as the window. Set a shorter 'window'.")
    if "" not in reasons:
        hint = "" if sfreq else " The file has no rate, so 'window' counts samples: set 'sfreq'."
        raise InputError(f"No window could be fitted. {reasons.most_common(1)[0][0]}{hint}")
    if len({analysis.key for analysis in analyses}) < len(analyses):
        raise InputError("Two window lengths round to the same number of samples. Remove one.")
