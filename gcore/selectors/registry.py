"""The registry of selectors. The library, config, command line and workflow all read it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Selector:
    """Where a selector lives: a function ``(Series, Options) -> Estimate``, imported on use."""

    module: str
    function: str
    description: str  # completes "Terms were chosen by"
    starts_from_full_model: bool = False
    # The fields of Options, beside pmax, that can change its result.
    options: tuple[str, ...] = ("criterion", "intercept")
    measure: str = "CGCI"
    # What decision rules look at: "pvalue", "probability", or the "index" itself.
    evidence: str = "pvalue"
    # How its time grows; see gcore.pipeline.planning.costs.
    work: str = "search"
    # Such a selector refuses dependent channels, whose links cannot be told apart.
    claims_single_links: bool = False

    has_products: bool = False

    @property
    def linear(self) -> bool:
        """Whether it fits a VAR, which has spectra and health."""
        return self.measure == "CGCI" and not self.has_products

    @property
    def has_f_test(self) -> bool:
        """Whether its test is the plain one of its terms, which carries over to regions."""
        return self.linear and not self.claims_single_links


_LINEAR, _NONLINEAR = "gcore.selectors.linear", "gcore.selectors.nonlinear"
_FIXED: dict[str, Any] = {"starts_from_full_model": True, "options": ("intercept",)}
_BY_NEIGHBOURS: dict[str, Any] = {"measure": "PMIME", "evidence": "index", "work": "neighbours"}

SELECTORS = {
    "mbts": Selector(f"{_LINEAR}.mbts", "mbts", "modified backward-in-time selection"),
    "bts": Selector(f"{_LINEAR}.bts", "bts", "backward-in-time selection"),
    "mbts-matlab": Selector(
        f"{_LINEAR}.mbts_matlab",
        "mbts_matlab",
        "modified backward-in-time selection as its authors ran it",
    ),
    "lasso": Selector(f"{_LINEAR}.lasso", "lasso", "the lasso", work="path", **_FIXED),
    "bulag": Selector(f"{_LINEAR}.stepwise", "bulag", "a bottom-up search pruned by lag"),
    "buvar": Selector(f"{_LINEAR}.stepwise", "buvar", "a bottom-up search pruned by channel"),
    "tdlag": Selector(f"{_LINEAR}.stepwise", "tdlag", "a top-down search, lag by lag", True),
    "tdvar": Selector(
        f"{_LINEAR}.stepwise", "tdvar", "a top-down search, channel by channel", True
    ),
    "full": Selector(f"{_LINEAR}.full", "full", "keeping all of them", **_FIXED),
    "bayes": Selector(
        "gcore.selectors.bayes.selector",
        "bayes",
        "Bayesian model averaging",
        options=("intercept", "seed", "sweeps"),
        evidence="probability",
        work="sampling",
        claims_single_links=True,
    ),
    "robust": Selector(
        "gcore.selectors.robust.selector",
        "robust",
        "a search that allows for each channel's long past, calibrated against time-shifted decoys",
        options=("intercept", "seed"),
        work="decoys",
        claims_single_links=True,
    ),
    "quadratic": Selector(
        f"{_NONLINEAR}.quadratic",
        "quadratic",
        "a stepwise search among lags and their products, under an extended BIC",
        options=(),
        work="products",
        claims_single_links=True,
        has_products=True,
    ),
    "pmime": Selector(
        f"{_NONLINEAR}.pmime", "pmime", "mixed embedding", options=("seed",), **_BY_NEIGHBOURS
    ),
    "pmime-sig": Selector(
        f"{_NONLINEAR}.pmime",
        "pmime_sig",
        "mixed embedding with a surrogate test",
        options=("seed", "surrogates"),
        **_BY_NEIGHBOURS,
    ),
    "pte": Selector(
        f"{_NONLINEAR}.pte",
        "pte",
        "uniform embedding",
        options=("seed", "surrogates", "embedding"),
        measure="PTE",
        work="neighbours",
    ),
}
