"""What a fit needs to know of a measure to compute it.

Fits never import the registry, so that a new measure or a new wording refits nothing else.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from importlib import import_module
from typing import Any

import numpy as np

from gcore.base.arrays import Floats


class Basis(StrEnum):
    """What a measure is computed from."""

    # The selector gives it, as a field of its `Estimate`.
    SELECTOR = "selector"
    # A function (Estimate, Series) -> (K, K) gives it, for selectors that have residuals.
    FIT = "fit"
    # A function (coefficients, covariance, frequencies, sfreq) -> (frequencies, K, K) gives its
    # spectrum, which is averaged within each band.
    JOINT_MODEL = "joint model"
    # A step of its own gives it, for each state of a recording.
    STATES = "states"
    # A step of its own gives it, between the groups of columns in each fit.
    NODES = "nodes"


@dataclass(frozen=True)
class Formula:
    """A measure that is stored with each fit, under ``name`` and with these further ``axes``."""

    name: str
    basis: Basis
    axes: list[str]
    module: str = ""
    function: str = ""

    def load(self) -> Callable[..., Floats]:
        """Import its function. A node's own past is no link, so the diagonal becomes NaN."""
        function = getattr(import_module(self.module), self.function)

        def without_diagonal(*given: Any) -> Floats:
            values = function(*given)
            return np.where(np.eye(values.shape[-1], dtype=bool), np.nan, values)

        return without_diagonal


def based_on(basis: Basis, formulas: Iterable[Formula]) -> list[Formula]:
    """Return those of the formulas that have this basis."""
    return [formula for formula in formulas if formula.basis == basis]
