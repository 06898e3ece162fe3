"""The chosen link by frequency: over time, at the cursor, and in each state."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from gcore.base.means import known_mean
from gcore.base.text import plain_number
from gcore.measures.registry import SPECTRAL_GRANGER
from gcore.report.words.terms import measure_title
from viewer.layout import chooser, row, split, stack
from viewer.model.links import why_blank
from viewer.model.recording import top_of_scale
from viewer.model.spectra import CYCLES, link_spectra
from viewer.plots.colour_scale import ColourScale
from viewer.plots.curves import Curve, CurvePlot
from viewer.plots.window_image import WindowImage
from viewer.selection import Selection
from viewer.text import plain_label

_SPECTRAL = measure_title(SPECTRAL_GRANGER)


class TimeFrequency(WindowImage):
    def name_row(self, row: int) -> tuple[str, str]:
        return f"{CYCLES[row] * (self.selection.recording.sfreq or 1):.4g} Hz", _SPECTRAL


class SpectrumPanel(QWidget):
    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self.selection, self._rate = selection, selection.recording.sfreq or 1
        self._drawn: tuple[str, tuple[int, int]] | None = None
        self.driver, self.response = (chooser(selection.recording.names) for _ in range(2))
        scale, frequency = ColourScale(), "Frequency (Hz)"
        self.maps = [TimeFrequency(selection, scale) for _ in range(2)]
        for plot in self.maps:
            plot.set_label("left", frequency)
        self.at_cursor, self.by_state = CurvePlot(frequency), CurvePlot(frequency)
        self._remark = plain_label()
        maps = split("spectrum-maps", True, *((plot, 1) for plot in self.maps))
        curves = split("spectrum-curves", True, (self.at_cursor, 1), (self.by_state, 1))
        stack(
            self,
            row("Link", self.driver, "→", self.response, None, self._remark),
            split("spectrum", False, (maps, 8), (curves, 5)),
        )
        for box in (self.driver, self.response):
            box.activated.connect(self._choose)
        for signal in (selection.window_changed, selection.focus_changed):
            signal.connect(self.refresh)

    def refresh(self) -> None:
        """The spectra take a pass over the file, so they wait until they are on view."""
        if self.isHidden():
            return
        selection, stored = self.selection, self.selection.analysis.stored
        link = selection.link or self._strongest()
        self.driver.setCurrentIndex(link[0])
        self.response.setCurrentIndex(link[1])
        if self._drawn != (stored.key, link):
            self._drawn = stored.key, link
            self._show_link(*link)
        now = self._spectra[:, selection.window]
        curves = [Curve(name, now[way], way) for way, name in enumerate(self._ways)]
        reason = why_blank(stored, selection.window, now)
        title = reason or selection.describe_window()
        self.at_cursor.show_curves(CYCLES * self._rate, [] if reason else curves, title, _SPECTRAL)
        self.at_cursor.box.setXRange(0, self._rate / 2, padding=0)

    def _choose(self) -> None:
        link = self.driver.currentIndex(), self.response.currentIndex()
        if link[0] != link[1]:
            self.selection.focus(link=link)

    def _strongest(self) -> tuple[int, int]:
        if self._drawn:
            return self._drawn[1]
        values = np.nan_to_num(self.selection.analysis.stored.cgci[self.selection.window])
        np.fill_diagonal(values, -np.inf)
        return divmod(int(values.argmax()), len(values))

    def _show_link(self, driver: int, response: int) -> None:
        selection, analysis = self.selection, self.selection.analysis
        stored, names = analysis.stored, selection.recording.names
        self._ways = [
            f"{names[driver]} → {names[response]}",
            f"{names[response]} → {names[driver]}",
        ]
        with pg.BusyCursor():
            self._spectra = link_spectra(stored, driver, response)
        self.maps[0].scale.fit(top_of_scale(self._spectra), _SPECTRAL)
        for plot, name, spectra in zip(self.maps, self._ways, self._spectra, strict=True):
            plot.show_columns(spectra, self._rate / 2, f"{name}: {stored.title}")
        groups = [
            (state, analysis.states == index, selection.relatives.state_number(state))
            for index, state in enumerate(selection.recording.states)
        ] or [("all windows", ~analysis.skipped, 0)]
        curves = [
            Curve(
                f"{state}, reverse" if way else state,
                known_mean(spectra[rows], 0),
                colour,
                None,
                way > 0,
            )
            for way, spectra in enumerate(self._spectra)
            for state, rows, colour in groups
        ]
        title = f"Mean {self._ways[0]} (dashed: reverse)"
        self.by_state.show_curves(CYCLES * self._rate, curves, title, _SPECTRAL)
        self.by_state.box.setXRange(0, self._rate / 2, padding=0)
        self._remark.setText(
            f"At pmax {stored.pmax}, the model blurs frequencies that are under"
            f" {plain_number(self._rate / 2 / stored.pmax)} Hz apart."
        )
