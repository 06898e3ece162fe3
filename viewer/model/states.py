"""The network of each state: a mean of windows, one model, or the net flow."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gcore.base.arrays import Bools, Floats
from gcore.measures.registry import NET_FLOW
from gcore.measures.strengths import out_strength
from gcore.report.words.terms import measure_title
from gcore.store.networks import networks_of, pooled_like
from gcore.store.recording import RecordingResult, WindowAnalysis
from viewer.model.grid import Grid, plain
from viewer.model.links import describe_link, quantities, why_blank
from viewer.model.recording import AnalysisModel


class StateNetwork(NamedTuple):
    state: str
    values: Floats
    significant: Bools | None = None  # None where nothing is tested
    suspect: Bools | None = None
    reason: str = ""  # why it has no values
    describe: Callable[[int, int], str] | None = None


Source = Callable[[RecordingResult, WindowAnalysis, str], Iterator[StateNetwork]]


def window_means(
    recording: RecordingResult, stored: WindowAnalysis, quantity: str
) -> Iterator[StateNetwork]:
    means = AnalysisModel(recording, stored).state_means(quantity)
    return map(StateNetwork, recording.states, means)


def pooled_models(
    recording: RecordingResult, like: WindowAnalysis, quantity: str
) -> Iterator[StateNetwork]:
    if not (stored := pooled_like(recording, like)):
        return
    chosen = quantities(recording, stored)[quantity]
    significant, suspect = chosen.networks.significant, chosen.networks.suspect
    for fit, state in enumerate(stored.states):
        values = chosen.read(fit)
        yield StateNetwork(
            state,
            values,
            significant[fit] if chosen.directed else None,
            suspect[fit] if chosen.directed and suspect is not None else None,
            why_blank(stored, fit, values),
            partial(describe_link, recording, stored, fit),
        )


def net_flows(
    recording: RecordingResult, like: WindowAnalysis, quantity: str
) -> Iterator[StateNetwork]:
    band = quantities(recording, like)[quantity].band
    if not (flows := networks_of(recording, like, NET_FLOW, band)):
        return

    def describe(row: int, driver: int, response: int) -> str:
        assert flows.blocks is not None
        return (
            f"{flows.names[driver]} → {flows.names[response]}\n"
            f"{measure_title(flows.label)} {flows.read(row)[driver, response]:.4g}\n"
            f"p = {flows.pvalue[row, driver, response]:.3g} across {flows.blocks[row]} blocks"
        )

    for row, state in enumerate(flows.states or []):
        yield StateNetwork(
            state,
            flows.read(row),
            flows.significant[row],
            reason=flows.skipped[row],
            describe=partial(describe, row),
        )


def across_files(
    source: Source, parts: list[RecordingResult], key: str, quantity: str
) -> list[StateNetwork]:
    """Take each state's network from the first of an episode's recordings that has it."""
    found: dict[str, StateNetwork] = {}
    for part in parts:
        order = [part.names.index(name) for name in parts[0].names]
        for stored in part.analyses:
            if stored.key == key and quantity in quantities(part, stored):
                for network in source(part, stored, quantity):
                    aligned = network if part is parts[0] else _reordered(network, order)
                    found.setdefault(network.state.casefold(), aligned)
    return list(found.values())


def outflow_grid(names: list[str], networks: list[StateNetwork]) -> Grid:
    """Each channel's out-strength in these networks, ranked by the last of them."""
    strengths = out_strength(np.array([network.values for network in networks]))
    order = np.argsort(-strengths[-1], kind="stable")
    rows = [[rank, names[at], *strengths[:, at].tolist()] for rank, at in enumerate(order, 1)]
    header = ["Rank", "Channel", *(network.state for network in networks)]
    return Grid(header, [list(map(plain, row)) for row in rows])


def _reordered(network: StateNetwork, order: list[int]) -> StateNetwork:
    changed: dict[str, Any] = {
        name: values[np.ix_(order, order)]
        for name, values in network._asdict().items()
        if isinstance(values, np.ndarray)
    }
    if describe := network.describe:
        changed["describe"] = lambda driver, response: describe(order[driver], order[response])
    return network._replace(**changed)
