"""What the analysis functions return. Every matrix is [driver, response]."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gcore.arrays import Bools, Floats, Ints
from gcore.decisions import decide
from gcore.errors import InputError
from gcore.estimates import MIXED_BELOW
from gcore.reversal import suspects
from gcore.selectors import SELECTORS
from gcore.spectral import band_gpdc, gpdc
from gcore.strengths import in_strength, out_strength


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelHealth:
    """How well the model describes the data. For windows, each field has a leading window axis.

    Attributes
    ----------
    spectral_radius : below 1 for a stable model
    whiteness_pvalue : of the portmanteau test; small if the residuals are still predictable
    explained_variance : (K,), each response's R²
    pmax_share : the share of the selected terms that have the lag pmax
    """

    spectral_radius: Any
    whiteness_pvalue: Any
    explained_variance: Floats
    pmax_share: Any


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Network:
    cgci: Floats
    pvalue: Floats
    significant: Bools
    selected: Bools
    coefficients: Floats
    noise_variance: Floats
    names: list[str]
    measure: str
    probability: Floats | None
    disagreement: Any
    health: ModelHealth | None
    reversal_contrast: Floats | None
    reversal_suspect: Bools | None

    @property
    def out_strength(self) -> Floats:
        """Each channel's mean index as a driver, significant or not: (K,) or (windows, K)."""
        return out_strength(self.cgci)

    @property
    def in_strength(self) -> Floats:
        """Each channel's mean index as a response: (K,) or (windows, K)."""
        return in_strength(self.cgci)

    @property
    def chains_mixed(self) -> Any:
        """Whether the two chains of "bayes" agree, for each window if any; else None."""
        return None if self.disagreement is None else self.disagreement < MIXED_BELOW

    def gpdc(self, frequencies: ArrayLike, sfreq: float) -> Floats:
        """Generalised partial directed coherence, from 0 to 1: ([windows,] frequencies, K, K)."""
        return gpdc(*self._model(), frequencies, sfreq)

    def band_gpdc(self, low: float, high: float, sfreq: float) -> Floats:
        """The mean of `gpdc` over a band: ([windows,] K, K)."""
        return band_gpdc(*self._model(), low, high, sfreq)

    def _model(self) -> tuple[Floats, Floats]:
        if self.measure != "CGCI":
            raise InputError(f"{self.measure} fits no linear model, so it has no GPDC. Use 'mbts'.")
        return self.coefficients, self.noise_variance


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GrangerResult(_Network):
    """One network.

    Attributes
    ----------
    cgci, pvalue : (K, K) float, NaN on the diagonal. "bayes" and "pmime" have no p-values (NaN).
    significant : (K, K) bool, the links under the decision rule
    selected : (K, K, pmax) bool, [driver, response, lag - 1]
    coefficients : (K, K, pmax) float in the data's units, 0 for terms not selected
    noise_variance : (K,), of each response's residuals
    names : the K channel names
    measure : the index that ``cgci`` holds: "CGCI", or "PMIME" or "PTE", which have no
        coefficients or noise variance (NaN)
    probability, disagreement : of "bayes", else None: each link's posterior probability, and how
        far its two chains differ
    health : a `ModelHealth` if asked for, else None
    reversal_contrast, reversal_suspect : (K, K) if asked for, else None: the time-reversal
        contrast, and the significant links that it does not support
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


def result_fields(
    found: Mapping[str, Any], selector: str, correction: str, alpha: float
) -> dict[str, Any]:
    """The fields that both results share, from the arrays of one estimate or of many."""
    significant = decide(found, selector, correction, alpha)
    contrast, health = found.get("reversal_contrast"), None
    if found.get("spectral_radius") is not None:
        health = ModelHealth(**{spec.name: found[spec.name] for spec in fields(ModelHealth)})
    kept = (
        "cgci",
        "pvalue",
        "selected",
        "coefficients",
        "noise_variance",
        "probability",
        "disagreement",
    )
    return {name: found.get(name) for name in kept} | {
        "significant": significant,
        "measure": SELECTORS[selector].measure,
        "health": health,
        "reversal_contrast": contrast,
        "reversal_suspect": None
        if contrast is None
        else suspects(significant, found["cgci"], contrast),
    }
