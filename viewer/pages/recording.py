"""A recording: the plots against time, the network at the cursor, and the states."""

from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QPushButton, QTabWidget, QWidget

from gcore.store.recording import RecordingResult
from viewer.layout import chooser, row, split, stack
from viewer.model.recording import STRENGTHS
from viewer.pages.network import NetworkPanel
from viewer.pages.page import Page
from viewer.pages.states import PooledNetworks, StateNetworks
from viewer.plots.courses import HealthCourse, LinkCourse, MeanStrength
from viewer.plots.strength_map import StrengthMap
from viewer.plots.timeline import Timeline, link_timelines
from viewer.plots.traces import Traces
from viewer.selection import Selection
from viewer.text import plain_label

_FRAME_MILLISECONDS = 200


class RecordingPage(Page):
    def __init__(self, recording: RecordingResult) -> None:
        selection = Selection(recording)
        super().__init__(recording, [a.stored for a in selection.analyses], recording.synthetic)
        self.selection = selection
        self.traces, self.strength_map = Traces(selection), StrengthMap(selection)
        self.mean_strength, self.link_course = MeanStrength(selection), LinkCourse(selection)
        self.network = NetworkPanel(selection)
        self.courses = QTabWidget(documentMode=True, tabPosition=QTabWidget.TabPosition.South)
        self.courses.addTab(self.mean_strength, "Mean strength")
        self.courses.addTab(self.link_course, "Chosen link or channel")
        zoomed_together: list[Timeline] = [self.strength_map, self.mean_strength, self.link_course]
        if any(a.spectral_radius is not None or a.disagreement is not None for a in self.parts):
            self.health = HealthCourse(selection)
            self.courses.addTab(self.health, "Model health")
            zoomed_together.append(self.health)
        link_timelines(zoomed_together, self.traces)
        timelines = split("time", True, (self.traces, 8), (self.strength_map, 9), (self.courses, 6))
        self.tabs.addTab(split("recording", False, (timelines, 8), (self.network, 5)), "Over time")
        self.states: StateNetworks | None = None
        if recording.states:
            self.states = StateNetworks(recording.names, recording.positions, recording.states)
            self.tabs.addTab(self.states, "States")
        self.pooled: PooledNetworks | None = None
        if recording.pooled:
            self.pooled = PooledNetworks(recording)
            self.tabs.addTab(self.pooled, "One model per state")
        stack(self, self._controls(recording), self.tabs)

        self._player = QTimer(self, interval=_FRAME_MILLISECONDS)
        self._player.timeout.connect(self._play_frame)
        self.part_chooser.currentIndexChanged.connect(selection.choose_analysis)
        self.tabs.currentChanged.connect(self._show_states)
        selection.analysis_changed.connect(self._show_states)
        selection.focus_changed.connect(self._show_course)
        selection.step(0)

    def _controls(self, recording: RecordingResult) -> QWidget:
        self.play = QPushButton("Play")
        self.play.setCheckable(True)
        self.play.toggled.connect(self._set_playing)
        self.strength_kind = chooser(STRENGTHS)
        self.strength_kind.currentTextChanged.connect(self.strength_map.choose_kind)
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
            self.network.quantity,
            *episodes,
            self.play,
            None,
            label,
        )

    def step(self, windows: int) -> None:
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
        self.network.matrix.set_names(self.selection.recording.names)

    def clear_focus(self) -> None:
        self.selection.focus()

    def view_state(self) -> dict[str, Any]:
        own = {"time": self.selection.time, "zoom": self.strength_map.box.viewRange()[0]}
        return super().view_state() | own | {"strength": self.strength_kind.currentText()}

    def restore_view(self, state: dict[str, Any]) -> None:
        super().restore_view(state)
        if "time" in state:
            self.strength_kind.setCurrentText(state["strength"])
            self.selection.move_to(state["time"])
            self.strength_map.box.setXRange(*state["zoom"], padding=0)

    def retire(self) -> None:
        self._player.stop()
        super().retire()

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

    def _show_course(self) -> None:
        chosen = self.selection.link is not None or self.selection.channel is not None
        self.courses.setCurrentWidget(self.link_course if chosen else self.mean_strength)

    def _show_states(self) -> None:
        if self.states and self.tabs.currentWidget() is self.states:
            analysis, quantity = self.selection.analysis, self.selection.quantity
            signed = analysis.quantities[quantity].signed
            self.states.show_networks(analysis.state_means(quantity), f"Mean {quantity}", signed)
        if self.pooled and self.tabs.currentWidget() is self.pooled:
            self.pooled.show_models(self.part, self.selection.quantity)
