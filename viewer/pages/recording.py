"""A recording: the plots against time, the network at the cursor, and the states."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QPushButton, QTabWidget, QWidget

from gcore.base.notes import OF_EQUIPMENT, of_kind
from gcore.measures.registry import NET_FLOW, label_of
from gcore.report.words.directions import MIXING, directions_by_state
from gcore.report.words.terms import measure_name, measure_title
from gcore.store.networks import net_flows as stored_flows
from gcore.store.networks import networks_of, source_states
from gcore.store.recording import RecordingResult
from viewer.layout import chooser, refill, row, split, stack
from viewer.model.health import health_checks
from viewer.model.naming import spelt
from viewer.model.recording import STRENGTHS
from viewer.model.relatives import Relatives
from viewer.model.states import (
    Source,
    StateNetwork,
    across_files,
    net_flows,
    pooled_models,
    window_means,
)
from viewer.pages.event_locked import EventLocked
from viewer.pages.network import NetworkPanel
from viewer.pages.page import Page
from viewer.pages.sources import SourcePanel
from viewer.pages.spectrum import SpectrumPanel
from viewer.pages.states import StateNetworks
from viewer.plots.courses import HealthCourse, LinkCourse, MeanStrength
from viewer.plots.strength_map import StrengthMap
from viewer.plots.timeline import Timeline, link_timelines
from viewer.plots.traces import Traces
from viewer.selection import Selection
from viewer.text import plain_label

_FRAME_MILLISECONDS = 200
_MEANS = (
    "The mean of each state's windows. Report this rather than one model per state: on real EEG it"
    " repeats better. A contrast tests the difference."
)
_POOLED = (
    "One model of all of a state's samples, with the broadband test. It differs from “States”"
    " because more samples select other terms and EEG changes within a state. Report “States”."
)
_FLOW = (
    "Which channel of each pair leads, by a test that mixing cannot fake. A flow may be indirect,"
    " and equal links in both directions cancel."
)
_MOST_STATES_DESCRIBED = 3


class RecordingPage(Page):
    def __init__(self, stored: RecordingResult, path: Path) -> None:
        recording = replace(stored, names=spelt(stored.names))
        selection = Selection(recording, Relatives(recording, path))
        super().__init__(recording, [a.stored for a in selection.analyses], recording.synthetic)
        self.selection = selection
        self.traces, self.strength_map = Traces(selection), StrengthMap(selection)
        self.mean_strength, self.link_course = MeanStrength(selection), LinkCourse(selection)
        self.network = NetworkPanel(selection)
        self.courses = QTabWidget(documentMode=True, tabPosition=QTabWidget.TabPosition.South)
        self.courses.addTab(self.mean_strength, "Mean strength")
        self.courses.addTab(self.link_course, "Chosen link or channel")
        timelines = split("time", True, (self.traces, 9), (self.strength_map, 9), (self.courses, 6))
        self.tabs.addTab(split("recording", False, (timelines, 8), (self.network, 5)), "Over time")
        zoomed_together = [self.strength_map, self.mean_strength, self.link_course]
        link_timelines([*zoomed_together, *self._add_tabs(recording)], self.traces)
        self.directions = plain_label(wrap=True)
        stack(self, self._controls(recording), self.directions, self.tabs)

        self._player = QTimer(self, interval=_FRAME_MILLISECONDS)
        self._player.timeout.connect(self._play_frame)
        self.part_chooser.currentIndexChanged.connect(selection.choose_analysis)
        self.tabs.currentChanged.connect(self._show_tab)
        selection.analysis_changed.connect(self._list_quantities)
        selection.analysis_changed.connect(self._show_tab)
        selection.focus_changed.connect(self._show_course)
        selection.analysis_changed.connect(self._describe_directions)
        self._list_quantities()
        self._describe_directions()
        selection.step(0)
        self._lead_with_directions()

    def _add_tabs(self, recording: RecordingResult) -> list[Timeline]:
        """Add the tabs that the file has results for, and return their plots against time."""
        selection, timelines = self.selection, list[Timeline]()
        self.spectrum: SpectrumPanel | None = None
        if any(part.joint_coefficients is not None for part in self.parts):
            self.spectrum = SpectrumPanel(selection)
            self.tabs.addTab(self.spectrum, "Link spectrum")
            timelines += self.spectrum.maps
        self.event_locked: EventLocked | None = None
        if any(fits.skipped for fits in recording.event_locked):
            self.event_locked = EventLocked(selection)
            self.tabs.addTab(self.event_locked, "Event-locked")
        self.states = self._add_states(recording.states, "States", _MEANS)
        self.pooled = self._add_states(recording.pooled, "One model per state", _POOLED)
        self.flows = self._add_states(stored_flows(recording), measure_title(NET_FLOW), _FLOW)
        sources = source_states(recording)
        self.sources = SourcePanel(sources) if sources else None
        if self.sources:
            self.tabs.addTab(self.sources, "Sources")
        checks = dict.fromkeys(name for part in self.parts for name in health_checks(part))
        self.health = {name: HealthCourse(selection, name) for name in checks}
        if checks:
            plots = ((plot, 1) for plot in self.health.values())
            self.tabs.addTab(split("health", True, *plots), "Model health")
        return [*timelines, *self.health.values()]

    def _add_states(self, stored: Sequence[Any], title: str, advice: str) -> StateNetworks | None:
        if not stored:
            return None
        recording = self.selection.recording
        panel = StateNetworks(recording.names, recording.positions, advice)
        self.tabs.addTab(panel, title)
        return panel

    def _controls(self, recording: RecordingResult) -> QWidget:
        self.play = QPushButton("Play")
        self.play.setCheckable(True)
        self.play.toggled.connect(self._set_playing)
        self.strength_kind = chooser(STRENGTHS)
        self.strength_kind.currentTextChanged.connect(self.strength_map.choose_kind)
        self.quantity = chooser([])
        self.quantity.setMaximumWidth(330)  # for a measure with its band and range
        self.quantity.textActivated.connect(self.selection.choose_quantity)
        self.episode = chooser(recording.episodes["episode"].tolist())
        self.episode.activated.connect(self.selection.choose_episode)
        episodes: list[QWidget | str] = (
            ["Time zero", self.episode] if self.episode.count() > 1 else []
        )
        rule = f"Rule: {recording.correction}, α = {recording.alpha:g}"
        label = plain_label(("Synthetic data.  " if recording.synthetic else "") + rule)
        return row(
            self.part_chooser,
            self.strength_kind,
            self.quantity,
            *episodes,
            self.play,
            None,
            label,
        )

    def step(self, windows: int) -> None:
        if self.event_locked and self.tabs.currentWidget() is self.event_locked:
            self.event_locked.move_to(self.event_locked.time + windows)
        else:
            self.selection.step(windows)

    def toggle_play(self) -> None:
        self.play.toggle()

    def go_to_onset(self) -> None:
        self.selection.go_to_onset()

    def cycle_analysis(self, by: int) -> None:
        self.part_chooser.setCurrentIndex((self.part_chooser.currentIndex() + by) % len(self.parts))

    def toggle_significant(self) -> None:
        self.network.significant_only.toggle()

    def scale_traces(self, factor: float) -> None:
        self.traces.amplify(factor)

    def reset_zoom(self) -> None:
        self.strength_map.box.setXRange(*self.strength_map.extent, padding=0)
        spans = self.network.head.drawing.layout.spans
        self.network.matrix.set_names(self.selection.recording.names, spans)
        self.network.head.reset_zoom()

    def clear_focus(self) -> None:
        self.selection.focus()

    def view_state(self) -> dict[str, Any]:
        choices = {"time": self.selection.time, "zoom": self.strength_map.box.viewRange()[0]}
        choices |= {
            "strength": self.strength_kind.currentText(),
            "quantity": self.selection.quantity,
        }
        return super().view_state() | choices | {"band": self.selection.shown.band}

    def restore_view(self, state: dict[str, Any]) -> None:
        super().restore_view(state)
        offered = self.selection.analysis.quantities
        in_band = [
            title for title, quantity in offered.items() if quantity.band == state.get("band")
        ]
        for title in (state.get("quantity"), *in_band):
            if title in offered:
                if title != self.selection.quantity:
                    self.selection.choose_quantity(title)
                break
        if "time" in state:
            self.strength_kind.setCurrentText(state["strength"])
            self.selection.move_to(state["time"])
            self.strength_map.box.setXRange(*state["zoom"], padding=0)

    def retire(self) -> None:
        self._player.stop()
        super().retire()
        self.selection.relatives.close()

    def _set_playing(self, playing: bool) -> None:
        self.play.setText("Pause" if playing else "Play")
        if not playing:
            self._player.stop()
            return
        if self._at_end():
            self.selection.move_to(0)
        self._player.start()

    def _play_frame(self) -> None:
        self.selection.step(1)
        if self._at_end():
            self.play.setChecked(False)

    def _at_end(self) -> bool:
        return self.selection.window == len(self.selection.analysis.centres) - 1

    def _describe_directions(self) -> None:
        recording = self.selection.recording
        if not recording.is_mixed:
            self.directions.hide()
            return
        states = directions_by_state(recording, self.selection.analysis.stored)
        of_equipment = of_kind(recording.notes, *OF_EQUIPMENT)
        lines = [MIXING, *islice(states, _MOST_STATES_DESCRIBED), *of_equipment]
        self.directions.setText("\n".join(lines))

    def _lead_with_directions(self) -> None:
        """Open on the trials or the sources; or with mixed channels on any net flow."""
        recording = self.selection.recording
        if leading := (recording.trials_lead and self.event_locked) or self.sources:
            self.tabs.setCurrentWidget(leading)
            return
        flows = networks_of(recording, self.part, NET_FLOW)
        if self.flows and flows and recording.is_mixed and flows.significant.any():
            self.tabs.setCurrentWidget(self.flows)

    def _show_course(self) -> None:
        chosen = self.selection.link is not None or self.selection.channel is not None
        self.courses.setCurrentWidget(self.link_course if chosen else self.mean_strength)

    def _list_quantities(self) -> None:
        refill(self.quantity, list(self.selection.analysis.quantities))
        self.quantity.setCurrentText(self.selection.quantity)
        self.quantity.setEnabled(self.quantity.count() > 1)

    def _show_tab(self) -> None:
        selection, tab, shown = self.selection, self.tabs.currentWidget(), self.selection.shown
        if isinstance(tab, SpectrumPanel | EventLocked):
            tab.refresh()
        if not isinstance(tab, StateNetworks):
            return
        source: Source = window_means
        label, signed, directed = f"mean {shown.label}", shown.signed, shown.directed
        if tab is self.pooled:
            source, label = pooled_models, shown.label
        elif tab is self.flows:
            source, signed, directed = net_flows, True, True
            label = measure_name(label_of(NET_FLOW, self.part.selector, shown.band))
        parts = selection.relatives.episode_parts
        networks = across_files(source, parts, self.part.key, selection.quantity)
        networks.sort(key=lambda network: selection.relatives.state_number(network.state))
        blank = np.full((len(selection.recording.names),) * 2, np.nan)
        missing = StateNetwork("", blank, reason=f"This file has no {label}.")
        tab.show_networks(networks or [missing], label, signed, directed, selection.relatives.order)
