"""The steps that fit a prepared recording."""

from dataclasses import dataclass
from pathlib import Path

from gcore.measures.formula import Formula
from gcore.pipeline.steps.model import Model, Order
from gcore.pipeline.steps.work import OutsideFile, Work
from gcore.studies.layout_settings import Labels, Layout, Shifts, TrialLayout, WindowLayout

Bands = dict[str, tuple[float, float]]
# A state is held in memory, so a longer recording gets net flow only if the config asks for it.
MOST_UNASKED_VALUES = 10_000_000


def _modules_of(formulas: list[Formula]) -> list[str]:
    return [formula.module for formula in formulas if formula.module]


@dataclass(frozen=True, kw_only=True)
class ScoreOrders(Work):
    STEP = "score_orders"

    series: Path
    criterion: str
    intercept: bool
    window: float | None = None  # of a recording; realisations are scored whole
    detrend: bool = False


@dataclass(frozen=True, kw_only=True)
class ChooseOrder(Work):
    STEP = "choose_order"

    curves: list[Path]


@dataclass(frozen=True, kw_only=True)
class FitRecording(Work):
    """Three rules share this job, so that each kind of fit can be forced or placed by itself."""

    JOB = "fit_recording"

    series: Path
    model: Model
    layout: Layout
    formulas: list[Formula]

    def imports(self) -> list[str]:
        return [self.model.module, *_modules_of(self.formulas)]


class FitWindows(FitRecording):
    STEP = "fit_windows"


class FitStates(FitRecording):
    STEP = "fit_states"


class FitTrials(FitRecording):
    STEP = "fit_trials"


@dataclass(frozen=True, kw_only=True)
class MeasureBands(Work):
    STEP = "measure_bands"

    series: Path
    fits: Path
    model: Model
    layout: Layout
    bands: Bands
    formulas: list[Formula]

    def imports(self) -> list[str]:
        return _modules_of(self.formulas)


@dataclass(frozen=True, kw_only=True)
class FitControls(Work):
    STEP = "fit_controls"

    series: Path
    model: Model
    layout: WindowLayout | TrialLayout
    shifts: Shifts
    bands: Bands
    formulas: list[Formula]

    def imports(self) -> list[str]:
        return [self.model.module, *_modules_of(self.formulas)]


@dataclass(frozen=True)
class Witness:
    """Fits of windows of this length, whose residuals show whether the channels are mixed."""

    fits: Path
    window: float


@dataclass(frozen=True, kw_only=True)
class FitFlow(Work):
    STEP = "fit_flow"

    series: Path
    labels: Labels
    pmax: Order
    band: tuple[str, float, float] | None = None
    # Where net flow was not asked for, it is estimated only if one of these shows mixing.
    only_if_mixed: list[Witness] | None = None


@dataclass(frozen=True)
class OwnHead:
    forward: OutsideFile
    labels: list[OutsideFile]


@dataclass(frozen=True, kw_only=True)
class SpatialFilter(Work):
    STEP = "spatial_filter"

    series: list[Path]
    shared_by: str
    head: OwnHead | None  # None for the template


@dataclass(frozen=True)
class CorticalNodes:
    """Cortical regions. Their ``pmax`` is their own, and None stands for its default."""

    spatial_filter: Path
    pmax: int | None
    band: tuple[float, float] | None


@dataclass(frozen=True)
class RegionNodes:
    """The study's groups of channels, and the model that selects their terms."""

    regions: dict[str, list[str]]
    model: Model


@dataclass(frozen=True, kw_only=True)
class FitNodes(Work):
    STEP = "fit_nodes"

    series: Path
    measure: str  # its key in the registry
    nodes: RegionNodes | CorticalNodes
    layout: WindowLayout | TrialLayout
    shifts: Shifts | None  # None where there are no controls

    def imports(self) -> list[str]:
        return [self.nodes.model.module] if isinstance(self.nodes, RegionNodes) else []


@dataclass(frozen=True, kw_only=True)
class FitSources(Work):
    STEP = "fit_sources"

    series: Path
    nodes: CorticalNodes
    labels: Labels
    alpha: float
    seed: int
