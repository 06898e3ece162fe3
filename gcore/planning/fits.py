"""What the fitting jobs of simulations and studies have in common."""

from collections.abc import Iterator
from typing import Any

from gcore.config import Analysis, Study
from gcore.selectors import SELECTORS


def fit_options(analysis: Analysis) -> Iterator[dict[str, Any]]:
    """The options of each selector × pmax, without those that the selector ignores."""
    for pmax in analysis.pmax:
        for name, selector in SELECTORS.items():
            if name in analysis.selectors:
                used = {option: getattr(analysis, option) for option in selector.options}
                if isinstance(analysis, Study):
                    used["time_reversal"] = analysis.time_reversal
                    used["health"] = analysis.health and selector.measure == "CGCI"
                yield {"selector": name, "pmax": pmax} | used
