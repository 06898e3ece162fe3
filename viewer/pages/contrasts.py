"""One contrast: which links and channels differ, and the units behind any of them."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QPlainTextEdit, QWidget

from gcore.base.means import known_mean
from gcore.measures.registry import Nodes
from gcore.report.conclusions.contrasts import deciding_control
from gcore.report.layout.colours import top_of_links
from gcore.report.words.terms import capitalised, effect_name
from gcore.report.words.verdicts import EXPLANATION, TEST_TITLES
from gcore.store.contrast import Tests
from gcore.store.study import StateComparison, StudyResult
from viewer.layout import chooser, refill, row, split, stack
from viewer.model.contrasts import (
    ContrastView,
    Place,
    contrast_names,
    find_contrast,
    side_colours,
    standard_error,
)
from viewer.model.naming import spelt
from viewer.pages.network import link_limiter
from viewer.plots.brain_map import BrainMap
from viewer.plots.changes import ChangePlot
from viewer.plots.curves import Curve, CurvePlot
from viewer.plots.head_map import HeadMap, fit_colours
from viewer.plots.matrix import MatrixPlot
from viewer.plots.units import UnitPlot
from viewer.text import as_tooltip, plain_label

# The levels of links that a contrast may have, by their titles.
_NODES = {
    Nodes.CHANNELS: {"Channels": "links", "Regions": "region_links"},
    Nodes.REGIONS: {"Regions": "links"},
    Nodes.CORTEX: {"Lobes": "region_links", "Cortical regions": "links"},
}
_STRENGTHS = {"Out-strength": "out_strength", "In-strength": "in_strength"}
_NOTE_LINES, _NOTE_LETTERS = 3, 140


class ContrastPanel(QWidget):
    def __init__(self, study: StudyResult) -> None:
        super().__init__()
        self._study = study
        self._picked: tuple[str, tuple[str, ...]] | None = None  # a level, and names within it
        self.name, self.nodes = chooser(contrast_names(study)), chooser([])
        self.control, self.strength, self.time = chooser([]), chooser([]), chooser([])
        self.control.setToolTip(as_tooltip(EXPLANATION))
        self.significant_only, self.limit = QCheckBox("Significant only"), link_limiter()
        self.significant_only.setChecked(True)
        self.ranked = QCheckBox("Rank channels")
        self.design, self.notes = plain_label(wrap=True), QPlainTextEdit(readOnly=True)
        self.matrix, self.head = MatrixPlot(self._describe), HeadMap(self._describe)
        self.brain = BrainMap(self._describe, self.matrix.scale)
        self.units, self.course = UnitPlot(), CurvePlot("Time from the event (s)")
        self.strengths, self.powers = ChangePlot(), ChangePlot()
        above = split(
            "contrast-links",
            False,
            (self.matrix, 4),
            (self.head, 4),
            (self.brain, 4),
            (self.units, 3),
        )
        below = split(
            "contrast-channels", False, (self.strengths, 4), (self.powers, 4), (self.course, 4)
        )
        self.plots = split("contrast", True, (above, 8), (below, 5))
        self._options = row(
            self.control,
            self.nodes,
            self.strength,
            self.ranked,
            self.time,
            self.significant_only,
            self.limit,
        )
        body = stack(QWidget(), self.plots)
        stack(self, row(self.name, self._options, None), self.design, body, self.notes, grows=2)

        self.name.currentIndexChanged.connect(self._choose_contrast)
        for box in (self.control, self.nodes):
            box.currentIndexChanged.connect(self._set_nodes)
        for box in (self.strength, self.time):
            box.currentIndexChanged.connect(self._draw)
        for signal in (self.significant_only.toggled, self.ranked.toggled, self.limit.valueChanged):
            signal.connect(self._draw)
        for plot in (self.matrix, self.head, self.brain):
            plot.link_picked.connect(self._pick_link)
        for changes in (self.strengths, self.powers):
            changes.place_picked.connect(self._pick)
        self.course.point_picked.connect(self.time.setCurrentIndex)

    def show_analysis(self, like: StateComparison) -> None:
        self._like = like
        self._choose_contrast()

    def _choose_contrast(self) -> None:
        contrast = find_contrast(self._study, self.name.currentText(), self._like)
        deciding = deciding_control(contrast)
        self.view = ContrastView(contrast, self._like.band, 0, deciding, self._study.alpha)
        self.design.setText(self.view.design())
        self.notes.setPlainText("\n".join(f"• {note}" for note in contrast.notes))
        lines = min(sum(1 + len(note) // _NOTE_LETTERS for note in contrast.notes), _NOTE_LINES)
        self.notes.setFixedHeight(lines * self.fontMetrics().lineSpacing() + 14)
        self.notes.setVisible(bool(contrast.notes and contrast.levels))
        for widget in (self.plots, self._options):
            widget.setVisible(bool(contrast.levels))
        if not contrast.levels:
            self.design.setText("\n\n".join([self.design.text(), *contrast.notes]))
            return
        self._nodes = _NODES[contrast.tested_measure.nodes]
        for box, levels in ((self.nodes, self._nodes), (self.strength, _STRENGTHS)):
            refill(box, [title for title, level in levels.items() if contrast.level(level)])
            box.setVisible(box.count() > 1)
        refill(self.control, [TEST_TITLES[control] for control in contrast.levels[0].tests])
        with QSignalBlocker(self.control):
            self.control.setCurrentText(TEST_TITLES[deciding])
        self.control.setVisible(self.control.count() > 1)
        times = np.empty(0) if contrast.times is None else contrast.times
        refill(self.time, [f"at {round(time, 6) + 0:g} s" for time in times], self.view.peak())
        for timed in (self.time, self.course):
            timed.setVisible(contrast.times is not None)
        self._set_nodes()

    def _level(self, name: str) -> Tests:
        tests = self.view.level(name)
        assert tests is not None
        return tests

    def _set_nodes(self) -> None:
        self.view = replace(self.view, control=list(TEST_TITLES)[self.control.currentIndex()])
        self.design.setText(f"{self.view.design()}\n{self.view.summary()}")
        self._links = self._level(self._nodes[self.nodes.currentText()])
        names = spelt(self._links.names)
        self.head.set_nodes(names, self._links.positions)
        self.matrix.set_names(names, self.head.drawing.layout.spans)
        anatomy = self.view.contrast.anatomy if self._links.level == "links" else None
        if anatomy:
            self.brain.set_brain(anatomy.brain)
        self.brain.setVisible(bool(anatomy))
        self.head.setVisible(not anatomy)
        self._draw()

    def _pick_link(self, driver: int, response: int) -> None:
        if driver != response:
            self._pick(Place(self._links, (driver, response)))
        elif self._links.level == "links":
            self._pick(Place(self._level(_STRENGTHS[self.strength.currentText()]), (driver,)))

    def _pick(self, place: Place) -> None:
        """A second click lets go."""
        picked = place.tests.level, tuple(place.tests.names[index] for index in place.at)
        self._picked = None if picked == self._picked else picked
        self._draw()

    def _place(self) -> Place:
        """What was clicked, where this contrast has it; else the mean, or the clearest link."""
        level, names = self._picked or ("", ())
        tests = self.view.level(level)
        if tests and set(names) <= set(tests.names) and (len(names) < 2 or tests is self._links):
            return Place(tests, tuple(map(tests.names.index, names)))
        if whole := self.view.level("mean_strength"):
            return Place(whole, ())
        t = np.nan_to_num(self.view.now(self._links.t), nan=-np.inf)
        return Place(self._links, divmod(int(t.argmax()), len(t)))

    def _describe(self, driver: int, response: int) -> str:
        place = Place(self._links, (driver, response))
        return self.view.describe(place) if driver != response else ""

    def _draw(self) -> None:
        view = self.view = replace(self.view, time=max(self.time.currentIndex(), 0))
        place = self._place()
        sides = view.units(place)
        colours = side_colours(self._study, sides)
        self._show_links(place)
        self.units.show_units(view, place, colours)
        strength = self.strength.currentText()
        tests = self._level(_STRENGTHS[strength])
        self.strengths.show_changes(view, tests, strength, self.ranked.isChecked())
        # A contrast without 'by' compares no power.
        if power := view.level("power"):
            self.powers.show_changes(view, power, "Power")
        self.powers.setVisible(power is not None)
        if view.contrast.times is not None:
            curves = [
                Curve(name, known_mean(values, 0), colour, standard_error(values))
                for (name, _, values), colour in zip(sides, colours, strict=True)
            ]
            label = capitalised(view.label(place.tests))
            self.course.show_curves(view.contrast.times, curves, f"{place.title} ± SE", label)
            self.course.mark_significant(curves[1], view.course(place.tests.significant, place))
            self.course.mark_time(view.time)

    def _show_links(self, place: Place) -> None:
        view, only = self.view, self.significant_only.isChecked()
        change, significant = view.now(self._links.difference), view.now(self._links.significant)
        shown = np.where(significant, change, np.nan) if only else change
        label = effect_name(view.contrast, view.label(self._links))
        link = (place.at[0], place.at[1]) if len(place.at) == 2 else None
        channel = place.at[0] if len(place.at) == 1 and self._links.level == "links" else None
        self.matrix.scale.fit(
            top_of_links([view.at_all_times(self._links.difference)]), label, True
        )
        self.matrix.set_title(view.change + (", significant links" if only else ", all links"))
        nothing = "No link is significant. Untick 'Significant only' to see all differences."
        self.matrix.show_matrix(shown, nothing if only and not significant.any() else "")
        self.matrix.outline(link, channel)
        if not self.brain.isHidden():
            self.brain.show_links(shown, self.limit.value(), "significant gain" if only else "gain")
            return
        self.head.drawing.link = link
        # A net flow is minus its reverse, so one arrow, along the gain, says it all.
        arrows = np.where(shown > 0, shown, 0) if view.antisymmetric else shown
        is_directed = not self._links.undirected
        self.head.show_links(arrows, None, self.limit.value(), channel, is_directed)
        fit_colours([self.head], self.matrix.scale)
        self.head.set_title(self.head.count_text("significant change" if only else "change"))
