"""Links on the head, seen from above, nose up; on an implant; or else on a circle."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from PySide6.QtCore import Signal

from gcore.base.arrays import Bools, Floats
from gcore.report.layout.geometry import strongest_links
from gcore.report.words.terms import counted
from viewer.plots.axes import ColourBar
from viewer.plots.colour_scale import ColourScale
from viewer.plots.network_drawing import NetworkDrawing
from viewer.plots.plot import WITH_NUMBERS, Plot

_NEAR_PIXELS = 7


class HeadMap(Plot):
    FORMATS: ClassVar = WITH_NUMBERS
    link_picked = Signal(int, int)  # a channel is a link to itself
    scale: ColourScale

    def __init__(
        self, describe: Callable[[int, int], str], scale: ColourScale | None = None
    ) -> None:
        super().__init__()
        self._describe, self._candidates = describe, 0
        self.scale = scale or ColourScale()
        self.drawing = NetworkDrawing(self.scale)
        for side in ("left", "bottom"):
            self.plotItem.hideAxis(side)
        self.box.setAspectLocked(True)
        self.box.addItem(self.drawing)
        self._bar = ColourBar(self.plotItem, self.scale)
        self.plotItem.layout.setContentsMargins(2, 2, 8, 8)
        self.box.sigResized.connect(self.reset_zoom)

    def set_nodes(self, names: list[str], scalp: Floats) -> None:
        self.drawing.set_nodes(names, scalp)
        self.reset_zoom()

    def reset_zoom(self) -> None:
        self.box.setRange(self.drawing.extent(min(self.box.width(), self.box.height())), padding=0)

    def show_links(
        self,
        values: Floats,
        allowed: Bools | None,
        limit: int,
        channel: int | None = None,
        directed: bool = True,
    ) -> None:
        """The strongest of those allowed, or of all. `fit_colours` should follow."""
        allowed = np.ones(values.shape, dtype=bool) if allowed is None else allowed
        links = strongest_links(values, allowed if directed else np.triu(allowed), channel)
        self._candidates, links = len(links), links[-limit:]
        self.drawing.directed, self.drawing.channel = directed, channel
        self.drawing.set_links(links, values[tuple(links.T)])

    def count_text(self, kind: str) -> str:
        """Say how many links are drawn. ``kind`` is a singular, such as 'link'."""
        shown = len(self.drawing.links)
        text = counted(shown, kind) if shown else f"No {kind}s"
        if shown < self._candidates:
            text = f"Strongest {shown} of {self._candidates} {kind}s"
        return f"{text} (schematic)" if self.drawing.layout.schematic else text

    def numbers(self) -> list[list[Any]]:
        drawing, names = self.drawing, self.drawing.names
        links = zip(drawing.links[::-1], drawing.values[::-1].tolist(), strict=True)
        rows = [[names[driver], names[response], value] for (driver, response), value in links]
        return [["driver", "response", self.scale.label], *rows]

    def explain(self, x: float, y: float) -> str:
        found = self._at(x, y)
        if found is None:
            return ""
        return self.drawing.names[found[0]] if found[0] == found[1] else self._describe(*found)

    def pick(self, x: float, y: float) -> None:
        if found := self._at(x, y):
            self.link_picked.emit(*found)

    def _at(self, x: float, y: float) -> tuple[int, int] | None:
        drawing, pixel = self.drawing, self.box.viewPixelSize()[0]
        distance = np.hypot(*(drawing.layout.nodes - [x, y]).T)
        if distance.min() <= max(drawing.layout.radius, 4 * pixel):
            return int(distance.argmin()), int(distance.argmin())
        if not len(drawing.links):
            return None
        distance = np.linalg.norm(drawing.arcs - [x, y], axis=2).min(axis=1)
        driver, response = drawing.links[distance.argmin()].tolist()
        return (driver, response) if distance.min() <= _NEAR_PIXELS * pixel else None


def fit_colours(heads: list[HeadMap], like: ColourScale) -> None:
    """The heads' shared scale spans the links on view, or the strongest would all look alike.

    ``like`` is the scale of the whole matrix, which serves while no link is on view.
    """
    sizes = np.abs(np.concatenate([head.drawing.values for head in heads]))
    low, top = (float(sizes.min()), float(sizes.max())) if len(sizes) else (0.0, like.top)
    heads[0].scale.fit(top, like.label, like.signed, low if low < 0.9 * top else 0.0)
