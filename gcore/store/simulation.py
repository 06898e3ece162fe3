"""The layout of simulations/NAME.h5."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.store.parts import PAIR, TERM
from gcore.store.schema import Lazy, Table, array, as_json, as_notes, children, table


@dataclass(kw_only=True)
class RuleScores:
    """How one decision rule did."""

    rule: str
    detections: Ints = array(*PAIR)
    scores: Table = table()  # one row per realisation

    @property
    def key(self) -> str:
        return self.rule


@dataclass(kw_only=True)
class Cell:
    """One selector × pmax × N × K. If it is not applicable, it has the reason and no numbers."""

    selector: str
    measure: str
    pmax: int
    samples: int
    channels: int
    realisations: int
    not_applicable: str
    truth: Bools = array(*PAIR)
    true_coefficients: Floats | None = array(*TERM, optional=True)
    cgci: Lazy = array("realisation", *PAIR, lazy=True, optional=True)
    pvalue: Lazy = array("realisation", *PAIR, lazy=True, optional=True)
    selected: Lazy = array("realisation", *TERM, lazy=True, optional=True)
    coefficients: Lazy = array("realisation", *TERM, lazy=True, optional=True)
    probability: Lazy = array("realisation", *PAIR, lazy=True, optional=True)
    disagreement: Lazy = array("realisation", lazy=True, optional=True)
    seconds: Floats | None = array("realisation", optional=True)
    term_frequency: Floats | None = array(*TERM, optional=True)
    mean_coefficients: Floats | None = array(*TERM, optional=True)
    rules: list[RuleScores] = children(RuleScores)
    provenance: dict[str, Any] = as_json()

    @property
    def key(self) -> str:
        return f"{self.selector}_p{self.pmax}_N{self.samples}_K{self.channels}"

    @property
    def setting(self) -> tuple[int, int, int]:
        """What the cells of different selectors have in common."""
        return self.channels, self.samples, self.pmax

    def under(self, rule: str) -> RuleScores:
        return next(scores for scores in self.rules if scores.rule == rule)

    @property
    def fitted(self) -> int:
        """How many of the realisations could be fitted."""
        return int(np.isfinite(self.rules[0].scores["hamming"]).sum()) if self.rules else 0

    @property
    def title(self) -> str:
        return f"{self.selector}, pmax {self.pmax}, N {self.samples}, K {self.channels}"


@dataclass(kw_only=True)
class SimulationResult:
    KIND = "simulation"

    name: str
    system: str
    correction: str
    alpha: float
    names: list[str] = array("channel")
    cells: list[Cell] = children(Cell)
    summary: Table = table()
    reference: str
    comparisons: Table = table()
    order_curve: Floats | None = array("order", optional=True)
    notes: list[str] = as_notes()
    provenance: dict[str, Any] = as_json()
