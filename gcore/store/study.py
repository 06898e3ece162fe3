"""The layout of studies/NAME.h5."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.notes import Kind
from gcore.store.contrast import Contrast
from gcore.store.equipment import StudyEquipment
from gcore.store.parts import PAIR
from gcore.store.schema import Lazy, Table, array, as_json, as_notes, children, nested, table


@dataclass(kw_only=True)
class StateComparison:
    """One selector × pmax × window length across episodes. NaN where an episode lacks a state."""

    selector: str
    measure: str
    pmax: int
    window: float
    band: str | None = None
    windows: Ints = array("episode", "state")
    mean_strength: Floats = array("episode", "state")
    out_strength: Floats = array("episode", "state", "channel")
    mean_strength_less: Floats | None = array("episode", "state", "control", optional=True)
    state_cgci: Lazy = array("state", *PAIR, lazy=True, optional=True)
    tests: Table = table()
    channel_tests: Table = table()
    notes: list[str] | None = as_notes(optional=True)  # the tests' caveats, one by one

    @property
    def key(self) -> str:
        band = f"_{quote(self.band, safe='')}" if self.band else ""
        return f"{self.selector}_p{self.pmax}_w{self.window:.15g}{band}"

    @property
    def title(self) -> str:
        return f"{self.selector}, pmax {self.pmax}, window {self.window:g}" + (
            f", {self.band}" if self.band else ""
        )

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
    band_analyses: list[StateComparison] = children(StateComparison, optional=True)
    contrasts: list[Contrast] = children(Contrast, optional=True)
    recordings: Table | None = table(optional=True)  # recording, then its subject, group and so on
    checks: Table | None = table(optional=True)  # a row for each recording and analysis
    artefacts: Table | None = table(optional=True)  # a row for each recording, state and condition
    equipment: StudyEquipment | None = nested(StudyEquipment)
    recording_notes: Table | None = table(optional=True)
    mixed: bool | None = None  # whether its channels are taken to be mixed
    advice: Table | None = table(optional=True)  # kind, note, recordings, needs_action
    config_lines: list[str] | None = as_json(optional=True)  # that follow the advice
    order_curve: Floats | None = array("order", optional=True)
    notes: list[str] = as_notes()
    provenance: dict[str, Any] = as_json()

    @property
    def is_mixed(self) -> bool:
        """Files of earlier releases say this only in their notes, if at all."""
        if self.mixed is None:
            return Kind.MIXED in list((self.recording_notes or {}).get("kind", ()))
        return self.mixed
