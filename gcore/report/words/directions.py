"""How much of a mixed recording's network has a direction, in words."""

from collections.abc import Iterator

import numpy as np

from gcore.base.arrays import Bools
from gcore.base.series import evenly_picked
from gcore.measures.registry import NET_FLOW
from gcore.report.words.terms import counted, joined
from gcore.store.networks import Measured, networks_of, pooled_like
from gcore.store.recording import RecordingResult, WindowAnalysis

MIXING = "The channels seem mixed, so a link need not have a direction."
_COUNTED_WINDOWS = 50
_MOST_LOBES_NAMED = 5


def describe_links(model: str, significant: Bools) -> str:
    """The first half of a sentence, for one fit or for a stack of windows."""
    channels = significant.shape[-1]
    links = round(float(significant.sum(axis=(-2, -1)).mean()))
    where = " in an average window" if significant.ndim > 2 else ""
    return f"{model} links {links:,} of the {channels * (channels - 1):,} ordered pairs{where}"


def describe_directions(directed: Bools | None, links: str = "") -> str:
    """A sentence on the pairs that net flow marks, or None without a test, after any ``links``."""
    if directed is None:
        flow = "net flow could not test their directions"
    else:
        pairs = len(directed) * (len(directed) - 1) // 2
        count = f"{directed.sum():,}" if directed.any() else "none"
        flow = f"net flow gives a direction to {count} of the {pairs:,} pairs of channels"
    if links:
        return f"{links}; {flow}."
    return "Net flow could not be tested." if directed is None else f"N{flow[1:]}."


def directions_by_state(recording: RecordingResult, analysis: WindowAnalysis) -> Iterator[str]:
    """A sentence for each state, which sets that analysis beside the broadband net flow."""
    if not (flows := networks_of(recording, analysis, NET_FLOW)):
        yield "No direction was tested. Set 'net_flow' in the study."
        return
    assert flows.states is not None
    for state, skipped, directed in zip(
        flows.states, flows.skipped, flows.significant, strict=True
    ):
        links = _links_in(recording, analysis, state)
        sentence = describe_directions(None if skipped else directed, links)
        yield f"In '{state}': {sentence}" if recording.states else sentence


def _links_in(recording: RecordingResult, analysis: WindowAnalysis, state: str) -> str:
    """Describe a state's links, by its own model if any: that saw the same samples as net flow."""
    if pooled := pooled_like(recording, analysis):
        fit = pooled.states.index(state)
        if not pooled.skipped[fit]:
            return describe_links(pooled.selector, pooled.significant[fit])
    fitted = np.isfinite(analysis.mean_strength)
    if recording.states:
        fitted &= np.isin(analysis.interval, np.flatnonzero(recording.intervals["state"] == state))
    if not len(windows := np.flatnonzero(fitted)):
        return ""
    picked = windows[evenly_picked(len(windows), _COUNTED_WINDOWS)]
    return describe_links(analysis.selector, analysis.significant[picked])


def lobe_flows(lobes: Measured, state: int) -> str:
    """Name the significant flows between lobes in one state of a recording, the largest first."""
    if lobes.skipped[state]:
        return f"no test. {lobes.skipped[state]}"
    flow, significant = lobes.read(state), lobes.significant[state]
    links = np.argwhere(significant)[np.argsort(-flow[significant])]
    named = [f"{lobes.names[i]} → {lobes.names[j]}" for i, j in links[:_MOST_LOBES_NAMED]]
    if len(links) > len(named):
        named.append(counted(len(links) - len(named), "weaker one"))
    return f"{joined(named)}." if named else "no significant flow."
