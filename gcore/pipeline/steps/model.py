"""The model that a job fits."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from gcore.selectors.registry import SELECTORS

# A number of lags; or for pmax 'auto', the input in which `choose_order` leaves that number.
Order = int | Path


@dataclass(frozen=True)
class Model:
    """A selector at one order. ``options`` are the other fields of `Options` that it uses."""

    selector: str
    pmax: Order
    options: dict[str, str | int | bool | None]

    @property
    def module(self) -> str:
        return SELECTORS[self.selector].module

    def without_checks(self) -> Self:
        """Return the same model without its health and its time reversal."""
        checks = ("health", "time_reversal")
        options = {name: value for name, value in self.options.items() if name not in checks}
        return replace(self, options=options)
