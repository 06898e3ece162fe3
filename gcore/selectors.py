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


SELECTORS = {
    "mbts": Selector("gcore.linear.mbts", "mbts"),
    "bts": Selector("gcore.linear.bts", "bts"),
    "mbts-matlab": Selector("gcore.linear.mbts_matlab", "mbts_matlab"),
    "full": Selector("gcore.linear.full", "full", True, ("intercept",)),
}
