"""Estimate the net flow in each state of a recording."""

import numpy as np

from gcore.errors import InputError
from gcore.fitting.flow import Flow, estimate_flow
from gcore.measures.spectral import band_frequencies
from gcore.pipeline.jobs.mixing import mixing_note_of
from gcore.pipeline.jobs.orders import lags_of
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.fitting import MOST_UNASKED_VALUES, FitFlow, Witness
from gcore.store.files import load, save
from gcore.store.parts import Fits, PreparedSeries
from gcore.store.recording import EstimatedFlows, StateFlows
from gcore.studies.labelling import label_series
from gcore.studies.stretches import by_state
from gcore.studies.windows import Windows

_TOO_LONG = "The recording is too long to get net flow unasked. Set 'net_flow'."


def run(task: Task, work: FitFlow) -> None:
    with load(work.series, PreparedSeries) as series:
        save(task.output, _estimated(series, work))


def _estimated(series: PreparedSeries, work: FitFlow) -> EstimatedFlows:
    if work.only_if_mixed is not None:
        if not any(_shows_mixing(series, witness) for witness in work.only_if_mixed):
            return EstimatedFlows(notes=[])
        if series.bounds[-1] * len(series.names) > MOST_UNASKED_VALUES:
            return EstimatedFlows(notes=[_TOO_LONG])
    return EstimatedFlows(flows=_state_flows(series, work), notes=[])


def _shows_mixing(series: PreparedSeries, witness: Witness) -> bool:
    window = witness.window
    length = Windows.over(series.bounds, series.onsets, series.sfreq, window, window).length
    return bool(mixing_note_of(Fits([witness.fits]), length))


def _state_flows(series: PreparedSeries, work: FitFlow) -> StateFlows:
    pmax, rate = lags_of(work.pmax), series.sfreq or 1
    band, cycles = None, None
    if work.band:
        band, low, high = work.band
        cycles = band_frequencies(low, high, rate) / rate
    blank = np.full((len(series.names),) * 2, np.nan)
    intervals, _ = label_series(series, "", work.labels)
    states, flows, skipped = [], [], []
    for state, stretches in by_state(series, intervals, detrend=False):
        try:
            flow, reason = estimate_flow(stretches, pmax, cycles), ""
        except InputError as error:
            flow, reason = Flow(blank, blank, 0), str(error)
        states.append(state)
        flows.append(flow)
        skipped.append(reason)
    return StateFlows(
        pmax=pmax,
        band=band,
        states=states,
        skipped=skipped,
        blocks=np.array([flow.blocks for flow in flows]),
        flow=np.array([flow.flow for flow in flows]),
        pvalue=np.array([flow.pvalue for flow in flows]),
    )
