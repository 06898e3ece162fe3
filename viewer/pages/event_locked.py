"""The network across trials, by time from the event."""

from PySide6.QtWidgets import QWidget

from viewer.layout import chooser, refill, row, split, stack
from viewer.model.recording import top_of_scale
from viewer.model.trials import TrialModel
from viewer.pages.network import FitNetwork
from viewer.plots.curves import Curve, CurvePlot
from viewer.selection import Selection

_TIME = "Time from the event (s)"


class EventLocked(QWidget):
    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self.selection, self.time = selection, -1
        self.condition, self.network = chooser([]), FitNetwork(selection)
        self.mean, self.chosen = CurvePlot(_TIME), CurvePlot(_TIME)
        courses = split("trial-courses", True, (self.mean, 1), (self.chosen, 1))
        stack(
            self,
            row("Network of", self.condition, None, "Each window is one model of all trials."),
            split("trials", False, (courses, 8), (self.network, 5)),
        )
        for plot in (self.mean, self.chosen):
            plot.point_picked.connect(self.move_to)
        for signal in (self.condition.currentIndexChanged, self.network.outdated):
            signal.connect(self._draw)

    def refresh(self) -> None:
        selection, key = self.selection, self.selection.analysis.stored.key
        stored = next(fits for fits in selection.recording.event_locked if fits.key == key)
        model = self._model = TrialModel(selection.recording, stored, selection.quantity)
        self._top = top_of_scale(model.networks)
        refill(self.condition, list(model.fits))
        after_event = int(model.times.searchsorted(stored.window / 2 - 1e-9))
        self.move_to(after_event if self.time < 0 else self.time)

    def move_to(self, time: int) -> None:
        self.time = min(max(time, 0), len(self._model.times) - 1)
        self._draw()

    def _draw(self) -> None:
        if self.isHidden():
            return
        selection, model = self.selection, self._model
        stored, names, shown = model.stored, selection.recording.names, model.quantity
        fit = model.fits[self.condition.currentText()][self.time]
        start = round(stored.start[fit], 6) + 0.0
        title = f"{stored.condition[fit]}, {start:g} to {start + stored.window:g} s"
        self.network.show_fit(stored, fit, shown, self._top, title)
        self._show_course(self.mean, None, None, "Mean strength", shown.strength_label)
        if link := selection.link:
            title = (" → " if shown.directed else " – ").join(names[end] for end in link)
            self._show_course(self.chosen, link, None, title, shown.label)
        elif (channel := selection.channel) is not None:
            title = f"Out-strength of {names[channel]}"
            self._show_course(self.chosen, None, channel, title, shown.strength_label)
        else:
            self.chosen.show_curves(model.times, [], "Click a link or a channel", shown.label)

    def _show_course(
        self,
        plot: CurvePlot,
        link: tuple[int, int] | None,
        channel: int | None,
        title: str,
        label: str,
    ) -> None:
        model, number = self._model, self.selection.relatives.state_number
        curves = [
            Curve(f"{name} ({model.stored.trials[fits[0]]} trials)", values, number(name))
            for (name, fits), values in zip(
                model.fits.items(), model.courses(link, channel), strict=True
            )
        ]
        plot.show_curves(model.times, curves, title, label)
        plot.mark_time(self.time)
