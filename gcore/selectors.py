"""The registry of selectors. The library, config, command line and workflow all read it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Selector:
    """Where a selector lives: a function ``(Series, Options) -> Estimate``, imported on use."""

    module: str
    function: str
    starts_from_full_model: bool = False
    # The fields of Options, beside pmax, that can change its result.
    options: tuple[str, ...] = ("criterion", "intercept")
    measure: str = "CGCI"
    # What decision rules look at: "pvalue", "probability", or the "index" itself.
    evidence: str = "pvalue"
    # How its time grows; see gcore.planning.costs.
    work: str = "search"


SELECTORS = {
    "mbts": Selector("gcore.linear.mbts", "mbts"),
    "bts": Selector("gcore.linear.bts", "bts"),
    "mbts-matlab": Selector("gcore.linear.mbts_matlab", "mbts_matlab"),
    "lasso": Selector("gcore.linear.lasso", "lasso", True, ("intercept",), work="path"),
    "bulag": Selector("gcore.linear.stepwise", "bulag"),
    "buvar": Selector("gcore.linear.stepwise", "buvar"),
    "tdlag": Selector("gcore.linear.stepwise", "tdlag", True),
    "tdvar": Selector("gcore.linear.stepwise", "tdvar", True),
    "full": Selector("gcore.linear.full", "full", True, ("intercept",)),
    "bayes": Selector(
        "gcore.bayes.selector",
        "bayes",
        False,
        ("intercept", "seed", "sweeps"),
        evidence="probability",
        work="sampling",
    ),
    "pmime": Selector(
        "gcore.nonlinear.pmime", "pmime", False, ("seed",), "PMIME", "index", "neighbours"
    ),
    "pte": Selector(
        "gcore.nonlinear.pte",
        "pte",
        False,
        ("seed", "surrogates", "embedding"),
        "PTE",
        work="neighbours",
    ),
}
