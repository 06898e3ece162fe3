"""A study's contrasts, cut down to the band, the time and the place on view."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.columns import Columns
from gcore.base.controls import BEYOND_BACKGROUND, BEYOND_MIXING
from gcore.base.means import known_mean
from gcore.measures.registry import MEASURES, SPECTRAL_GRANGER
from gcore.report.conclusions.contrasts import Conclusion, deciding_control, findings_of
from gcore.report.layout.state_order import StateOrder
from gcore.report.tables.answers import findings_table
from gcore.report.words.terms import capitalised, design_of, measure_name, method_of
from gcore.report.words.verdicts import LEVEL_TITLES, TEST_TITLES, p_text, tally, verdict
from gcore.store.contrast import Contrast, Side, Tests
from gcore.store.study import StateComparison, StudyResult
from viewer.model.grid import Grid, plain
from viewer.model.naming import spelt

_LESS = {"": "", BEYOND_BACKGROUND: " less shifted", BEYOND_MIXING: " less reversed"}
_BY_BAND = f" {MEASURES[SPECTRAL_GRANGER].repeats_as}"
_MOST_FINDINGS = 1000  # of each contrast


def contrast_names(study: StudyResult) -> list[str]:
    """A contrast's twin by band goes by the same name."""
    names = dict.fromkeys(contrast.name for contrast in study.contrasts)
    twins = {name + _BY_BAND for name in names}
    return [name for name in names if name not in twins]


def find_contrast(study: StudyResult, name: str, like: StateComparison) -> Contrast:
    """Return the named contrast that is closest to an analysis. Net flow has its own selector."""
    return max(
        (contrast for contrast in study.contrasts if contrast.name in (name, name + _BY_BAND)),
        key=partial(_likeness, like),
    )


def _likeness(like: StateComparison, contrast: Contrast) -> tuple[bool, ...]:
    return (
        contrast.pmax == like.pmax,
        contrast.selector == like.selector,
        contrast.window == like.window,
        bool(contrast.bands) == bool(like.band),
    )


def findings_grid(conclusions: list[Conclusion]) -> Grid:
    """List the findings that the answers claim, as the report does."""
    rows = [
        [conclusion.contrast.name + (", in doubt" if conclusion.is_in_doubt else ""), *row]
        for conclusion in conclusions
        for row in findings_table(conclusion, conclusion.findings[:_MOST_FINDINGS]).rows
    ]
    header = ["Contrast", "Finding", "It is", "Size", "Interval from", "to", "Corrected p"]
    return Grid(header, [list(map(plain, row)) for row in rows])


def between_groups(study: StudyResult) -> list[str]:
    """The contrasts that compare different subjects by a column of the recordings' table."""
    return [
        name
        for name in contrast_names(study)
        if any(
            contrast.name == name
            and contrast.by in (study.recordings or {})
            and not contrast.levels[0].paired
            for contrast in study.contrasts
            if contrast.levels and contrast.first
        )
    ]


def count_groups(recordings: Columns, by: str) -> str:
    counts = []
    for value in dict.fromkeys(recordings[by]):
        in_group = recordings[by] == value
        subjects = set(recordings["subject"][in_group]) - {""} if "subject" in recordings else ()
        people = f"{len(subjects)} subjects, " if subjects else ""
        counts.append(f"{value or 'none'}: {people}{in_group.sum()} recordings")
    return "; ".join(counts)


def side_colours(study: StudyResult, sides: list[Side]) -> list[int]:
    """Return each side's colour: a state's own, or else one that no state has."""
    return StateOrder.of(study).numbers(side.name for side in sides)


def standard_error(units: Floats) -> Floats:
    counts = np.isfinite(units).sum(axis=0)
    variance = known_mean((units - known_mean(units, 0)) ** 2, 0)
    return np.sqrt(variance / np.where(counts > 1, counts - 1, np.nan))


@dataclass(frozen=True)
class Place:
    """A link, a channel or the whole network, within one level of a contrast."""

    tests: Tests
    at: tuple[int, ...]

    @property
    def title(self) -> str:
        names = spelt(self.tests.names)
        if len(self.at) == 2:
            between = " – " if self.tests.undirected else " → "
            return between.join(names[index] for index in self.at)
        level = LEVEL_TITLES[self.tests.level]
        return f"{level} of {names[self.at[0]]}" if self.at else level


@dataclass(frozen=True)
class ContrastView:
    contrast: Contrast
    band: str | None = None  # as asked for; a contrast by band falls back on its first
    time: int = 0
    control: str = ""
    alpha: float = 0.05

    def level(self, name: str) -> Tests | None:
        """Return a level's tests under the control on view. Power has no controls."""
        level = self.contrast.level(name)
        return level.tests.get(self.control, level) if level else None

    def outcome(self, place: Place) -> str:
        """Word the verdict of the test on view at this place. Power has no controls."""
        pvalue = np.asarray(place.tests.corrected)[self.cell(place)]
        if place.tests.level == "power":
            return "significant" if pvalue <= self.alpha else "not significant"
        if self.control == deciding_control(self.contrast):
            return verdict(self.control, pvalue, self.alpha, place.tests.doubt)
        words = "significant" if pvalue <= self.alpha else "not significant"
        return f"{words} in this test, which does not decide"

    def summary(self) -> str:
        """Say what the test on view shows under this setting, and whether it is the one to read."""
        contrast, deciding = self.contrast, deciding_control(self.contrast)
        words, count = tally(contrast, findings_of(contrast, self.control))
        summary = f"{TEST_TITLES[self.control]}: {words if count else 'nothing'}."
        if count and contrast.doubt:
            summary += f" That is in doubt, since {contrast.doubt}."
        elif contrast.doubt:
            summary = f"{summary.removesuffix('.')}, but {contrast.doubt}."
        if self.control != deciding:
            summary += (
                f" Claim none of it: the test that decides is {TEST_TITLES[deciding].lower()}."
            )
        return summary

    @property
    def _band(self) -> tuple[int, ...]:
        bands = self.contrast.bands
        return (bands.index(self.band) if self.band in bands else 0,) if bands else ()

    @property
    def measure(self) -> str:
        name, comma, band = self.contrast.measure.partition(", ")
        if self.contrast.bands:
            comma, band = ", ", self.contrast.bands[self._band[0]]
        return measure_name(name + comma + band)

    @property
    def change(self) -> str:
        return self.contrast.comparison

    @property
    def antisymmetric(self) -> bool:
        return self.contrast.tested_measure.is_antisymmetric

    def peak(self) -> int:
        """The time with the most significant links, or else with the largest t."""
        if self.contrast.times is None:
            return 0
        links = self.level("links")
        assert links
        counts = self.at_all_times(links.significant).sum(axis=(1, 2))
        sizes = np.nan_to_num(np.abs(self.at_all_times(links.t))).max(axis=(1, 2))
        return int(np.lexsort((sizes, counts))[-1])

    def label(self, tests: Tests) -> str:
        return "power (dB)" if tests.level == "power" else self.measure + _LESS[self.control]

    def now(self, values: Any) -> Any:
        """Return the part of a level's array at this time and in this band."""
        return self.at_all_times(values)[self.time]

    def at_all_times(self, values: Any) -> Any:
        """Return this band's values as (times, ...). A contrast without times gets one."""
        timed: Any = np.asarray(values)[None] if self.contrast.times is None else values
        return timed[:, *self._band]

    def course(self, values: Any, place: Place) -> Any:
        return self.at_all_times(values)[:, *place.at]

    def units(self, place: Place) -> list[Side]:
        """Each side's values are (units, times) where the contrast has times."""
        times = [] if self.contrast.times is None else [slice(None)]
        return self.contrast.by_side(place.tests, (*times, *self._band, *place.at))

    def cell(self, place: Place) -> tuple[int, ...]:
        """Return a place's index at this time and in this band."""
        return (*([] if self.contrast.times is None else [self.time]), *self._band, *place.at)

    def mean_networks(self) -> list[Floats]:
        """Return the mean network of each side's units."""
        links = self.contrast.levels[0]
        return [self.now(known_mean(side[()], 0)) for side in (links.first, links.second)]

    def verdict(self, place: Place) -> str:
        tests = place.tests
        p, corrected = (self.now(values)[place.at] for values in (tests.pvalue, tests.corrected))
        if np.isnan(p):
            return "not tested"
        return f"p = {p_text(p, self.alpha)}" + (
            f", corrected {p_text(corrected, self.alpha)}" if corrected != p else ""
        )

    def describe(self, place: Place) -> str:
        tests = place.tests
        difference, low, high, size = (
            self.now(getattr(tests, name))[place.at]
            for name in ("difference", "ci_low", "ci_high", "effect_size")
        )
        if np.isnan(difference):
            return f"{place.title}\nToo few units have it."
        lines = [place.title, f"{self.change}: {difference:.3g}"]
        if not self.contrast.sides:
            lines[-1] += f" (interval {low:.3g} to {high:.3g})\nEffect size {size:.2g}"
        return "\n".join([*lines, self.verdict(place), capitalised(self.outcome(place))])

    def design(self) -> str:
        contrast = self.contrast
        text = f"{self.change}: {self.measure} ({contrast.selector}, pmax {contrast.pmax})."
        if self.band and not self.measure.endswith(f", {self.band}"):
            text += f" This contrast was not made for the band '{self.band}'."
        if not contrast.levels:
            return text
        tests = contrast.levels[0]
        method = capitalised(method_of(contrast, tests))
        return f"{text} {design_of(contrast, tests)}. {method}; α = {self.alpha:g}."
