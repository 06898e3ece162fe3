"""The one answer to each of a study's contrasts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Bools
from gcore.base.controls import BEYOND_BACKGROUND, BEYOND_MIXING
from gcore.report.conclusions.cells import Cell, by_clarity, distinct, leading_first
from gcore.report.conclusions.settings import held, joint_pvalue, middle_first
from gcore.store.contrast import Contrast, Level, Tests
from gcore.store.study import StudyResult


class Claim(NamedTuple):
    """What a finding says, which is the same under every setting that shows it."""

    level: str
    band: str | None
    nodes: tuple[str, ...]
    is_higher: bool


@dataclass(frozen=True)
class Finding:
    """A significant cell of one test. In a contrast over time, it is the claim's clearest."""

    claim: Claim
    tests: Tests
    at: Cell
    time: float | None

    def number(self, name: str) -> float:
        return float(np.asarray(getattr(self.tests, name))[self.at])

    @property
    def interval(self) -> tuple[float, float] | None:
        """The t-interval, unless there is none or it disagrees with the permutation test."""
        low, high = self.number("ci_low"), self.number("ci_high")
        return (low, high) if low * high > 0 else None


@dataclass(frozen=True)
class Conclusion:
    """What one contrast shows under all its settings, by the test that decides."""

    contrast: Contrast  # under the setting whose numbers are given
    alpha: float
    control: str = ""  # of the test that decides; empty if there is none
    settings: list[Contrast] = field(default_factory=list)  # those that have this test
    found: list[list[Finding]] = field(default_factory=list)  # under each of them
    findings: list[Finding] = field(default_factory=list)  # those that hold under most
    overall_pvalue: float | None = None

    @property
    def is_tested(self) -> bool:
        return bool(self.settings)

    @property
    def differs_overall(self) -> bool:
        return self.overall_pvalue is not None and self.overall_pvalue <= self.alpha

    @property
    def smallest_overall_pvalue(self) -> float:
        """That of the most extreme relabelling of two sides. Other designs have more of them."""
        contrast = self.contrast
        first, second = len(contrast.first_units), len(contrast.second_units)
        if contrast.sides or contrast.scores is not None:
            return 0.0
        if contrast.levels[0].paired:
            return 2 * 0.5**second
        return (1 + (first == second)) / math.comb(first + second, first)

    @property
    def shows_something(self) -> bool:
        return bool(self.findings) or self.differs_overall

    @property
    def is_in_doubt(self) -> bool:
        """Whether hum or delays that were left could explain what it shows."""
        return self.shows_something and bool(self.contrast.doubt)

    def tests(self, level: str) -> Tests | None:
        """Return the deciding tests of one level, under the setting whose numbers are given."""
        found = self.contrast.level(level)
        return found.tests.get(self.control) if found else None

    def claimed(self, level: str) -> Bools:
        """Mark the cells of a level that are significant, and hold under most settings."""
        stored, tests = self.contrast.level(level), self.tests(level)
        assert stored
        assert tests
        claims = {finding.claim for finding in self.findings}
        marked = np.zeros(np.shape(tests.significant), dtype=bool)
        for finding in _significant(self.contrast, stored, tests):
            marked[finding.at] = finding.claim in claims
        return marked

    def replication(self, level: str) -> float | None:
        """Return a level's median replication over the settings. Power has no controls."""
        levels = filter(None, (contrast.level(level) for contrast in self.settings))
        values = [each.tests.get(self.control, each).replication for each in levels]
        known = [value for value in values if value is not None and np.isfinite(value)]
        return float(np.median(known)) if known else None


def deciding_control(contrast: Contrast) -> str:
    """Name the control of the test that decides, or nothing if the contrast has no controls."""
    if not contrast.levels or not contrast.levels[0].beyond_background:
        return ""
    return BEYOND_MIXING if contrast.is_mixed else BEYOND_BACKGROUND


def conclusions_of(study: StudyResult) -> list[Conclusion]:
    names = dict.fromkeys(contrast.name for contrast in study.contrasts)
    return [conclude([c for c in study.contrasts if c.name == name], study.alpha) for name in names]


def conclude(peers: Sequence[Contrast], alpha: float) -> Conclusion:
    """Conclude from one contrast under each of its settings."""
    controls = {deciding_control(contrast) for contrast in peers}
    control = next((name for name in (BEYOND_MIXING, BEYOND_BACKGROUND) if name in controls), "")
    settings = [each for each in peers if each.levels and control in each.levels[0].tests]
    if not settings:
        return Conclusion(peers[0], alpha)
    found = [findings_of(contrast, control) for contrast in settings]
    claims = [{finding.claim for finding in of_setting} for of_setting in found]
    holding = held(claims)
    stored = [contrast.levels[0].tests[control].overall_pvalue for contrast in settings]
    pvalues = [1.0 if pvalue is None else pvalue for pvalue in stored]
    shown = max(middle_first(pvalues), key=lambda number: len(claims[number] & holding))
    return Conclusion(
        contrast=settings[shown],
        alpha=alpha,
        control=control,
        settings=settings,
        found=found,
        findings=[finding for finding in found[shown] if finding.claim in holding],
        overall_pvalue=None if None in stored else joint_pvalue(pvalues),
    )


def findings_of(contrast: Contrast, control: str) -> list[Finding]:
    """List what is significant in one test, level by level and the clearest first."""
    clearest: dict[Claim, Finding] = {}
    for level in leading_first(contrast):
        if level.level != "power" and (tests := level.tests.get(control)):
            for finding in _significant(contrast, level, tests):
                clearest.setdefault(finding.claim, finding)
    return list(clearest.values())


def _significant(contrast: Contrast, level: Level, tests: Tests) -> list[Finding]:
    found = []
    for at in by_clarity(tests, distinct(level, tests, np.asarray(tests.significant))):
        by_axis = list(zip(tests.axes, at, strict=True))
        time = band = None
        if contrast.times is not None:
            time = float(contrast.times[by_axis.pop(0)[1]])
        if contrast.bands:
            band = contrast.bands[by_axis.pop(0)[1]]
        nodes = tuple(tests.names[index] for _, index in by_axis)
        claim = Claim(level.level, band, nodes, bool(np.asarray(tests.difference)[at] > 0))
        found.append(Finding(claim, tests, at, time))
    return found
