"""The net flow in each state of a recording, for the jobs that estimate it."""

import numpy as np

from gcore.errors import InputError
from gcore.fitting.flow import Flow, estimate_flow
from gcore.measures.spectral import band_frequencies
from gcore.recordings.intervals import Interval
from gcore.store.parts import PreparedSeries
from gcore.store.recording import StateFlows
from gcore.studies.stretches import by_state

# A state is held in memory, and a job that was not planned for that has room for this much.
_MOST_UNASKED_VALUES = 10_000_000


def state_flows(
    series: PreparedSeries,
    intervals: list[Interval],
    pmax: int,
    band: tuple[str, float, float] | None = None,
) -> StateFlows:
    found, skipped = {}, []
    rate = series.sfreq or 1
    cycles = band_frequencies(band[1], band[2], rate) / rate if band else None
    blank = np.full((len(series.names),) * 2, np.nan)
    for state, stretches in by_state(series, intervals, detrend=False):
        try:
            found[state], reason = estimate_flow(stretches, pmax, cycles), ""
        except InputError as error:
            found[state], reason = Flow(blank, blank, 0), str(error)
        skipped.append(reason)
    arrays = {
        name: np.array([vars(f)[name] for f in found.values()]) for name in vars(found[state])
    }
    return StateFlows(
        pmax=pmax, band=band[0] if band else None, states=list(found), skipped=skipped, **arrays
    )


def unasked_flows(
    series: PreparedSeries, intervals: list[Interval], orders: set[int], notes: list[str]
) -> list[StateFlows]:
    """Compute the states' net flows for mixed channels, in a study that does not ask for them."""
    if series.bounds[-1] * len(series.names) > _MOST_UNASKED_VALUES:
        notes.append("The recording is too long to get net flow unasked. Set 'net_flow'.")
        return []
    return [state_flows(series, intervals, pmax) for pmax in sorted(orders)]
