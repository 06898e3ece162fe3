"""The form in which a result is handed to its table and its figure."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gcore.base.arrays import Bools, Floats
from gcore.base.brain import Brain


@dataclass(frozen=True)
class View:
    """A result as equally shaped arrays over labelled axes. The first is the one that is drawn."""

    axes: dict[str, Any]
    arrays: dict[str, Any]
    label: str
    signed: bool = False
    positions: Floats | None = None
    notes: list[str] = field(default_factory=list)
    brain: Brain | None = None  # if the drivers and responses are its regions

    @property
    def values(self) -> Floats:
        return np.asarray(next(iter(self.arrays.values())))

    @property
    def significant(self) -> Bools | None:
        return self.arrays.get("significant")
