"""The layout of recordings/STUDY/NAME.h5."""

from dataclasses import dataclass
from typing import Any

from gcore.arrays import Floats, Ints
from gcore.store.parts import PAIR, TERM
from gcore.store.records import Lazy, Table, array, as_json, children, table


@dataclass(kw_only=True)
class WindowAnalysis:
    """One selector × pmax × window length. Times are in seconds, or in samples without a rate."""

    selector: str
    measure: str
    pmax: int
    window: float
    step: float
    window_samples: int
    start: Floats = array("window")
    first_sample: Ints = array("window")
    skipped: list[str] = array("window")
    interval: Ints = array("window")  # a row of the recording's intervals, or -1
    cgci: Lazy = array("window", *PAIR, lazy=True)
    pvalue: Lazy = array("window", *PAIR, lazy=True)
    significant: Lazy = array("window", *PAIR, lazy=True)
    selected: Lazy = array("window", *TERM, lazy=True)
    coefficients: Lazy = array("window", *TERM, lazy=True)
    out_strength: Lazy = array("window", "channel", lazy=True)
    in_strength: Lazy = array("window", "channel", lazy=True)
    mean_strength: Floats = array("window")
    state_cgci: Lazy = array("state", *PAIR, lazy=True)
    state_windows: Ints = array("state")
    provenance: dict[str, Any] = as_json()

    @property
    def key(self) -> str:
        return f"{self.selector}_p{self.pmax}_w{self.window_samples}"

    @property
    def title(self) -> str:
        return f"{self.selector}, pmax {self.pmax}, N {self.window_samples}"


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
    analyses: list[WindowAnalysis] = children(WindowAnalysis)
    left_out: dict[str, str] = as_json()
    steps: list[str] = as_json()
    notes: list[str] = as_json()
    provenance: dict[str, Any] = as_json()
