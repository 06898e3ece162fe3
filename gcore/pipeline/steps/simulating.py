"""The steps of a simulation."""

from dataclasses import dataclass
from pathlib import Path

from gcore.pipeline.steps.model import Model
from gcore.pipeline.steps.work import Work
from gcore.simulation.systems import System


@dataclass(frozen=True, kw_only=True)
class Simulate(Work):
    STEP = "simulate"

    system: System
    samples: int
    seed: int
    first: int  # the number of its first realisation
    stop: int


@dataclass(frozen=True, kw_only=True)
class FitRealisations(Work):
    STEP = "fit_realisations"

    realisations: Path
    model: Model

    def imports(self) -> list[str]:
        return [self.model.module]


@dataclass(frozen=True)
class FittedCell:
    """One model's fits to all realisations of one system and length."""

    system: System
    samples: int
    model: Model
    fits: list[Path]


@dataclass(frozen=True, kw_only=True)
class Score(Work):
    STEP = "score"

    name: str
    cells: list[FittedCell]
    order: Path | None  # for pmax 'auto'
    correction: str
    alpha: float
    seed: int
    reference: str
