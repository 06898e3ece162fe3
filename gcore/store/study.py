"""The layout of studies/NAME.h5."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gcore.arrays import Floats, Ints
from gcore.store.parts import PAIR
from gcore.store.records import Lazy, Table, array, as_json, children, table


@dataclass(kw_only=True)
class StateComparison:
    """One selector × pmax × window length across episodes. NaN where an episode lacks a state."""

    selector: str
    measure: str
    pmax: int
    window: float
    windows: Ints = array("episode", "state")
    mean_strength: Floats = array("episode", "state")
    out_strength: Floats = array("episode", "state", "channel")
    state_cgci: Lazy = array("state", *PAIR, lazy=True, optional=True)
    tests: Table = table()
    channel_tests: Table = table()

    @property
    def key(self) -> str:
        return f"{self.selector}_p{self.pmax}_w{self.window:.15g}"

    @property
    def title(self) -> str:
        return f"{self.selector}, pmax {self.pmax}, window {self.window:g}"

    def change(self, states: list[str], first: str, second: str) -> Floats:
        """Second minus first mean strength, for each episode that has both states."""
        before, after = (self.mean_strength[:, states.index(state)] for state in (first, second))
        return (after - before)[~np.isnan(after - before)]


@dataclass(kw_only=True)
class StudyResult:
    KIND = "study"

    name: str
    synthetic: bool
    alpha: float
    names: list[str] = array("channel")  # those that all recordings have
    positions: Floats = array("channel", "xy")
    states: list[str] = array("state")
    episodes: list[str] = array("episode")
    analyses: list[StateComparison] = children(StateComparison)
    notes: list[str] = as_json()
    provenance: dict[str, Any] = as_json()
