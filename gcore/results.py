"""What the analysis functions return. Every matrix is [driver, response]."""

from dataclasses import dataclass, field

import numpy as np

from gcore.arrays import Bools, Floats, Ints


def out_strength(cgci: Floats) -> Floats:
    """Average each driver's row of (..., K, K) matrices over the K - 1 other channels."""
    channels = cgci.shape[-1]
    return np.sum(cgci, axis=-1, where=~np.eye(channels, dtype=bool)) / (channels - 1)


def in_strength(cgci: Floats) -> Floats:
    return out_strength(np.swapaxes(cgci, -1, -2))


@dataclass
class Estimate:
    """A selector's answer for one series, before any decision rule."""

    cgci: Floats
    pvalue: Floats
    selected: Bools
    coefficients: Floats
    notes: list[str] = field(default_factory=list)

    @classmethod
    def without_model(cls, channels: int, pmax: int, notes: list[str]) -> "Estimate":
        """No links yet, and no p-values or coefficients."""
        pairs, terms = (channels, channels), (channels, channels, pmax)
        index = np.where(np.eye(channels), np.nan, 0)
        return cls(
            index, np.full(pairs, np.nan), np.zeros(terms, bool), np.full(terms, np.nan), notes
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Network:
    cgci: Floats
    pvalue: Floats
    significant: Bools
    selected: Bools
    coefficients: Floats
    names: list[str]
    measure: str

    @property
    def out_strength(self) -> Floats:
        """Each channel's mean index as a driver, significant or not: (K,) or (windows, K)."""
        return out_strength(self.cgci)

    @property
    def in_strength(self) -> Floats:
        """Each channel's mean index as a response: (K,) or (windows, K)."""
        return in_strength(self.cgci)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GrangerResult(_Network):
    """One network.

    Attributes
    ----------
    cgci, pvalue : (K, K) float, NaN on the diagonal
    significant : (K, K) bool, the links under the decision rule
    selected : (K, K, pmax) bool, [driver, response, lag - 1]
    coefficients : (K, K, pmax) float in the data's units, 0 for terms not selected
    names : the K channel names
    measure : the index that ``cgci`` holds: "CGCI", or "PMIME" or "PTE" for those selectors,
        which have no coefficients (NaN); nor has PMIME p-values
    """

    @property
    def mean_strength(self) -> float:
        """The mean index over all ordered pairs."""
        return float(self.out_strength.mean())

    def __repr__(self) -> str:
        links = np.count_nonzero(self.significant)
        return f"<GrangerResult: {self.measure}, {len(self.names)} channels, {links} links>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SlidingResult(_Network):
    """One network per window: the arrays of `GrangerResult` with a leading window axis.

    Attributes
    ----------
    starts : (windows,) int, each window's first sample
    skipped : for each window, why it was not fitted, or "". Its numbers are then NaN.
    """

    starts: Ints
    skipped: list[str]

    @property
    def mean_strength(self) -> Floats:
        """Each window's mean index over all ordered pairs."""
        return self.out_strength.mean(axis=-1)

    def __repr__(self) -> str:
        size = f"{len(self.starts)} windows, {len(self.names)} channels"
        return f"<SlidingResult: {self.measure}, {size}>"
