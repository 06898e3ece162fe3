"""How a contrast is to be tested, and what it finds."""

from dataclasses import dataclass
from typing import Any

from gcore.base.arrays import Bools, Floats, Ints
from gcore.errors import InputError, require_choice
from gcore.inference.decisions import check_alpha
from gcore.selectors.options import (
    CONTRAST_CORRECTIONS,
    CONTRAST_TESTS,
    method_problem,
    require_count,
)


@dataclass(frozen=True)
class Method:
    """The settings of a contrast's test. `gcore.contrast` says what the fields mean."""

    paired: bool
    alpha: float = 0.05
    test: str = "permutation"
    correction: str = "auto"
    permutations: int | None = None
    seed: int = 0
    threshold: float | None = None

    def __post_init__(self) -> None:
        check_alpha(self.alpha)
        require_choice("test", self.test, CONTRAST_TESTS)
        require_choice("correction", self.correction, CONTRAST_CORRECTIONS)
        require_count("seed", self.seed, least=0)
        if self.permutations is not None:
            require_count("permutations", self.permutations)
        if problem := method_problem(self.test, self.correction, self.permutations, self.threshold):
            raise InputError(problem)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison:
    """The outcome of a contrast's test. `gcore.ContrastResult` says what the fields mean."""

    first: Floats
    second: Floats
    difference: Floats
    ci_low: Floats
    ci_high: Floats
    effect_size: Floats
    t: Floats
    pvalue: Floats
    corrected: Floats
    significant: Bools
    units_first: Ints
    units_second: Ints
    paired: bool
    test: str
    correction: str
    permutations: int
    exact: bool
    notes: list[str]
    threshold: float | None = None
    spread_ratio: float | None = None
    overall_pvalue: float | None = None
    replication: float | None = None
    detectable: float | None = None


def numbers_of(tests: Any) -> dict[str, Any]:
    """Return the arrays of a comparison that have a value for each link."""
    sizes = ("difference", "ci_low", "ci_high", "effect_size", "t")
    verdicts = ("pvalue", "corrected", "significant", "units_first", "units_second")
    return {name: getattr(tests, name) for name in sizes + verdicts}
