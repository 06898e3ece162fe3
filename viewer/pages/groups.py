"""Who is in each group, and the groups' mean networks."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from gcore.base.text import plain_number
from gcore.store.study import StateComparison, StudyResult
from viewer.layout import chooser, row, split, stack
from viewer.model.contrasts import (
    ContrastView,
    Place,
    between_groups,
    count_groups,
    find_contrast,
    side_colours,
)
from viewer.model.grid import grid_of
from viewer.model.naming import spelt
from viewer.model.recording import top_of_scale
from viewer.pages.network import link_limiter
from viewer.plots.colour_scale import ColourScale
from viewer.plots.head_map import HeadMap, fit_colours
from viewer.plots.units import UnitPlot
from viewer.table import Table
from viewer.text import plain_label


class GroupPanel(QWidget):
    def __init__(self, study: StudyResult) -> None:
        super().__init__()
        self._study, self._recordings = study, study.recordings or {}
        self.name, self.limit, scale = chooser(between_groups(study)), link_limiter(), ColourScale()
        self.heads = [HeadMap(partial(self._describe, side), scale) for side in range(2)]
        self.units, self.table, self.counts = UnitPlot(), Table(), plain_label(wrap=True)
        self.table.show_grid(grid_of(self._recordings, {key: key for key in self._recordings}))
        plots = split("group-plots", False, *((head, 4) for head in self.heads), (self.units, 3))
        listing = stack(QWidget(), row(self.table.filter, None), self.table)
        body = split("groups", True, (plots, 3), (listing, 2))
        stack(self, row(self.name, self.limit, None), self.counts, body)
        for signal in (self.name.currentIndexChanged, self.limit.valueChanged):
            signal.connect(self._draw)
        for head in self.heads:
            head.link_picked.connect(self._pick)

    def show_analysis(self, like: StateComparison) -> None:
        self._like = like
        self._draw()

    def _draw(self) -> None:
        contrast = find_contrast(self._study, self.name.currentText(), self._like)
        view = self._view = ContrastView(contrast, self._like.band, alpha=self._study.alpha)
        counts = count_groups(self._recordings, contrast.by)
        lines = [f"{counts}.", view.design()]
        self.counts.setText("\n".join(lines + ([] if contrast.levels else contrast.notes)))
        for plot in (*self.heads, self.units):
            plot.setVisible(bool(contrast.levels))
        if not contrast.levels:
            return
        view = self._view = replace(view, time=view.peak())
        links, self._means = contrast.levels[0], view.mean_networks()
        when = "" if contrast.times is None else f" at {plain_number(contrast.times[view.time])} s"
        for head, side, mean in zip(
            self.heads, (contrast.first, contrast.second), self._means, strict=True
        ):
            head.set_nodes(spelt(links.names), links.positions)
            head.show_links(mean, mean > 0, self.limit.value())
            head.set_title(f"{side}{when}: {head.count_text('link').lower()}")
        of_means = ColourScale()
        of_means.fit(top_of_scale(np.array(self._means)), f"Mean {view.measure}")
        fit_colours(self.heads, of_means)
        whole = contrast.level("mean_strength")
        self._show_units(Place(whole, ()) if whole else Place(links, (0, 1)))

    def _pick(self, driver: int, response: int) -> None:
        level, at = (
            ("links", (driver, response)) if driver != response else ("out_strength", (driver,))
        )
        if tests := self._view.contrast.level(level):
            self._show_units(Place(tests, at))

    def _show_units(self, place: Place) -> None:
        self.units.show_units(self._view, place, side_colours(self._study, self._view.units(place)))
        for head in self.heads:
            head.drawing.link = (place.at[0], place.at[1]) if len(place.at) == 2 else None
            head.drawing.update()

    def _describe(self, side: int, driver: int, response: int) -> str:
        place = Place(self._view.contrast.levels[0], (driver, response))
        return f"{self._view.describe(place)}\nMean here {self._means[side][driver, response]:.3g}"
