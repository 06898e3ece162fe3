"""What the user is looking at in a recording. Every plot follows it, and none talks to another."""

from PySide6.QtCore import QObject, Signal

from gcore.recordings.times import TIME_SLACK
from gcore.store.recording import RecordingResult
from viewer.model.links import Quantity
from viewer.model.recording import AnalysisModel
from viewer.model.relatives import Relatives


class Selection(QObject):
    analysis_changed = Signal()
    window_changed = Signal()
    origin_changed = Signal()
    focus_changed = Signal()

    def __init__(self, recording: RecordingResult, relatives: Relatives) -> None:
        super().__init__()
        self.recording, self.relatives = recording, relatives
        self.analyses = [AnalysisModel(recording, a) for a in recording.analyses if len(a.start)]
        self.analysis = self.analyses[0]
        onsets = recording.episodes["onset"]
        self.origin = float(onsets[0]) if len(onsets) else 0.0  # the time that is shown as zero
        self.time, self.window = 0.0, 0
        self.go_to_onset()
        self.quantity = self.analysis.stored.measure
        # A damaged file should fail here: half-built plots are not torn down cleanly.
        self.analysis.link_scale(self.quantity)
        self.link: tuple[int, int] | None = None
        self.channel: int | None = None

    @property
    def shown(self) -> Quantity:
        return self.analysis.quantities[self.quantity]

    @property
    def time_label(self) -> str:
        unit = "s" if self.recording.sfreq else "samples"
        return f"{self.recording.time_title(self.origin)} ({unit})"

    def describe_window(self) -> str:
        stored, state = self.analysis.stored, self.analysis.state_of(self.window)
        start = round(stored.start[self.window] - self.origin, 6)
        unit = "s" if self.recording.sfreq else "samples"
        return f"{stored.selector}, {start:.8g} to {start + stored.window:.8g} {unit}" + (
            f", {state}" if state else ""
        )

    def choose_analysis(self, index: int) -> None:
        self.analysis = self.analyses[index]
        self.window = self.analysis.nearest(self.time)
        if self.quantity not in self.analysis.quantities:
            self.quantity = self.analysis.stored.measure
        self.analysis_changed.emit()
        self.window_changed.emit()

    def choose_quantity(self, quantity: str) -> None:
        self.quantity = quantity
        self.analysis_changed.emit()
        self.window_changed.emit()

    def choose_episode(self, index: int) -> None:
        self.origin = float(self.recording.episodes["onset"][index])
        self.origin_changed.emit()
        self.go_to_onset()

    def go_to_onset(self) -> None:
        """Move to the first window that begins at time zero or later."""
        self.window = int(self.analysis.stored.start.searchsorted(self.origin - TIME_SLACK))
        self.step(0)

    def move_to(self, time: float) -> None:
        self.window = self.analysis.nearest(time)
        self.time = float(self.analysis.centres[self.window])
        self.window_changed.emit()

    def step(self, windows: int) -> None:
        last = len(self.analysis.centres) - 1
        self.move_to(self.analysis.centres[min(max(self.window + windows, 0), last)])

    def pick(self, driver: int, response: int) -> None:
        """A link to itself is a channel, which a second click lets go."""
        if driver != response:
            self.focus(link=(driver, response))
        else:
            self.focus(channel=None if self.channel == driver else driver)

    def focus(self, link: tuple[int, int] | None = None, channel: int | None = None) -> None:
        self.link, self.channel = link, channel
        self.focus_changed.emit()
