"""What every job is given."""

import platform
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gcore.base.arrays import Floats
from gcore.pipeline.planning.plan import Job
from gcore.selectors.options import AUTO
from gcore.store.files import load
from gcore.store.parts import OrderCurve

_PACKAGES = ("cgci", "numpy", "scipy", "numba", "h5py", "mne")


@dataclass(frozen=True)
class Task:
    step: str
    inputs: list[Path]
    output: Path
    recording_path: Path
    threads: int
    settings: dict[str, Any]
    code: str
    order: OrderCurve | None

    @classmethod
    def of(cls, job: Job, threads: int) -> "Task":
        inputs, settings, order = [Path(path) for path in job.inputs], job.settings, None
        if job.takes_order:
            with load(inputs.pop(), OrderCurve) as order:
                settings = _with_order(settings, order.pmax)
        paths = (Path(job.output), Path(job.recording_path))
        return cls(job.step, inputs, *paths, threads, settings, job.code, order)

    @property
    def order_curve(self) -> Floats | None:
        return self.order.curve if self.order else None

    @property
    def order_notes(self) -> list[str]:
        return self.order.notes if self.order else []

    def provenance(self, **sources: dict[str, Any]) -> dict[str, Any]:
        """What produced the output. How the work was cut into jobs has no bearing on that."""
        hidden = ("part", "cells", "analyses", "attributes", "pooled", "flows", "notes")
        return {
            "settings": {key: value for key, value in self.settings.items() if key not in hidden},
            "code": self.code,
            "software": _software(),
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
        } | sources


@cache
def _software() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


def _with_order(settings: Any, pmax: int) -> Any:
    """Put the chosen order in the place of each pmax 'auto'. Source flow has a pmax of its own."""
    if isinstance(settings, list):
        return [_with_order(value, pmax) for value in settings]
    if not isinstance(settings, dict):
        return settings
    return {
        key: pmax if (key, value) == ("pmax", AUTO) else _with_order(value, pmax)
        for key, value in settings.items()
    }
