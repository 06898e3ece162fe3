"""Each channel's strength against time."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from viewer.model.recording import STRENGTHS, top_of_scale
from viewer.plots.axes import ColourBar, NameAxis
from viewer.plots.timeline import Timeline
from viewer.selection import Selection
from viewer.theme import DIVERGING, SEQUENTIAL

_SKIPPED_GREY = (150, 150, 150, 255)


class StrengthMap(Timeline):
    def __init__(self, selection: Selection) -> None:
        super().__init__(selection, NameAxis("left"))
        self.kind = STRENGTHS[0]
        self.images: list[pg.ImageItem] = []
        names = selection.recording.names
        self.plotItem.getAxis("left").set_names(names)
        self.box.invertY(True)
        self.box.setLimits(yMin=0, yMax=len(names))
        self.box.setYRange(0, len(names), padding=0)
        self._bar = ColourBar(self.plotItem)
        self._skipped: list[pg.ImageItem] = []
        self.mark_onsets("#ff9f1c")
        selection.analysis_changed.connect(self._draw)
        self._draw()

    def choose_kind(self, kind: str) -> None:
        self.kind = kind
        self._draw()

    def explain(self, x: float, y: float) -> str:
        analysis, names = self.selection.analysis, self.selection.recording.names
        window, channel = analysis.nearest(x), min(max(math.floor(y), 0), len(names) - 1)
        if abs(analysis.centres[window] - x) > analysis.stored.step / 2:
            return "No window is centred here"
        where = f"{names[channel]} at {analysis.centres[window] - self.selection.origin:g}"
        if analysis.skipped[window]:
            return f"{where}\nWindow skipped. {analysis.stored.skipped[window]}"
        return f"{where}\n{self.kind} {self._values[window, channel]:.4g}"

    def _draw(self) -> None:
        analysis = self.selection.analysis
        values = self._values = analysis.strength(self.kind)
        signed, top = self.kind == "Net strength", top_of_scale(values)
        colours = pg.colormap.get(DIVERGING if signed else SEQUENTIAL)
        levels = (-top if signed else 0, top)
        self._bar.show_scale(colours, levels, f"Mean {analysis.stored.measure}")
        legend = [("skipped window", pg.mkColor(_SKIPPED_GREY))] if analysis.skipped.any() else []
        self.set_title(f"{self.kind}: {analysis.stored.title}", legend)
        for image in self.images + self._skipped:
            self.box.removeItem(image)
        self.images, self._skipped = [], []
        step = analysis.stored.step
        for run in analysis.runs():
            left, width = analysis.centres[run.start] - step / 2, (run.stop - run.start) * step
            area = QRectF(left, 0, width, values.shape[1])
            # Averaging, where windows outnumber pixels, keeps a short event from vanishing.
            image = pg.ImageItem(
                values[run].T, levels=levels, colorMap=colours, autoDownsample=True
            )
            image.setNanPolicy("omit")
            self.images.append(self._place(image, area))
            if analysis.skipped[run].any():
                grey = (analysis.skipped[run][None, :, None] * np.array(_SKIPPED_GREY)).astype("u1")
                self._skipped.append(self._place(pg.ImageItem(grey, levels=(0, 255)), area))

    def _place(self, image: pg.ImageItem, area: QRectF) -> pg.ImageItem:
        image.setRect(area)
        self.box.addItem(image, ignoreBounds=True)
        return image
