"""The layout of what is known of the mains and the amplifiers."""

from dataclasses import dataclass

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.store.schema import Lazy, Table, array, as_notes, nested, table


@dataclass(kw_only=True)
class StoredPhases:
    """A `gcore.equipment.phases.Phases`, in the cache."""

    KIND = "phases"

    outcome: str
    names: list[str] = array("channel")
    cycles: Floats = array("frequency")
    coherency: Lazy = array("frequency", "channel", "channel", lazy=True)
    chance: float
    pieces: float
    is_remixed: bool


@dataclass(kw_only=True)
class Amplifiers:
    """The sets of delays in a study's recordings as they were stored."""

    KIND = "amplifiers"

    names: list[str] = array("channel")
    delays: Floats = array("amplifier", "channel")  # in samples; NaN for a channel that it lacks
    has_delays: Bools = array("amplifier")
    undone: Bools = array("amplifier")
    is_remixed: Bools = array("amplifier")  # by a reference, say, which hides delays
    explained: Floats = array("amplifier")  # NaN for delays that the config gave
    of_recordings: Ints = array("recording")  # each one's amplifier, or -1
    notes: list[str] = as_notes()

    def delays_of(self, amplifier: int) -> dict[str, float]:
        delays = zip(self.names, self.delays[amplifier].tolist(), strict=True)
        return {name: delay for name, delay in delays if not np.isnan(delay)}


@dataclass(kw_only=True)
class StudyEquipment:
    KIND = "equipment"

    recordings: Table = table()  # the report's equipment.csv
    amplifiers: Amplifiers | None = nested(Amplifiers)
    notes: list[str] = as_notes()
