"""Conditional Granger causality on restricted VAR models.

The names in ``__all__`` are the public interface; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gcore.errors import InputError, InputWarning

if TYPE_CHECKING:
    from gcore.api.analysis import granger
    from gcore.api.contrasts import contrast, correlate
    from gcore.api.equipment import Alignment, align, remove_hum
    from gcore.api.flow import net_flow
    from gcore.api.loading import load
    from gcore.api.reading import read_recording
    from gcore.api.sliding import sliding_granger
    from gcore.api.sources import source_flow
    from gcore.recordings.recording import Recording
    from gcore.results import (
        ContrastResult,
        GrangerResult,
        ModelHealth,
        NetFlowResult,
        SlidingResult,
        SourceFlowResult,
    )

__version__ = "1.2.0"
__all__ = [
    "Alignment",
    "ContrastResult",
    "GrangerResult",
    "InputError",
    "InputWarning",
    "ModelHealth",
    "NetFlowResult",
    "Recording",
    "SlidingResult",
    "SourceFlowResult",
    "align",
    "contrast",
    "correlate",
    "granger",
    "load",
    "net_flow",
    "read_recording",
    "remove_hum",
    "sliding_granger",
    "source_flow",
]

# Loaded on first use: Snakemake and the viewer import this package but need neither numba nor MNE.
_MODULE_OF = {
    "Alignment": "gcore.api.equipment",
    "ContrastResult": "gcore.results",
    "GrangerResult": "gcore.results",
    "ModelHealth": "gcore.results",
    "NetFlowResult": "gcore.results",
    "Recording": "gcore.recordings.recording",
    "SlidingResult": "gcore.results",
    "SourceFlowResult": "gcore.results",
    "align": "gcore.api.equipment",
    "contrast": "gcore.api.contrasts",
    "correlate": "gcore.api.contrasts",
    "granger": "gcore.api.analysis",
    "load": "gcore.api.loading",
    "net_flow": "gcore.api.flow",
    "read_recording": "gcore.api.reading",
    "remove_hum": "gcore.api.equipment",
    "sliding_granger": "gcore.api.sliding",
    "source_flow": "gcore.api.sources",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'gcore' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_MODULE_OF[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
