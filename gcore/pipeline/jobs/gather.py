"""Join a recording's fits into its result, with the decision rule and the states applied."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import fields, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.series import Series
from gcore.errors import InputError
from gcore.inference.decisions import decide_directions, rule_notes
from gcore.measures.spectral import resolution_note
from gcore.pipeline.jobs.flows import unasked_flows
from gcore.pipeline.jobs.networks import Reading, by_window_and_state, network_fields
from gcore.pipeline.jobs.recording_notes import (
    coupling_note,
    fit_notes,
    seek_whiteness_remedy,
    signal_notes,
    window_notes,
)
from gcore.pipeline.jobs.task import Task
from gcore.recordings.intervals import Interval
from gcore.store.files import load, save
from gcore.store.nodes import NodeNetworks, NodeRows, SourceStates
from gcore.store.parts import Fits, PreparedSeries
from gcore.store.recording import (
    Networks,
    PooledAnalysis,
    RecordingResult,
    StateFlows,
    TrialAnalysis,
    WindowAnalysis,
)
from gcore.store.schema import Blocks, Stack, row_blocks, text
from gcore.studies.artefacts import share_table, spoilt_table
from gcore.studies.labelling import SheetRows, events_of, label_series, state_names
from gcore.studies.layouts import of_windows
from gcore.studies.states import StateRule, assign_windows, episode_onsets, window_states
from gcore.studies.stretches import WHOLE, by_state
from gcore.studies.trials import TrialRule, Trials
from gcore.studies.windows import Windows


def run(
    task: Task,
    name: str,
    study: str,
    analyses: list[dict[str, Any]],
    pooled: list[dict[str, Any]],
    flows: int,
    sources: bool,
    trials_lead: bool,
    trials: list[dict[str, Any]],
    correction: str,
    alpha: float,
    bands: dict[str, tuple[float, float]],
    states: dict[str, Any],
    events: SheetRows | None = None,
) -> None:
    """The inputs are the series, each analysis' chunks, and any pooled fits, flows, trials and
    source flows."""
    paths = iter(task.inputs)
    with load(next(paths), PreparedSeries) as series, ExitStack() as files:
        reading, channels = Reading(correction, alpha, series.sfreq or 1), len(series.names)
        intervals, notes = label_series(series, name, states, events)
        gathered, of_states, coupling = [], [], ""

        def next_fits(spec: dict[str, Any]) -> Fits:
            chunks = spec.get("chunks", 1)
            counts = (chunks, chunks * spec["bands"], chunks * spec["controls"])
            return Fits(*[list(islice(paths, count)) for count in counts])

        def next_nodes(spec: dict[str, Any]) -> list[NodeNetworks]:
            loaded = [
                files.enter_context(load(p, NodeNetworks)) for p in islice(paths, spec["nodes"])
            ]
            notes.extend(note for nodes in loaded for note in nodes.notes)
            return list(map(_to_be_copied, loaded))

        for spec in analyses:
            fits = next_fits(spec)
            if spec["bands"]:
                notes += filter(
                    None, [resolution_note(bands, spec["options"]["pmax"], reading.sfreq)]
                )
            gathered.append(_analysis(fits, spec, series, intervals, reading))
            gathered[-1].nodes = next_nodes(spec)
            if not trials_lead:
                notes += window_notes(gathered[-1], fits, intervals)
                coupling = coupling or coupling_note(fits, gathered[-1].window_samples)
            notes += rule_notes(spec["options"], channels, correction, alpha)
        if len({analysis.key for analysis in gathered}) < len(gathered):
            raise InputError("Two window lengths round to the same number of samples. Remove one.")
        for fits in map(next_fits, pooled):
            of_states.append(_pooled(fits, series, intervals, reading))
            notes += fit_notes(of_states[-1], fits, f"pooled {of_states[-1].selector} models")
        flowing = [_loaded(path) for path in islice(paths, flows)]
        if coupling and not flows:
            flowing = unasked_flows(series, intervals, {a.pmax for a in gathered}, notes)
        flowing = [_decided(undecided, reading, notes) for undecided in flowing]
        locked = []
        trial_spans: dict[str, Floats] = {}
        for spec in trials:
            fits = next_fits(spec)
            cut = Trials(series, events_of(series, events), TrialRule(**spec["rule"]))
            trial_spans = trial_spans or cut.spans
            locked.append(_event_locked(fits, spec, series, cut, reading, notes))
            locked[-1].nodes = next_nodes(spec)
            samples = locked[-1].window_samples * spec["rule"]["per_fit"]
            coupling = coupling or coupling_note(fits, samples)
        # Where every trial was dropped, the notes say why, and other recordings may have some.
        if fitted := [a for a in locked if a.skipped] if trials_lead else gathered + locked:
            _require_a_fit(fitted, series.sfreq)
        of_sources = files.enter_context(load(next(paths), SourceStates)) if sources else None
        if of_sources:
            reasons = zip(of_sources.states, of_sources.skipped, strict=True)
            notes += [f"No source flow for '{state}'. {why}" for state, why in reasons if why]

        onsets = episode_onsets(intervals, StateRule(**states))
        notes += filter(None, [coupling])
        detrended = gathered[0].provenance["settings"]["detrend"]
        notes += signal_notes(series, analyses[0]["window"], detrended)
        # The traces are for looking at; the fits used double precision.
        pieces = (series.data[r, :channels].astype(np.float32) for r in row_blocks(series.data))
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
            pooled=of_states,
            event_locked=locked,
            trials_lead=trials_lead or None,
            flows=flowing,
            sources=of_sources,
            spoilt=spoilt_table(series),
            artefact_shares=share_table(series, intervals, trial_spans),
            noisy=series.noisy,
            delays=series.delays or None,
            left_out=series.left_out,
            steps=series.steps + (["each window detrended"] if detrended else []),
            notes=list(dict.fromkeys(series.notes + notes)),
            provenance=task.provenance(series=series.provenance),
        )
        save(task.output, result)


def _to_be_copied(nodes: NodeNetworks) -> NodeNetworks:
    """Piece by piece, so that a long recording's are never whole in memory."""
    arrays = {spec.name: getattr(nodes, spec.name) for spec in fields(NodeRows)}
    stacks: dict[str, Any] = {name: Stack([a]) for name, a in arrays.items() if a is not None}
    return replace(nodes, **stacks)


def _event_locked(
    fits: Fits,
    spec: dict[str, Any],
    series: PreparedSeries,
    trials: Trials,
    reading: Reading,
    notes: list[str],
) -> TrialAnalysis:
    length, laid = trials.fits(spec["window"], spec["step"])
    analysis = TrialAnalysis(
        **network_fields(fits, len(series.names), reading),
        window=length / trials.rate,
        window_samples=length,
        condition=[fit.condition for fit in laid],
        pack=np.array([fit.pack for fit in laid], dtype=np.int64),
        trials=np.array([len(fit.trials) for fit in laid], dtype=np.int64),
        start=trials.first_time + np.array([fit.offset for fit in laid]) / trials.rate,
        evoked=trials.evoked().astype(np.float32),
    )
    seek_whiteness_remedy(analysis, fits, partial(trials.inputs, laid, length))
    notes += trials.notes + fit_notes(analysis, fits, "fits of trials")
    return analysis


def _pooled(
    fits: Fits, series: PreparedSeries, intervals: list[Interval], reading: Reading
) -> PooledAnalysis:
    states = state_names(intervals) or [WHOLE]
    analysis = PooledAnalysis(**network_fields(fits, len(series.names), reading), states=states)

    def inputs(detrend: bool) -> Iterator[Series]:
        return (of_state for _, of_state in by_state(series, intervals, detrend))

    seek_whiteness_remedy(analysis, fits, inputs)
    return analysis


def _loaded(path: Path) -> StateFlows:
    with load(path, StateFlows) as flows:
        return flows


def _decided(flows: StateFlows, reading: Reading, notes: list[str]) -> StateFlows:
    flows.significant = decide_directions(flows.pvalue, reading.correction, reading.alpha)
    band = f" in {flows.band}" if flows.band else ""
    reasons = zip(flows.states, flows.skipped, strict=True)
    notes += [f"No net flow for '{state}'{band}. {reason}" for state, reason in reasons if reason]
    return flows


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

    def summary(name: str) -> tuple[Any, Any, Any]:
        return by_window_and_state((b[name] for b in fits.blocks(name)), state, len(states))

    outgoing, incoming, means = summary("cgci")
    by_band = summary("spectral_granger") if fits.stack("spectral_granger") else [None] * 3
    counts = np.bincount(state[state >= 0], minlength=len(states))
    analysis = WindowAnalysis(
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
        state_cgci=means,
        band_out_strength=by_band[0],
        band_in_strength=by_band[1],
        state_spectral_granger=by_band[2],
        state_windows=counts,
    )
    inputs = partial(of_windows, series, spec["window"], spec["step"], part=[0, 1])
    seek_whiteness_remedy(analysis, fits, inputs)
    return analysis


def _require_a_fit(analyses: Sequence[Networks], sfreq: float | None) -> None:
    reasons = Counter(reason for analysis in analyses for reason in analysis.skipped)
    if not reasons:
        raise InputError("No continuous stretch is as long as the window. Set a shorter 'window'.")
    if "" not in reasons:
        hint = "" if sfreq else " The file has no rate, so 'window' counts samples: set 'sfreq'."
        raise InputError(f"No window could be fitted. {reasons.most_common(1)[0][0]}{hint}")
