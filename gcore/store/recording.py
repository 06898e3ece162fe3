"""The layout of recordings/STUDY/NAME.h5."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.notes import is_mixed
from gcore.recordings.intervals import AFTER, DURING
from gcore.store.nodes import NodeNetworks, SourceStates
from gcore.store.parts import PAIR, Estimates, JointModels, MeasureRows
from gcore.store.schema import Lazy, Table, array, as_json, as_notes, children, nested, table

ALL_TRIALS = -1  # the pack that holds all of a condition's trials


@dataclass(kw_only=True)
class Networks(Estimates, JointModels, MeasureRows):
    """The fits of one selector and pmax, with the decision rule and the bands applied."""

    selector: str
    measure: str
    pmax: int
    skipped: list[str] = array("*")
    significant: Lazy = array("*", *PAIR, lazy=True)
    reversal_suspect: Lazy = array("*", *PAIR, lazy=True, optional=True)
    nodes: list[NodeNetworks] = children(NodeNetworks, optional=True)
    whiteness_remedy: str | None = None  # if any fit warned of that test
    whitening_order: int | None = None  # the order that it names, if any
    provenance: dict[str, Any] = as_json()


@dataclass(kw_only=True)
class PooledAnalysis(Networks):
    """One model for each state, of all its stretches."""

    FIRST_AXIS = "state"

    states: list[str] = array("state")

    @property
    def key(self) -> str:
        return f"{self.selector}_p{self.pmax}"


@dataclass(kw_only=True)
class WindowAnalysis(Networks):
    """One model for each window. Times are in seconds, or in samples without a rate."""

    FIRST_AXIS = "window"

    window: float
    step: float
    window_samples: int
    start: Floats = array("window")
    first_sample: Ints = array("window")
    interval: Ints = array("window")  # a row of the recording's intervals, or -1
    out_strength: Lazy = array("window", "channel", lazy=True)
    in_strength: Lazy = array("window", "channel", lazy=True)
    mean_strength: Floats = array("window")
    state_cgci: Lazy = array("state", *PAIR, lazy=True)
    state_windows: Ints = array("state")
    band_out_strength: Lazy = array("window", "band", "channel", lazy=True, optional=True)
    band_in_strength: Lazy = array("window", "band", "channel", lazy=True, optional=True)
    state_spectral_granger: Lazy = array("state", "band", *PAIR, lazy=True, optional=True)

    @property
    def key(self) -> str:
        return f"{self.selector}_p{self.pmax}_w{self.window_samples}"

    @property
    def title(self) -> str:
        return f"{self.selector}, pmax {self.pmax}, N {self.window_samples}"


@dataclass(kw_only=True)
class TrialAnalysis(Networks):
    """One model for each window of each pack of trials."""

    FIRST_AXIS = "fit"

    window: float
    window_samples: int
    condition: list[str] = array("fit")
    pack: Ints = array("fit")
    trials: Ints = array("fit")
    start: Floats = array("fit")  # from the event
    # The mean trial of each condition, in their order, from the first window's start.
    evoked: Floats | None = array("trial_type", "trial_sample", "channel", optional=True)

    @property
    def key(self) -> str:
        return f"{self.selector}_p{self.pmax}_w{self.window_samples}"


@dataclass(kw_only=True)
class StateFlows:
    """Net flow in each state. In the cache, it has no decision yet."""

    pmax: int
    band: str | None = None
    states: list[str] = array("state")
    skipped: list[str] = array("state")
    blocks: Ints = array("state")
    flow: Floats = array("state", *PAIR)
    pvalue: Floats = array("state", *PAIR)
    significant: Bools | None = array("state", *PAIR, optional=True)

    @property
    def key(self) -> str:
        return f"p{self.pmax}" + (f"_{quote(self.band, safe='')}" if self.band else "")


@dataclass(kw_only=True)
class EstimatedFlows:
    """What one job found, in the cache. Unless it was asked for, net flow may be absent."""

    KIND = "flows"

    flows: StateFlows | None = nested(StateFlows)
    notes: list[str] = as_notes()


@dataclass(kw_only=True)
class RecordingResult:
    KIND = "recording"

    name: str
    study: str
    synthetic: bool
    sfreq: float | None = None
    unit: str
    correction: str
    alpha: float
    names: list[str] = array("channel")
    positions: Floats = array("channel", "xy")
    traces: Lazy = array("sample", "channel", lazy=True)
    bounds: Ints = array("edge")
    onsets: Floats = array("segment")
    states: list[str] = array("state")
    intervals: Table = table()  # start, end, state, episode
    episodes: Table = table()  # episode, onset
    bands: Table = table()  # band, low, high
    analyses: list[WindowAnalysis] = children(WindowAnalysis)
    pooled: list[PooledAnalysis] = children(PooledAnalysis)
    event_locked: list[TrialAnalysis] = children(TrialAnalysis, optional=True)
    flows: list[StateFlows] = children(StateFlows, optional=True)
    mixed: bool | None = None  # whether its channels are taken to be mixed
    useful_rate: float | None = None  # the sampling rate that would keep all that it holds
    trials_lead: bool | None = None  # whether nothing was asked of the single windows
    sources: SourceStates | None = nested(SourceStates)
    spoilt: Table | None = table(optional=True)  # start, end, kind, left_out
    artefact_shares: Table | None = table(optional=True)  # of, label, seconds, then the shares
    noisy: list[str] | None = as_json(optional=True)
    delays: dict[str, float] | None = as_json(optional=True)  # those that were undone
    left_out: dict[str, str] = as_json()
    steps: list[str] = as_json()
    notes: list[str] = as_notes()
    provenance: dict[str, Any] = as_json()

    @property
    def is_mixed(self) -> bool:
        """Files of earlier releases say this only in their notes."""
        return is_mixed(self.notes) if self.mixed is None else self.mixed

    @property
    def has_windows(self) -> bool:
        return not all(all(analysis.skipped) for analysis in self.analyses)

    @property
    def checked(self) -> list[Any]:
        """The analyses whose fits the checks count."""
        return self.analyses if self.has_windows or not self.event_locked else self.event_locked

    def time_title(self, zero: float) -> str:
        """For an axis that counts from an episode's time zero."""
        if not self.states:
            return "Time"
        named = set(self.intervals["state"][self.intervals["start"] == zero]) - {DURING, AFTER}
        return f"Time from the start of {min(named)}" if named else "Time from onset"
