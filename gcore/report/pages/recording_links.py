"""The links that were tested within single recordings: of pooled models, and of net flow."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from gcore.base.columns import Columns, long_table, stacked
from gcore.report.figures.canvas import Scale
from gcore.report.figures.networks import Network, Nodes
from gcore.report.pages.folder import Report
from gcore.report.words.directions import MIXING, directions_by_state
from gcore.report.words.terms import counted, measure_name, measure_title
from gcore.store.networks import Measured, net_flows, networks_of
from gcore.store.recording import RecordingResult
from gcore.studies.caveats import Troubles, describe_traits

_MOST_DRAWN, _MOST_STATES = 5, 6
_UNCALIBRATED = "On real EEG, only the selector 'robust' keeps false links near alpha."


@dataclass(frozen=True)
class _Tested:
    """One model's network in each state of one recording."""

    recording: RecordingResult
    networks: Measured
    caveat: str

    @property
    def states(self) -> list[str]:
        return self.networks.states or []

    def table(self) -> Columns:
        networks = self.networks
        about = {"recording": self.recording.name, "selector": networks.selector}
        about |= {"measure": networks.label, "band": networks.band or ""}
        axes = {name: [value] for name, value in about.items()} | {"pmax": [networks.pmax]}
        caveats = np.array([reason or self.caveat for reason in networks.skipped], dtype=object)
        numbers = {
            "value": networks.read(),
            "pvalue": networks.pvalue[()],
            "significant": networks.significant[()],
            "caveat": caveats[:, None, None],
        }
        places = {"state": self.states, "driver": networks.names, "response": networks.names}
        return long_table(axes | places, numbers)


def _tested_in(recording: RecordingResult, doubt: str) -> Iterator[_Tested]:
    for pooled in recording.pooled:
        caveats = [] if pooled.selector == "robust" else [_UNCALIBRATED]
        caveats += Troubles.of(pooled).notes()
        caveats += describe_traits([recording.notes])
        if index := networks_of(recording, pooled):
            yield _Tested(recording, index, " ".join([*caveats, doubt]).strip())
    for flows in net_flows(recording):
        yield _Tested(recording, flows, doubt)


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
    _show_directions(report, [recording for recording in recordings if recording.is_mixed])
    drawn = list(dict.fromkeys(model.recording.name for model in tested))[:_MOST_DRAWN]
    for name in drawn:
        broadband = [m for m in tested if m.recording.name == name and not m.networks.band]
        with report.folded(name, opened=name == drawn[0]):
            # Net flow comes first, since only it can be claimed for mixed channels.
            for model in sorted(broadband, key=lambda m: not m.networks.measure.has_own_model):
                label, is_signed = model.networks.label, model.networks.measure.is_antisymmetric
                alike = (other.networks.read() for other in tested if other.networks.label == label)
                _show(report, model, Scale.of_links(measure_title(label), alike, is_signed))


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
    stored, recording = model.networks, model.recording
    report.caveats(
        f"No {measure_name(stored.label)} for '{state}'. {reason}"
        for state, reason in zip(model.states, stored.skipped, strict=True)
        if reason
    )
    has_test = stored.selector != "pmime"
    networks = [
        Network(state, stored.read(row), stored.significant[row] if has_test else None)
        for row, state in enumerate(model.states)
        if not stored.skipped[row]
    ]
    if not networks:
        return
    report.caveats([model.caveat])
    canvas = Nodes(recording.names, recording.positions).grid(networks[:_MOST_STATES], scale)
    kind, title = stored.selector, f"One {stored.selector} model of each state"
    if stored.measure.has_own_model:
        kind, title = stored.key, measure_title(stored.label)
    rule = f"the rule '{recording.correction}' at {recording.alpha:g}"
    caption = f"{title}, with lags up to {stored.pmax}. " + (
        f"Dots mark the links by {rule}, and the rest is faded." if has_test else "It is no test."
    )
    if len(networks) > _MOST_STATES:
        caption += f" The first {_MOST_STATES} states are drawn."
    report.figure(f"links {kind} p{stored.pmax} {recording.name}", canvas, caption, model.table())
