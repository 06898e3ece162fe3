"""What the analysis functions return. Every matrix is [driver, response]."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.brain import Brain
from gcore.base.controls import CONTROLS
from gcore.errors import InputError, InputWarning
from gcore.fitting.on_request import evidence_of, instantaneous_in, spectra_of
from gcore.fitting.origin import Origin
from gcore.inference.decisions import decide
from gcore.inference.method import Comparison, numbers_of
from gcore.measures.joint import fit_jointly
from gcore.measures.reversal import suspects
from gcore.measures.signals import mixing_note
from gcore.measures.spectral import (
    band_frequencies,
    gpdc,
    resolution_note,
    spectral_granger,
)
from gcore.measures.strengths import in_strength, out_strength
from gcore.report.presenting import Presented
from gcore.report.view import View
from gcore.report.words.source_links import leading_lobes, sources_html
from gcore.selectors.estimate import MIXED_BELOW
from gcore.selectors.registry import SELECTORS


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelHealth(Presented):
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

    def _view(self) -> View:
        shape = self.explained_variance.shape
        axes = dict(zip(("window", "channel")[-len(shape) :], map(range, shape), strict=True))
        whole = ("spectral_radius", "whiteness_pvalue", "pmax_share")
        arrays = {name: np.asarray(getattr(self, name))[..., None] for name in whole}
        arrays = {"explained_variance": self.explained_variance} | arrays
        return View(axes, arrays, "Explained variance")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Network(Presented):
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
    sfreq: float | None = None
    positions: Floats | None = None
    order_curve: Floats | None = None
    _origin: Origin | None = None
    _of_regions: bool = False

    @property
    def pmax(self) -> int:
        return int(self.selected.shape[-1])

    @property
    def span_ms(self) -> float | None:
        """How far back the lags reach, if the sampling rate is known."""
        return 1000 * self.pmax / self.sfreq if self.sfreq else None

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

    @cached_property
    def evidence(self) -> Floats | None:
        """A score that ranks all pairs, also those not selected. Only its order has a meaning."""
        return evidence_of(self, self._origin) if self._origin else None

    @cached_property
    def instantaneous(self) -> Floats | None:
        """The innovations' partial correlation, which is undirected; None for PMIME and PTE."""
        if self.measure != "CGCI" or not (origin := self._origin):
            return None
        values = instantaneous_in(self, origin)
        if note := mixing_note(values, self.cgci, len(origin.inputs[0].data)):
            warnings.warn(note, InputWarning, stacklevel=3)
        return values

    @property
    def joint_coefficients(self) -> Floats | None:
        """The selected terms estimated jointly, shaped as `coefficients`; None if not linear."""
        return self._joint[0]

    @property
    def noise_covariance(self) -> Floats | None:
        """The covariance of the joint model's residuals: ([windows,] K, K)."""
        return self._joint[1]

    def spectral_granger(self, frequencies: ArrayLike, sfreq: float | None = None) -> Floats:
        """Compute Geweke's conditional Granger causality at each frequency.

        Like all spectra it is read off the joint model. Where that is unstable, it is damped
        first, with a warning.

        Parameters
        ----------
        frequencies : array_like
            From 0 to half the sampling rate.
        sfreq : float, optional
            The sampling rate in Hz, by default that of the data. Without either, frequencies
            are in cycles per sample.

        Returns
        -------
        ndarray of shape ([windows,] frequencies, K, K)
            The causality of each [driver, response].

        Examples
        --------
        >>> import numpy as np
        >>> import gcore
        >>> x = np.random.default_rng(0).standard_normal((5000, 3))
        >>> x[1:, 1] += x[:-1, 0]  # the first channel drives the second
        >>> result = gcore.granger(x, pmax=2, names=["a", "b", "c"])
        >>> spectrum = result.spectral_granger([10, 20], sfreq=100)
        >>> spectrum.shape
        (2, 3, 3)
        >>> spectrum[:, 0, 1].round(1).tolist()
        [0.7, 0.7]
        """
        return self._spectra(spectral_granger, frequencies, sfreq, mean=False)

    def band_granger(self, low: float, high: float, sfreq: float | None = None) -> Floats:
        """Compute the mean of `spectral_granger` over a band.

        It warns if the lags span too little time to resolve the band.

        Parameters
        ----------
        low, high : float
            The edges of the band.
        sfreq : float, optional
            The sampling rate in Hz, by default that of the data. Without either, frequencies
            are in cycles per sample.

        Returns
        -------
        ndarray of shape ([windows,] K, K)
            The mean causality of each [driver, response].

        Examples
        --------
        >>> import numpy as np
        >>> import gcore
        >>> x = np.random.default_rng(0).standard_normal((5000, 3))
        >>> x[1:, 1] += x[:-1, 0]  # the first channel drives the second
        >>> result = gcore.granger(x, pmax=2, names=["a", "b", "c"])
        >>> band = result.band_granger(10, 45, sfreq=100)
        >>> print(band[0, 1].round(1), band[1, 0].round(1))
        0.7 0.0
        """
        rate: Any = sfreq or self.sfreq
        means = self._spectra(spectral_granger, band_frequencies(low, high, rate), rate, mean=True)
        if note := resolution_note({"": (low, high)}, self.pmax, rate):
            warnings.warn(note, InputWarning, stacklevel=2)
        return means

    def gpdc(self, frequencies: ArrayLike, sfreq: float | None = None) -> Floats:
        """Compute the generalised partial directed coherence at each frequency.

        Parameters
        ----------
        frequencies : array_like
            From 0 to half the sampling rate.
        sfreq : float, optional
            The sampling rate in Hz, by default that of the data. Without either, frequencies
            are in cycles per sample.

        Returns
        -------
        ndarray of shape ([windows,] frequencies, K, K)
            The coherence of each [driver, response], from 0 to 1.

        Examples
        --------
        >>> import numpy as np
        >>> import gcore
        >>> x = np.random.default_rng(0).standard_normal((5000, 3))
        >>> x[1:, 1] += x[:-1, 0]  # the first channel drives the second
        >>> result = gcore.granger(x, pmax=2, names=["a", "b", "c"])
        >>> result.gpdc([10, 20], sfreq=100)[:, 0, 1].round(1).tolist()
        [0.7, 0.7]
        """
        return self._spectra(gpdc, frequencies, sfreq, mean=False)

    def band_gpdc(self, low: float, high: float, sfreq: float | None = None) -> Floats:
        """Compute the mean of `gpdc` over a band.

        Parameters
        ----------
        low, high : float
            The edges of the band.
        sfreq : float, optional
            The sampling rate in Hz, by default that of the data. Without either, frequencies
            are in cycles per sample.

        Returns
        -------
        ndarray of shape ([windows,] K, K)
            The mean coherence of each [driver, response], from 0 to 1.

        Examples
        --------
        >>> import numpy as np
        >>> import gcore
        >>> x = np.random.default_rng(0).standard_normal((5000, 3))
        >>> x[1:, 1] += x[:-1, 0]  # the first channel drives the second
        >>> result = gcore.granger(x, pmax=2, names=["a", "b", "c"])
        >>> band = result.band_gpdc(10, 45, sfreq=100)
        >>> print(band[0, 1].round(1), band[1, 0].round(1))
        0.7 0.0
        """
        rate: Any = sfreq or self.sfreq
        return self._spectra(gpdc, band_frequencies(low, high, rate), rate, mean=True)

    def _view(self) -> View:
        further = ("pvalue", "significant", "probability", "reversal_contrast", "reversal_suspect")
        arrays = {self.measure.lower(): self.cgci} | {name: getattr(self, name) for name in further}
        axes = dict.fromkeys(("driver", "response"), self.names)
        return View(axes, arrays, self.measure, positions=self.positions)

    @cached_property
    def _joint(self) -> list[Any]:
        origin = self._origin
        if origin is None or not SELECTORS[origin.options.selector].linear:
            return [None, None]
        return origin.each(
            lambda x, at: fit_jointly(x, self.selected[at], origin.options.intercept)
        )

    def _spectra(self, measure: Any, frequencies: ArrayLike, sfreq: Any, mean: bool) -> Floats:
        if self._of_regions:
            raise InputError("Between regions there is no spectrum. Use net_flow with a band.")
        models, joint = self._joint, self._origin is not None
        if not joint and self.measure == "CGCI":
            # Release 1 kept neither the data nor a joint model.
            if measure is not gpdc:
                raise InputError("This result was saved by release 1. Fit its data again.")
            models = [self.coefficients, self.noise_variance[..., None] * np.eye(len(self.names))]
        if models[0] is None:
            raise InputError("This selector fits no linear model, so no spectrum. Use 'mbts'.")
        values, note = spectra_of(models, measure, frequencies, sfreq or self.sfreq, mean, joint)
        if note:
            warnings.warn(note, InputWarning, stacklevel=3)
        return values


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
    sfreq, positions : the sampling rate and the channels' coordinates, if x had them
    order_curve : with pmax "auto", the criterion at the orders 1, 2, …; else None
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
    times : (windows,), each one's centre in seconds, from the event for trials; without a
        sampling rate, in samples
    skipped : for each window, why it was not fitted, or "". Its numbers are then NaN.
    """

    starts: Ints
    skipped: list[str]
    times: Floats | None = None

    @property
    def mean_strength(self) -> Floats:
        """Each window's mean index over all ordered pairs."""
        return self.out_strength.mean(axis=-1)

    def _view(self) -> View:
        view = super()._view()
        times = self.starts if self.times is None else self.times
        return replace(view, axes={"time": times} | view.axes)

    def __repr__(self) -> str:
        size = f"{len(self.starts)} windows, {len(self.names)} channels"
        return f"<SlidingResult: {self.measure}, {size}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NetFlowResult(Presented):
    """Which channel of each pair leads.

    Attributes
    ----------
    flow : (K, K), the blocks' typical time-reversal contrast. It is positive where the driver
        leads, and flow[j, i] is -flow[i, j].
    pvalue, significant : (K, K), of a two-sided test, given to the direction that leads
    names, pmax : the channel names, and the order that was used
    blocks : how many blocks the test is across
    """

    flow: Floats
    pvalue: Floats
    significant: Bools
    names: list[str]
    pmax: int
    blocks: int
    positions: Floats | None = None
    _nodes: str = "channels"

    def _view(self) -> View:
        arrays = {"flow": self.flow, "pvalue": self.pvalue, "significant": self.significant}
        axes = dict.fromkeys(("driver", "response"), self.names)
        return View(axes, arrays, "Net flow", signed=True, positions=self.positions)

    def __repr__(self) -> str:
        links = np.count_nonzero(self.significant)
        nodes = f"{len(self.names)} {self._nodes}"
        return f"<NetFlowResult: {nodes}, {self.blocks} blocks, {links} links>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ContrastResult(Comparison, Presented):
    """Second minus first. The arrays are (..., K, K), NaN where under two units have a link.

    Attributes
    ----------
    difference, ci_low, ci_high : the mean difference, and its t-interval, which is not corrected
    effect_size : Hedges' g; if paired, in units of the differences' standard deviation
    t : the paired or Welch's statistic
    pvalue, corrected, significant : two-sided; the same after the correction; and corrected ≤ alpha
    units_first, units_second : how many units each link was tested on
    first, second : the units' own values. Those of `correlate` are all under ``second``; its
        difference is the slope, and its effect size the partial correlation.
    paired, test, correction, permutations, exact : how the test was made
    threshold : the p-value below which a test joined a cluster, if clusters were formed
    spread_ratio : None, unless unequal spreads or skewed differences made the test more cautious.
        It is then the ratio of the widest units' spread to the narrowest's.
    overall_pvalue : of one permutation test of all links together: do the networks differ at all?
    replication : the mean correlation of the links' t between two random halves of the units. It
        is NaN with under four units on a side.
    detectable : the change of one typical link that four of five such studies would find. These
        three are None for the strengths.
    notes : what the design cannot show
    out_strength, in_strength, mean_strength : the same test of these: (..., K) and (...)
    region_links : the same between regions, if any were given
    beyond_background : the same contrast of the index less that of channels shifted apart. It is
        significant where unrelated channels with these spectra would not show the difference.
    beyond_mixing : the same of each pair's balance, less that in reversed time. It is significant
        only where `beyond_background` is too, with the same sign; no instantaneous mixture of
        unrelated sources gives that. Both are None for arrays, and for too short data.
    """

    names: list[str]
    out_strength: "ContrastResult | None" = None
    in_strength: "ContrastResult | None" = None
    mean_strength: "ContrastResult | None" = None
    region_links: "ContrastResult | None" = None
    beyond_background: "ContrastResult | None" = None
    beyond_mixing: "ContrastResult | None" = None
    _places: tuple[str, ...] = ("driver", "response")

    def _view(self) -> View:
        leading = np.shape(self.difference)[: np.ndim(self.difference) - len(self._places)]
        axes: dict[str, Any] = {f"axis_{n}": range(size) for n, size in enumerate(leading, 1)}
        axes |= dict.fromkeys(self._places, self.names)
        arrays = numbers_of(self) | {
            name: tests.significant for name in CONTROLS if (tests := getattr(self, name))
        }
        return View(
            axes,
            arrays,
            "Second − first" if len(self.first) else "Slope",
            signed=True,
            notes=self.notes,
        )

    def __repr__(self) -> str:
        units = f"{len(self.first)} " + (
            "pairs" if self.paired else f"and {len(self.second)} units"
        )
        if not len(self.first):
            units = f"{len(self.second)} units"
        found = [f"{np.count_nonzero(self.significant)} significant"]
        for name in CONTROLS:
            if tests := getattr(self, name):
                found.append(f"{np.count_nonzero(tests.significant)} {name.replace('_', ' ')}")
        return f"<ContrastResult: {units}, {self.test} test, {self.correction}, {', '.join(found)}>"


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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SourceFlowResult(Presented):
    """Which cortical regions lead which. Claim lobes: the exact region is often a neighbour.

    Attributes
    ----------
    flow : (regions, regions), positive where the driver leads; flow[j, i] is -flow[i, j]
    pvalue, significant : corrected for all pairs, and given to the direction that leads. Most
        significant links are ghosts of a few true ones.
    representative : (regions, regions) bool, the few significant links that account for the rest
    names : the regions, such as "precentral-lh", in the order of hemisphere and lobe
    lobes : a `NetFlowResult` of the mean flow between the lobes' regions, tested in the same way
    """

    flow: Floats
    pvalue: Floats
    significant: Bools
    representative: Bools
    names: list[str]
    lobes: NetFlowResult
    _brain: Brain

    def __post_init__(self) -> None:
        object.__setattr__(self, "lobes", replace(self.lobes, _nodes="lobes"))

    def _view(self) -> View:
        lobes = np.array(self._brain.lobes)
        arrays = {"flow": self.flow, "pvalue": self.pvalue, "significant": self.significant}
        arrays |= {"representative": self.representative}
        arrays |= {"driver_lobe": lobes[:, None], "response_lobe": lobes}
        axes = dict.fromkeys(("driver", "response"), self.names)
        return View(axes, arrays, "Source flow", signed=True, brain=self._brain)

    def _repr_html_(self) -> str:
        return sources_html(repr(self).strip("<>"), self._brain, self.flow, self.representative)

    def __repr__(self) -> str:
        leading = leading_lobes(self._brain, self.flow, self.representative)
        links = f"{self.lobes.significant.sum()} links between {len(self.lobes.names)} lobes"
        links += f", {self.significant.sum()} between {len(self.names)} regions"
        return f"<SourceFlowResult: {leading or 'no representative link'}; {links}>"
