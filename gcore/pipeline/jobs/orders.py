"""Complete a planned model with the order that was chosen for it."""

from pathlib import Path
from typing import Any

from gcore.pipeline.steps.model import Model, Order
from gcore.selectors.options import Options
from gcore.store.files import load
from gcore.store.parts import OrderCurve


def chosen_order(path: Path) -> OrderCurve:
    with load(path, OrderCurve) as order:
        return order


def lags_of(pmax: Order) -> int:
    return pmax if isinstance(pmax, int) else chosen_order(pmax).pmax


def recorded_options(model: Model) -> dict[str, Any]:
    """Return the options that bear on a model's fits, as provenance records them."""
    return {"selector": model.selector, "pmax": lags_of(model.pmax)} | model.options


def options_of(model: Model) -> Options:
    return Options(**recorded_options(model))
