"""How a recording is cut into fits. Planning reads these without loading HDF5 or the kernels."""

from dataclasses import dataclass, field

from gcore.studies.states import StateRule

# (start, end or None for the recording's, label, episode)
SheetRows = list[tuple[float, float | None, str, str]]


@dataclass(frozen=True)
class Labels:
    """How a recording gets its states. Without a sheet's ``events``, its annotations are used."""

    states: StateRule = field(default_factory=StateRule)
    events: SheetRows | None = None


@dataclass(frozen=True)
class TrialRule:
    """How trials are cut from a recording. The config's `Trials` says what the fields mean."""

    events: list[str] = field(default_factory=list)
    start: float | None = None
    end: float | None = None
    remove_evoked: bool = False
    per_fit: int | None = None
    zero: float | None = None


@dataclass(frozen=True)
class WindowLayout:
    """One fit for each window, in one of the ``chunks`` into which the windows are shared out."""

    window: float
    step: float
    detrend: bool
    chunk: int = 0
    chunks: int = 1


@dataclass(frozen=True)
class StateLayout:
    """One fit for all stretches of each state."""

    labels: Labels
    detrend: bool


@dataclass(frozen=True)
class TrialLayout:
    """One fit for each window of each pack of trials."""

    window: float
    step: float
    detrend: bool
    rule: TrialRule
    events: SheetRows | None


Layout = WindowLayout | StateLayout | TrialLayout


@dataclass(frozen=True)
class Shifts:
    """How the shifted control draws its donors. Those of a window share its state."""

    seed: list[int]
    labels: Labels = field(default_factory=Labels)
