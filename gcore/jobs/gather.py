"""Join a recording's fits into its result, with the decision rule and the states applied."""

from collections import Counter
from itertools import islice
from typing import Any

import numpy as np

from gcore.decisions import EVIDENCE, decide, rule_notes
from gcore.errors import InputError, listing, summarise_notes
from gcore.jobs.task import Task
from gcore.recordings.recording import Event
from gcore.recordings.states import (
    Interval,
    StateRule,
    assign_windows,
    derive_states,
    episode_onsets,
    from_annotations,
)
from gcore.recordings.times import end_time
from gcore.recordings.windows import Windows
from gcore.results import in_strength, out_strength
from gcore.selectors import SELECTORS
from gcore.store.files import load, save
from gcore.store.parts import Fits, PreparedSeries
from gcore.store.recording import RecordingResult, WindowAnalysis
from gcore.store.records import Blocks, row_blocks, text


def run(
    task: Task,
    name: str,
    study: str,
    analyses: list[dict[str, Any]],
    correction: str,
    alpha: float,
    states: dict[str, Any],
    events: list[tuple[float, float | None, str, str]] | None = None,
) -> None:
    paths = iter(task.inputs)
    with load(next(paths), PreparedSeries) as series:
        rule = StateRule(**states)
        end = end_time(series.bounds, series.onsets, series.sfreq)
        labelled = _events(series, events, end)
        intervals = derive_states(labelled, rule, name, end)
        onsets = episode_onsets(intervals, rule)
        notes = series.notes + _state_notes(labelled, intervals, rule)

        gathered = []
        for spec in analyses:
            fits = Fits(islice(paths, spec["chunks"]))
            gathered.append(_analysis(fits, spec, series, intervals, correction, alpha))
            notes += _window_notes(gathered[-1], fits)
            notes += rule_notes(spec["options"], len(series.names), correction, alpha)
        _require_a_fit(gathered)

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
            traces=Blocks((len(series.names),), np.float32, pieces, compress=False),
            bounds=series.bounds,
            onsets=series.onsets,
            states=_state_names(intervals),
            intervals={
                "start": np.array([interval.start for interval in intervals]),
                "end": np.array([interval.end for interval in intervals]),
                "state": text(interval.state for interval in intervals),
                "episode": text(interval.episode for interval in intervals),
            },
            episodes={"episode": text(onsets), "onset": np.array(list(onsets.values()))},
            analyses=gathered,
            left_out=series.left_out,
            steps=series.steps
            + ["each window detrended"] * gathered[0].provenance["settings"]["detrend"],
            notes=list(dict.fromkeys(notes)),
            provenance=task.provenance(series=series.provenance),
        )
        save(task.output, result)


def _events(
    series: PreparedSeries, sheet: list[tuple[float, float | None, str, str]] | None, end: float
) -> list[Interval]:
    if sheet is None:
        return from_annotations([Event(*event) for event in series.events])
    for start, _, label, _ in sheet:
        if start >= end:
            raise InputError(
                f"The sheet's event '{label}' begins at {start:g}, but the recording ends at"
                f" {end:g}. Give times in seconds from the recording's start."
            )
    return [Interval(start, end if stop is None else stop, *names) for start, stop, *names in sheet]


def _state_names(intervals: list[Interval]) -> list[str]:
    return list(dict.fromkeys(interval.state for interval in intervals))


def _analysis(
    fits: Fits,
    spec: dict[str, Any],
    series: PreparedSeries,
    intervals: list[Interval],
    correction: str,
    alpha: float,
) -> WindowAnalysis:
    windows = Windows.over(series.bounds, series.onsets, series.sfreq, spec["window"], spec["step"])
    interval = assign_windows(windows.begin, windows.end, intervals)
    states = _state_names(intervals)
    # The last entry serves the windows of interval -1.
    state = np.array([states.index(i.state) for i in intervals] + [-1])[interval]
    state[[bool(reason) for reason in fits.skipped]] = -1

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
    decisions = (
        decide(block, spec["options"]["selector"], correction, alpha)
        for block in fits.blocks(*EVIDENCE)
    )
    return WindowAnalysis(
        selector=spec["options"]["selector"],
        measure=SELECTORS[spec["options"]["selector"]].measure,
        pmax=spec["options"]["pmax"],
        window=windows.length / (series.sfreq or 1),
        step=windows.step / (series.sfreq or 1),
        window_samples=windows.length,
        start=windows.begin,
        first_sample=windows.starts,
        skipped=fits.skipped,
        interval=interval,
        cgci=fits.stack("cgci"),
        pvalue=fits.stack("pvalue"),
        significant=Blocks((channels, channels), bool, decisions),
        selected=fits.stack("selected"),
        coefficients=fits.stack("coefficients"),
        out_strength=outgoing,
        in_strength=incoming,
        mean_strength=outgoing.mean(axis=1),
        state_cgci=sums / np.where(counts, counts, np.nan)[:, None, None],
        state_windows=counts,
        provenance=fits.provenance,
    )


def _state_notes(events: list[Interval], intervals: list[Interval], rule: StateRule) -> list[str]:
    wanted = rule.around or rule.named
    if intervals or not wanted:
        return []
    labels = listing(dict.fromkeys(event.state for event in events)) or "none"
    return [
        f"No event is labelled {listing(wanted)}, so there are no states. Labels here: {labels}."
    ]


def _window_notes(analysis: WindowAnalysis, fits: Fits) -> list[str]:
    if not fits.skipped:
        return [f"No window of length {analysis.window:g} fits between the recording's boundaries."]
    skipped = Counter(f"skipped. {reason}" for reason in fits.skipped if reason)
    caveats = summarise_notes(fits.notes, len(fits.skipped), "windows")
    return summarise_notes(skipped, len(fits.skipped), "windows") + [
        f"{analysis.title}: {caveat}" for caveat in caveats
    ]


def _require_a_fit(analyses: list[WindowAnalysis]) -> None:
    reasons = Counter(reason for analysis in analyses for reason in analysis.skipped)
    if not reasons:
        raise InputError("No continuous stretch is as long as the window. Set a shorter 'window'.")
    if "" not in reasons:
        raise InputError(f"No window could be fitted. {reasons.most_common(1)[0][0]}")
