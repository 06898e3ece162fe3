"""The layout of networks whose nodes are not channels: a study's regions, or cortical ones."""

from dataclasses import dataclass
from typing import Any

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.brain import Brain
from gcore.store.parts import PAIR
from gcore.store.schema import Lazy, array, as_json, as_notes, nested

SOURCE_MODEL = "sources"  # it stands in the place of a selector
_LOBE_PAIR = ("driver_lobe", "response_lobe")


@dataclass(kw_only=True)
class StoredBrain:
    """`gcore.base.brain.Brain` says what the fields mean."""

    names: list[str] = array("channel")
    lobes: list[str] = array("channel")
    places: Floats = array("channel", "xyz")
    cortex: Floats = array("point", "xyz")

    @property
    def brain(self) -> Brain:
        return Brain(**vars(self))


@dataclass(kw_only=True)
class NodeRows:
    """A row for each fit of the analysis that holds it, in single precision."""

    FIRST_AXIS = "fit"

    value: Lazy = array("*", *PAIR, lazy=True)
    power: Lazy = array("*", "channel", lazy=True)
    control_value: Lazy = array("*", "control", *PAIR, lazy=True, optional=True)


@dataclass(kw_only=True)
class NodeNetworks(NodeRows):
    KIND = "nodes"

    measure: str
    selector: str
    pmax: int
    names: list[str] = array("channel")
    positions: Floats = array("channel", "xy")
    notes: list[str] = as_notes()

    @property
    def key(self) -> str:
        return self.measure


@dataclass(kw_only=True)
class SharedFilter:
    """The spatial filter of some recordings, in the cache."""

    KIND = "filter"

    channels: list[str] = array("sensor")
    weights: Floats = array("sensor", "column")
    groups: list[list[int]] = as_json()
    anatomy: StoredBrain = nested(StoredBrain)
    about: dict[str, Any] = as_json()


@dataclass(kw_only=True)
class SourceStates:
    """The tested source flow in each state. `gcore.source_flow` says what the fields mean."""

    KIND = "source_flows"

    pmax: int
    band: list[float] | None = as_json(optional=True)
    filter: dict[str, Any] = as_json()  # its head, channels and recordings, and who shares it
    names: list[str] = array("channel")
    lobes: list[str] = array("lobe")
    anatomy: StoredBrain = nested(StoredBrain)
    states: list[str] = array("state")
    skipped: list[str] = array("state")
    blocks: Ints = array("state")
    flow: Floats = array("state", *PAIR)
    pvalue: Floats = array("state", *PAIR)
    significant: Bools = array("state", *PAIR)
    representative: Bools = array("state", *PAIR)
    lobe_flow: Floats = array("state", *_LOBE_PAIR)
    lobe_pvalue: Floats = array("state", *_LOBE_PAIR)
    lobe_significant: Bools = array("state", *_LOBE_PAIR)
