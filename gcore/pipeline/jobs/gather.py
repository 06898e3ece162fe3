"""Join a recording's fits into its result, with the decision rule and the states applied."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.errors import InputError
from gcore.inference.decisions import rule_notes
from gcore.measures.signals import useful_rate
from gcore.measures.spectral import resolution_note
from gcore.pipeline.jobs.gathering.networks import Gathering
from gcore.pipeline.jobs.gathering.notes import signal_notes, window_notes
from gcore.pipeline.jobs.gathering.states import gather_flows, gather_pooled, gather_sources
from gcore.pipeline.jobs.gathering.trials import gather_trials
from gcore.pipeline.jobs.gathering.unwanted import blank_windows
from gcore.pipeline.jobs.gathering.windows import gather_windows
from gcore.pipeline.jobs.mixing import mixing_note_of, shows_no_mixing
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.gathering import FitFiles, Fitted, Gather
from gcore.recordings.intervals import Interval
from gcore.recordings.labels import looks_like_eeg
from gcore.store.files import load, save
from gcore.store.parts import Fits, PreparedSeries
from gcore.store.recording import Networks, RecordingResult, TrialAnalysis, WindowAnalysis
from gcore.store.schema import Blocks, Table, row_blocks, text
from gcore.studies.artefacts import share_table, spoilt_table
from gcore.studies.labelling import label_series, state_names
from gcore.studies.layout_settings import TrialLayout
from gcore.studies.layouts import recorded_layout, trials_of
from gcore.studies.states import episode_onsets
from gcore.studies.stretches import sample_windows

_SAMPLED_WINDOWS = 20


def run(task: Task, work: Gather) -> None:
    with load(work.series, PreparedSeries) as series, ExitStack() as open_files:
        intervals, notes = label_series(series, work.name, work.labels)
        gathering = Gathering(series, intervals, work.correction, work.alpha, notes, open_files)
        windows, mixed_windows = _windows(gathering, work)
        pooled = [gather_pooled(gathering, _opened(fitted.files)) for fitted in work.states]
        flows = gather_flows(gathering, work.flows)
        trials, trial_spans, mixed_trials = _trials(gathering, work)
        if not work.trials_lead:
            _require_a_fit([*windows, *trials], series.sfreq)
        elif with_fits := [analysis for analysis in trials if len(analysis.skipped) > 0]:
            # Where every trial was dropped, the notes say why, and other recordings may have some.
            _require_a_fit(with_fits, series.sfreq)
        sources = gather_sources(gathering, work.sources) if work.sources else None

        layout = work.windows[0].layout
        if mixing := mixed_windows or mixed_trials:
            notes.append(mixing)
        sample = sample_windows(series, layout.window, layout.detrend, _SAMPLED_WINDOWS)
        notes += signal_notes(series, sample)
        result = RecordingResult(
            **_about_series(series),
            **_about_states(intervals, work),
            name=work.name,
            study=work.study,
            correction=work.correction,
            alpha=work.alpha,
            bands=_band_table(work),
            analyses=windows,
            pooled=pooled,
            event_locked=trials,
            mixed=bool(mixing) or _is_likely_mixed(series, work, windows, trials),
            useful_rate=useful_rate(sample),
            trials_lead=work.trials_lead or None,
            flows=flows,
            sources=sources,
            artefact_shares=share_table(series, intervals, trial_spans),
            steps=series.steps + (["each window detrended"] if layout.detrend else []),
            notes=list(dict.fromkeys(series.notes + notes)),
            provenance=task.provenance(_recorded_settings(work), series=series.provenance),
        )
        save(task.output, result)


def _opened(files: FitFiles) -> Fits:
    return Fits(files.fits, files.bands, files.controls)


def _windows(gathering: Gathering, work: Gather) -> tuple[list[WindowAnalysis], str]:
    """Return the analyses of single windows, and any note on mixing that they give."""
    series, notes = gathering.series, gathering.notes
    analyses, mixing = [], ""
    for number, fitted in enumerate(work.windows):
        if fitted.files.fits:
            fits = _opened(fitted.files)
            analysis = gather_windows(gathering, fitted.layout, fits)
            analysis.nodes = gathering.open_nodes(fitted.files.nodes)
            if not work.trials_lead:
                notes += window_notes(analysis, fits, gathering.intervals)
                mixing = mixing or mixing_note_of(fits, analysis.window_samples)
        else:
            analysis = blank_windows(gathering, fitted.layout, work.trials[number].files)
        if analysis.joint_coefficients is not None:
            notes += filter(None, [resolution_note(work.bands, analysis.pmax, series.sfreq or 1)])
        options = analysis.provenance["settings"]["options"]
        notes += rule_notes(options, len(series.names), work.correction, work.alpha)
        analyses.append(analysis)
    if len({analysis.key for analysis in analyses}) < len(analyses):
        raise InputError("Two window lengths round to the same number of samples. Remove one.")
    return analyses, mixing


def _trials(
    gathering: Gathering, work: Gather
) -> tuple[list[TrialAnalysis], dict[str, Floats], str]:
    """Return the analyses of trials, each condition's trials' spans, and any note on mixing."""
    analyses, spans, mixing = [], dict[str, Floats](), ""
    for fitted in work.trials:
        fits, trials = _opened(fitted.files), trials_of(gathering.series, fitted.layout)
        analysis = gather_trials(gathering, trials, fitted.layout, fits)
        analysis.nodes = gathering.open_nodes(fitted.files.nodes)
        analyses.append(analysis)
        spans = spans or trials.spans
        samples = analysis.window_samples * (fitted.layout.rule.per_fit or 1)
        mixing = mixing or mixing_note_of(fits, samples)
    return analyses, spans, mixing


def _is_likely_mixed(
    series: PreparedSeries, work: Gather, windows: list[WindowAnalysis], trials: list[TrialAnalysis]
) -> bool:
    """Take scalp EEG to be mixed unless its fits show otherwise. Noise can hide that from them."""
    if not looks_like_eeg(series.names):
        return False
    samples = [
        (fitted.files, analysis.window_samples)
        for fitted, analysis in zip(work.windows, windows, strict=True)
    ]
    for of_trials, locked in zip(work.trials, trials, strict=True):
        per_fit = of_trials.layout.rule.per_fit or 1
        samples.append((of_trials.files, locked.window_samples * per_fit))
    return not any(
        shows_no_mixing(Fits(files.fits), count) for files, count in samples if files.fits
    )


def _require_a_fit(analyses: Sequence[Networks], sfreq: float | None) -> None:
    reasons = Counter(reason for analysis in analyses for reason in analysis.skipped)
    if not reasons:
        raise InputError("No continuous stretch is as long as the window. Set a shorter 'window'.")
    if "" not in reasons:
        hint = "" if sfreq else " The file has no rate, so 'window' counts samples: set 'sfreq'."
        raise InputError(f"No window could be fitted. {reasons.most_common(1)[0][0]}{hint}")


def _about_series(series: PreparedSeries) -> dict[str, Any]:
    """Return the fields of the result that follow from the prepared series alone."""
    channels = len(series.names)
    # The traces are for looking at; the fits used double precision.
    pieces = (series.data[rows, :channels].astype(np.float32) for rows in row_blocks(series.data))
    return {
        "synthetic": series.synthetic,
        "sfreq": series.sfreq,
        "unit": series.unit,
        "names": series.names,
        "positions": series.positions,
        "traces": Blocks((channels,), np.float32, pieces, compress=False),
        "bounds": series.bounds,
        "onsets": series.onsets,
        "spoilt": spoilt_table(series),
        "noisy": series.noisy,
        "delays": series.delays or None,
        "left_out": series.left_out,
    }


def _about_states(intervals: list[Interval], work: Gather) -> dict[str, Any]:
    """Return the fields of the result that describe its states and episodes."""
    onsets = episode_onsets(intervals, work.labels.states)
    return {
        "states": state_names(intervals),
        "intervals": {
            "start": np.array([interval.start for interval in intervals], dtype=float),
            "end": np.array([interval.end for interval in intervals], dtype=float),
            "state": text(interval.state for interval in intervals),
            "episode": text(interval.episode for interval in intervals),
        },
        "episodes": {
            "episode": text(onsets),
            "onset": np.array(list(onsets.values()), dtype=float),
        },
    }


def _band_table(work: Gather) -> Table:
    return {
        "band": text(work.bands),
        "low": np.array([low for low, _ in work.bands.values()]),
        "high": np.array([high for _, high in work.bands.values()]),
    }


def _recorded_settings(work: Gather) -> dict[str, Any]:
    return asdict(work.labels) | {
        "name": work.name,
        "study": work.study,
        "correction": work.correction,
        "alpha": work.alpha,
        "bands": work.bands,
        "trials_lead": work.trials_lead,
        "sources": work.sources is not None,
        "trials": [_recorded_trials(fitted) for fitted in work.trials],
    }


def _recorded_trials(fitted: Fitted[TrialLayout]) -> dict[str, Any]:
    files = fitted.files
    stored = {
        "bands": bool(files.bands),
        "controls": bool(files.controls),
        "nodes": len(files.nodes),
    }
    return recorded_layout(fitted.layout) | stored
