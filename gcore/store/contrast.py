"""The layout of a contrast within a study's file."""

from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.controls import CONTROLS
from gcore.base.notes import is_mixed
from gcore.measures.registry import MEASURES, Measure, key_of
from gcore.store.nodes import StoredBrain
from gcore.store.schema import Lazy, array, as_json, as_notes, children, nested


class Side(NamedTuple):
    name: str
    units: list[str]
    values: Floats


@dataclass(kw_only=True)
class Tests:
    """One level of a contrast, such as its links. `gcore.ContrastResult` explains the fields."""

    level: str
    axes: list[str] = as_json()
    names: list[str] = array("channel")
    positions: Floats = array("channel", "xy")
    first: Lazy = array("unit", "...", lazy=True)
    second: Lazy = array("unit", "...", lazy=True)
    difference: Floats = array("...")
    ci_low: Floats = array("...")
    ci_high: Floats = array("...")
    effect_size: Floats = array("...")
    t: Floats = array("...")
    pvalue: Floats = array("...")
    corrected: Floats = array("...")
    significant: Bools = array("...")
    units_first: Ints = array("...")
    units_second: Ints = array("...")
    paired: bool
    test: str
    correction: str
    permutations: int
    exact: bool
    threshold: float | None = None
    spread_ratio: float | None = None
    overall_pvalue: float | None = None
    replication: float | None = None
    detectable: float | None = None
    undirected: bool | None = None  # whether each link's test is that of its reverse too
    doubt: str | None = None  # hum or delays that could explain any finding, with the remedy
    notes: list[str] = as_notes()

    @property
    def key(self) -> str:
        return self.level


@dataclass(kw_only=True)
class Level(Tests):
    """The tests of the measure itself, with the same tests under each control."""

    beyond_background: Tests | None = nested(Tests)
    beyond_mixing: Tests | None = nested(Tests)

    @property
    def tests(self) -> dict[str, Tests]:
        """By the name of their control, which is empty for the measure itself."""
        return {"": self} | {name: tests for name in CONTROLS if (tests := getattr(self, name))}


@dataclass(kw_only=True)
class Contrast:
    """One contrast under one selector × pmax × window. Without ``levels``, its notes say why."""

    name: str
    by: str
    first: str
    second: str
    measure: str
    selector: str
    pmax: int
    window: float
    unit: str
    first_units: list[str] = array("unit")
    second_units: list[str] = array("unit")
    times: Floats | None = array("time", optional=True)  # of the windows' centres, from the event
    bands: list[str] | None = array("band", optional=True)
    # A score, and an overall test of several sides, have all their units under ``second``.
    scores: Floats | None = array("unit", optional=True)
    sides: list[str] | None = array("side", optional=True)
    unit_sides: Ints | None = array("unit", optional=True)
    mixed: bool | None = None  # whether its nodes are taken to be mixed
    overall: str | None = None  # the name of the overall test, of which this is one pair
    change: str | None = None  # what each unit's value is, such as 'post − pre'
    covariates: list[str] | None = as_json(optional=True)
    where: dict[str, list[str]] | None = as_json(optional=True)
    baseline: list[float] | None = as_json(optional=True)  # its interval, or when it ends
    artefact_shares: dict[str, float] | None = as_json(optional=True)  # by side
    equipment: dict[str, dict[str, Any]] | None = as_json(optional=True)  # by side
    anatomy: StoredBrain | None = nested(StoredBrain)  # if the nodes are cortical regions
    levels: list[Level] = children(Level)
    notes: list[str] = as_notes()

    @property
    def key(self) -> str:
        return f"{quote(self.name, safe=' ')}_{self.selector}_p{self.pmax}_w{self.window:.15g}"

    @property
    def title(self) -> str:
        return f"{self.name}: {self.selector}, pmax {self.pmax}, window {self.window:g}"

    @property
    def comparison(self) -> str:
        """What is tested, in a few words."""
        if self.is_shared:
            return "the mean against zero"
        words = f"{self.second} − {self.first}"
        if self.sides:
            words = f"differences among {', '.join(self.sides)}"
        elif not self.first:
            words = f"slope on {self.by}"
        return f"{words}, in the change {self.change}" if self.change else words

    @property
    def is_shared(self) -> bool:
        """Whether it has one side, and asks which flows its units share."""
        return not self.by

    @property
    def is_mixed(self) -> bool:
        """Files of earlier releases say this only in their notes."""
        if self.mixed is None:
            return is_mixed(self.notes) or self.tested_measure.has_own_model
        return self.mixed

    @property
    def doubt(self) -> str:
        return (self.levels[0].doubt or "") if self.levels else ""

    @property
    def tested_measure(self) -> Measure:
        return MEASURES[key_of(self.measure)]

    def by_side(self, tests: Tests, at: tuple[Any, ...]) -> list[Side]:
        """The units' values at a place. Those of a score are split at its median."""
        first, second = (side[(slice(None), *at)] for side in (tests.first, tests.second))
        if self.is_shared:
            return [Side("all", self.second_units, second)]
        if self.first:
            return [
                Side(self.first, self.first_units, first),
                Side(self.second, self.second_units, second),
            ]
        names, sides = self.sides or [], self.unit_sides
        if self.scores is not None:
            names, middle = [f"low {self.by}", f"high {self.by}"], np.median(self.scores)
            high = self.scores > middle if middle < self.scores.max() else self.scores == middle
            sides = high.astype(int)
        units = np.array(self.second_units)
        return [
            Side(n, units[sides == k].tolist(), second[sides == k]) for k, n in enumerate(names)
        ]

    def level(self, name: str) -> Level | None:
        return next((tests for tests in self.levels if tests.level == name), None)


@dataclass(kw_only=True)
class Contrasts:
    """What one job found, in the cache."""

    KIND = "contrasts"

    contrasts: list[Contrast] = children(Contrast)
