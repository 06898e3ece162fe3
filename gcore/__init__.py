"""Conditional Granger causality on restricted VAR models.

The names in ``__all__`` are the public interface; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gcore.errors import InputError, InputWarning

if TYPE_CHECKING:
    from gcore.analysis import granger
    from gcore.recordings.reading import read_recording
    from gcore.recordings.recording import Recording
    from gcore.results import GrangerResult, ModelHealth, SlidingResult
    from gcore.sliding import sliding_granger

__version__ = "1.0.0"
__all__ = [
    "GrangerResult",
    "InputError",
    "InputWarning",
    "ModelHealth",
    "Recording",
    "SlidingResult",
    "granger",
    "read_recording",
    "sliding_granger",
]

# Loaded on first use: Snakemake and the viewer import this package but need neither numba nor MNE.
_MODULE_OF = {
    "GrangerResult": "gcore.results",
    "ModelHealth": "gcore.results",
    "Recording": "gcore.recordings.recording",
    "SlidingResult": "gcore.results",
    "granger": "gcore.analysis",
    "read_recording": "gcore.recordings.reading",
    "sliding_granger": "gcore.sliding",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'gcore' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_MODULE_OF[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
