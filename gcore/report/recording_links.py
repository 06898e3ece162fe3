"""The links that were tested within single recordings: of pooled models, and of net flow."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from gcore.base.arrays import Bools, Floats
from gcore.base.columns import Columns, long_table, stacked
from gcore.base.notes import is_mixed
from gcore.report.directions import MIXING, directions_by_state
from gcore.report.figures.canvas import Scale
from gcore.report.figures.networks import Network, Nodes
from gcore.report.folder import Report
from gcore.report.wording import capitalised, counted, measure_name
from gcore.store.recording import RecordingResult
from gcore.studies.caveats import Troubles, describe_traits

_MOST_DRAWN, _MOST_STATES = 5, 6
_FLOW = "net_flow"
_UNCALIBRATED = "On real EEG, only the selector 'robust' keeps false links near alpha."


@dataclass(frozen=True)
class _Tested:
    """One model of one recording. The arrays are (states, K, K)."""

    recording: RecordingResult
    selector: str
    measure: str
    pmax: int
    band: str
    states: list[str]
    skipped: list[str]
    values: Floats
    pvalue: Floats
    significant: Bools
    caveat: str = ""

    def table(self) -> Columns:
        names = self.recording.names
        about = {"recording": self.recording.name, "selector": self.selector}
        about |= {"measure": self.measure, "band": self.band}
        axes = {name: [value] for name, value in about.items()} | {"pmax": [self.pmax]}
        numbers = {"value": self.values, "pvalue": self.pvalue, "significant": self.significant}
        caveats = np.array([reason or self.caveat for reason in self.skipped], dtype=object)
        return long_table(
            axes | {"state": self.states, "driver": names, "response": names},
            numbers | {"caveat": caveats[:, None, None]},
        )


def _tested_in(recording: RecordingResult, doubt: str) -> Iterator[_Tested]:
    for pooled in recording.pooled:
        about = (pooled.selector, pooled.measure, pooled.pmax, "", pooled.states, pooled.skipped)
        caveats = [] if pooled.selector == "robust" else [_UNCALIBRATED]
        caveats += Troubles.of(pooled).notes()
        caveats += describe_traits([recording.notes])
        numbers = (pooled.cgci[()], pooled.pvalue[()], pooled.significant[()])
        yield _Tested(recording, *about, *numbers, " ".join([*caveats, doubt]).strip())
    for flows in recording.flows:
        about = ("full", _FLOW, flows.pmax, flows.band or "", flows.states, flows.skipped)
        numbers = (flows.flow, flows.pvalue, np.asarray(flows.significant))
        yield _Tested(recording, *about, *numbers, doubt)


def show_recording_links(
    report: Report, recordings: list[RecordingResult], total: int, doubts: dict[str, str]
) -> None:
    """Show the links tested within each of ``recordings``, which are the first of ``total``."""
    tested = [model for each in recordings for model in _tested_in(each, doubts[each.name])]
    if not tested:
        return
    report.save_table("recording_links.csv", stacked([model.table() for model in tested]))
    report.heading("Links within single recordings")
    listed = f"{counted(len(recordings), 'recording')}."
    if total > len(recordings):
        listed = f"the first {listed} The viewer and gcore.load open the others."
    report.text(
        f"These tests speak for one recording each. recording_links.csv has every link of {listed}"
    )
    report.caveats(dict.fromkeys(doubts[recording.name] for recording in recordings))
    _show_directions(report, [recording for recording in recordings if is_mixed(recording.notes)])
    drawn = [recording for recording in recordings if recording.pooled or recording.flows]
    for index, recording in enumerate(drawn[:_MOST_DRAWN]):
        with report.folded(recording.name, opened=not index):
            broadband = [
                model for model in tested if model.recording is recording and not model.band
            ]
            for model in sorted(broadband, key=lambda model: model.measure != _FLOW):
                alike = (other.values for other in tested if other.measure == model.measure)
                name = measure_name(model.measure)
                _show(
                    report, model, Scale.of_links(capitalised(name), alike, model.measure == _FLOW)
                )


def _show_directions(report: Report, mixed: list[RecordingResult]) -> None:
    if not mixed:
        return
    report.text(f"{MIXING} Claim directions from net flow, which mixing cannot fake.")
    rows = [
        [recording.name, sentence]
        for recording in mixed
        for sentence in islice(directions_by_state(recording, recording.analyses[0]), _MOST_STATES)
    ]
    caption = f"The recordings with mixed channels, with lags up to {mixed[0].analyses[0].pmax}."
    report.table(["Recording", "How much has a direction"], rows, caption=caption)


def _show(report: Report, model: _Tested, scale: Scale) -> None:
    report.caveats(
        f"No {measure_name(model.measure)} for '{state}'. {reason}"
        for state, reason in zip(model.states, model.skipped, strict=True)
        if reason
    )
    has_test = model.selector != "pmime"
    marks = list(model.significant) if has_test else [None] * len(model.states)
    each = map(Network, model.states, model.values, marks)
    networks = [network for network, why in zip(each, model.skipped, strict=True) if not why]
    if not networks:
        return
    report.caveats([model.caveat])
    recording = model.recording
    canvas = Nodes(recording.names, recording.positions).grid(networks[:_MOST_STATES], scale)
    title = "Net flow" if model.measure == _FLOW else f"One {model.selector} model of each state"
    rule = f"the rule '{recording.correction}' at {recording.alpha:g}"
    caption = f"{title}, with lags up to {model.pmax}. " + (
        f"Dots mark the links by {rule}, and the rest is faded." if has_test else "It is no test."
    )
    if len(networks) > _MOST_STATES:
        caption += f" The first {_MOST_STATES} states are drawn."
    kind = _FLOW if model.measure == _FLOW else model.selector
    report.figure(f"links {kind} p{model.pmax} {recording.name}", canvas, caption, model.table())
