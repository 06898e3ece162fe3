"""The layout of a contrast within a study's file."""

from dataclasses import dataclass
from urllib.parse import quote

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.controls import CONTROLS
from gcore.store.schema import Lazy, array, as_json, children, nested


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
    notes: list[str] = as_json()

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
    levels: list[Level] = children(Level)
    notes: list[str] = as_json()

    @property
    def key(self) -> str:
        return f"{quote(self.name, safe=' ')}_{self.selector}_p{self.pmax}_w{self.window:.15g}"

    @property
    def title(self) -> str:
        return f"{self.name}: {self.selector}, pmax {self.pmax}, window {self.window:g}"

    def level(self, name: str) -> Level | None:
        return next((tests for tests in self.levels if tests.level == name), None)


@dataclass(kw_only=True)
class Contrasts:
    """What one job found, in the cache."""

    KIND = "contrasts"

    contrasts: list[Contrast] = children(Contrast)
