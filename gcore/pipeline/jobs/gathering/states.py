"""Gather what was fitted to all stretches of each state: models, net flows and source flows."""

from collections.abc import Iterator
from pathlib import Path

from gcore.base.series import Series
from gcore.inference.decisions import decide_directions
from gcore.pipeline.jobs.gathering.networks import Gathering, network_fields
from gcore.pipeline.jobs.gathering.notes import fit_notes, seek_whiteness_remedy
from gcore.store.files import load
from gcore.store.nodes import SourceStates
from gcore.store.parts import Fits
from gcore.store.recording import EstimatedFlows, PooledAnalysis, StateFlows
from gcore.studies.labelling import state_names
from gcore.studies.stretches import WHOLE, by_state


def gather_pooled(gathering: Gathering, fits: Fits) -> PooledAnalysis:
    states = state_names(gathering.intervals) or [WHOLE]
    analysis = PooledAnalysis(**network_fields(fits, gathering), states=states)

    def inputs(detrend: bool) -> Iterator[Series]:
        stretches = by_state(gathering.series, gathering.intervals, detrend)
        return (of_state for _, of_state in stretches)

    seek_whiteness_remedy(analysis, fits, inputs)
    gathering.notes.extend(fit_notes(analysis, fits, f"pooled {analysis.selector} models"))
    return analysis


def gather_flows(gathering: Gathering, paths: list[Path]) -> list[StateFlows]:
    """Apply the decision rule to the net flows that were estimated."""
    gathered = []
    for path in paths:
        with load(path, EstimatedFlows) as estimated:
            gathering.notes.extend(estimated.notes)
        if not (flows := estimated.flows):
            continue
        flows.significant = decide_directions(flows.pvalue, gathering.correction, gathering.alpha)
        band = f" in {flows.band}" if flows.band else ""
        for state, reason in zip(flows.states, flows.skipped, strict=True):
            if reason:
                gathering.notes.append(f"No net flow for '{state}'{band}. {reason}")
        gathered.append(flows)
    return gathered


def gather_sources(gathering: Gathering, path: Path) -> SourceStates:
    sources = gathering.open_files.enter_context(load(path, SourceStates))
    for state, reason in zip(sources.states, sources.skipped, strict=True):
        if reason:
            gathering.notes.append(f"No source flow for '{state}'. {reason}")
    return sources
