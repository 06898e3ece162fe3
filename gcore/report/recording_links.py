"""The links that were tested within single recordings: of pooled models, and of net flow."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from gcore.base.arrays import Bools, Floats
from gcore.base.columns import Columns, long_table, stacked
from gcore.base.notes import Kind, is_mixed, of_kind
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


def _tested_in(recording: RecordingResult) -> Iterator[_Tested]:
    for own in recording.pooled:
        model = (own.selector, own.measure, own.pmax, "", own.states, own.skipped)
        caveats = [] if own.selector == "robust" else [_UNCALIBRATED]
        caveats += Troubles.of(own, np.arange(len(own.states))).notes()
        caveats += describe_traits([recording.notes])
        numbers = (own.cgci[()], own.pvalue[()], own.significant[()])
        yield _Tested(recording, *model, *numbers, " ".join(caveats))
    for flows in recording.flows:
        model = ("full", _FLOW, flows.pmax, flows.band or "", flows.states, flows.skipped)
        numbers = (flows.flow, flows.pvalue, np.asarray(flows.significant))
        yield _Tested(recording, *model, *numbers, " ".join(of_kind(recording.notes, Kind.SKEWED)))


def show_recording_links(report: Report, recordings: list[RecordingResult], total: int) -> None:
    """``recordings`` are the first of that many."""
    tested = [own for recording in recordings for own in _tested_in(recording)]
    if not tested:
        return
    report.save_table("recording_links.csv", stacked([own.table() for own in tested]))
    report.heading("Links within single recordings")
    report.text(
        "These tests speak for one recording each. recording_links.csv has every link of"
        f" {'the first ' * (total > len(recordings))}{counted(len(recordings), 'recording')}."
        + " The viewer and gcore.load open the others."
        * (total > len(recordings))
    )
    _show_directions(report, [recording for recording in recordings if is_mixed(recording.notes)])
    drawn = [recording for recording in recordings if recording.pooled or recording.flows]
    for index, recording in enumerate(drawn[:_MOST_DRAWN]):
        with report.folded(recording.name, opened=not index):
            broadband = [own for own in tested if own.recording is recording and not own.band]
            for own in sorted(broadband, key=lambda own: own.measure != _FLOW):
                alike = (other.values for other in tested if other.measure == own.measure)
                name = measure_name(own.measure)
                _show(report, own, Scale.of_links(capitalised(name), alike, own.measure == _FLOW))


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


def _show(report: Report, own: _Tested, scale: Scale) -> None:
    report.caveats(
        f"No {measure_name(own.measure)} for '{state}'. {reason}"
        for state, reason in zip(own.states, own.skipped, strict=True)
        if reason
    )
    has_test = own.selector != "pmime"
    marks = list(own.significant) if has_test else [None] * len(own.states)
    each = map(Network, own.states, own.values, marks)
    networks = [network for network, why in zip(each, own.skipped, strict=True) if not why]
    if not networks:
        return
    report.caveats([own.caveat])
    recording = own.recording
    canvas = Nodes(recording.names, recording.positions).grid(networks[:_MOST_STATES], scale)
    model = "Net flow" if own.measure == _FLOW else f"One {own.selector} model of each state"
    rule = f"the rule '{recording.correction}' at {recording.alpha:g}"
    caption = f"{model}, with lags up to {own.pmax}. " + (
        f"Dots mark the links by {rule}, and the rest is faded." if has_test else "It is no test."
    )
    caption += f" The first {_MOST_STATES} states are drawn." * (len(networks) > _MOST_STATES)
    kind = _FLOW if own.measure == _FLOW else own.selector
    report.figure(f"links {kind} p{own.pmax} {recording.name}", canvas, caption, own.table())
