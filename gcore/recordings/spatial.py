"""Which channels go into the fit, and against which reference."""

from dataclasses import dataclass

import numpy as np

from gcore.arrays import Floats
from gcore.errors import listing
from gcore.linear.dependence import dependent_channels
from gcore.recordings.survey import Survey


@dataclass(frozen=True)
class ChannelPlan:
    names: list[str]
    inputs: list[int]  # the source's channels that are used
    dropped: dict[str, str]
    steps: list[str]
    notes: list[str]

    def apply(self, piece: Floats) -> Floats:
        return piece[:, self.inputs]


def plan_channels(names: list[str], found: Survey, reference: str | None) -> ChannelPlan:
    alive = [k for k in range(len(names)) if k not in found.dead]
    dropped = {names[k]: reason for k, reason in found.dead.items()}
    dependent = dependent_channels(found.products[np.ix_(alive, alive)], found.complete)
    for k, sources in dependent.items():
        dropped[names[alive[k]]] = f"depends on {listing(names[alive[i]] for i in sources)}"
    inputs = [k for k in alive if names[k] not in dropped]
    return ChannelPlan([names[k] for k in inputs], inputs, dropped, [], [])
