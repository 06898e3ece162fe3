"""The step that joins a recording's fits into its result."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

from gcore.pipeline.steps.fitting import Bands
from gcore.pipeline.steps.model import Model
from gcore.pipeline.steps.work import Work
from gcore.studies.layout_settings import Labels, StateLayout, TrialLayout, WindowLayout

AnyLayout = TypeVar("AnyLayout", WindowLayout, StateLayout, TrialLayout)


@dataclass(frozen=True)
class FitFiles:
    """The outputs of one model. The first three have a file for each chunk, or none."""

    fits: list[Path] = field(default_factory=list)
    bands: list[Path] = field(default_factory=list)
    controls: list[Path] = field(default_factory=list)
    nodes: list[Path] = field(default_factory=list)


@dataclass(frozen=True)
class Fitted(Generic[AnyLayout]):
    """One model in one layout. Windows that are not wanted have no files."""

    model: Model
    layout: AnyLayout
    files: FitFiles


@dataclass(frozen=True, kw_only=True)
class Gather(Work):
    STEP = "gather"

    series: Path
    name: str
    study: str
    labels: Labels
    bands: Bands
    correction: str
    alpha: float
    trials_lead: bool  # whether nothing was asked of the single windows
    windows: list[Fitted[WindowLayout]]
    states: list[Fitted[StateLayout]]
    trials: list[Fitted[TrialLayout]]  # none, or one for each of ``windows``
    flows: list[Path]
    sources: Path | None
