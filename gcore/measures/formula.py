"""What a fit needs to know of a measure to compute it.

Fits never import the registry, so that a new measure or a new wording refits nothing else.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from importlib import import_module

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
        """Import the function that computes it."""
        function: Callable[..., Floats] = getattr(import_module(self.module), self.function)
        return function


def based_on(basis: Basis, formulas: Iterable[Formula]) -> list[Formula]:
    """Return those of the formulas that have this basis."""
    return [formula for formula in formulas if formula.basis == basis]
