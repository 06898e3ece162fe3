"""The steps that test across a study's recordings, and report on it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gcore.pipeline.steps.fitting import Bands
from gcore.pipeline.steps.model import Model
from gcore.pipeline.steps.work import Work
from gcore.studies.questions import Question
from gcore.studies.values import Attributes


@dataclass(frozen=True)
class Setting:
    """One selector × pmax × window of a study. Each recording has an analysis for each."""

    model: Model
    window: float


@dataclass(frozen=True, kw_only=True)
class AnswerContrast(Work):
    STEP = "contrast"

    recordings: list[Path]
    attributes: list[Attributes]  # of each recording
    equipment: Path
    settings: list[Setting]
    question: Question
    regions: dict[str, list[str]]
    alpha: float
    seed: int


@dataclass(frozen=True, kw_only=True)
class Compare(Work):
    STEP = "compare"

    name: str
    recordings: list[Path]
    attributes: list[Attributes]  # of each recording
    equipment: Path
    contrasts: list[Path]
    settings: list[Setting]
    order: Path | None  # for pmax 'auto'
    alpha: float
    notes: list[str]
    # The advice builds on these settings.
    preprocessing: dict[str, Any]
    bands: Bands


@dataclass(frozen=True, kw_only=True)
class ReportStudy(Work):
    STEP = "report"

    study: Path
    recordings: list[Path]  # the first few, which are drawn


@dataclass(frozen=True, kw_only=True)
class ReportSimulation(Work):
    STEP = "report"

    simulation: Path
