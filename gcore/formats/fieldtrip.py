"""What a FieldTrip struct says beside its signals. ``name`` is that of the signals' field."""

from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.text import tidy
from gcore.recordings.evidence import Declared, non_brain
from gcore.recordings.positions import axes_of, reoriented

_AXES = {"rpt": "trials", "subj": "trials", "chan": "channels", "time": "samples"}


def field(variables: dict[str, Any], name: str, other: str) -> Any:
    return variables.get(name[: name.rfind(".") + 1] + other, np.empty(0))


def axis_order(variables: dict[str, Any], name: str) -> list[str]:
    stated = [_AXES.get(axis, "") for axis in str(field(variables, name, "dimord")).split("_")]
    usual = ["trials", "channels", "samples"]
    return stated if sorted(stated) == sorted(usual) and variables[name].ndim == 3 else usual


def left_out(variables: dict[str, Any], name: str, names: list[str]) -> dict[int, str]:
    """The header may list more channels than are left, and in another order."""
    kinds = _by_label(variables, name, "hdr.label", "hdr.chantype")
    channel_kinds = (str(kinds.get(label, "")).lower() for label in names)
    # MEG sensors are all that many structs hold.
    declared = [
        Declared("" if k.startswith(("eeg", "meg", "unknown", "lfp")) else k) for k in channel_kinds
    ]
    return non_brain(names, declared, None)


def places(variables: dict[str, Any], name: str) -> dict[str, Floats]:
    found = _by_label(variables, name, "elec.label", "elec.chanpos")
    found = found or _by_label(variables, name, "elec.label", "elec.elecpos")
    placed = {
        label: at.astype(float)
        for label, at in found.items()
        if np.shape(at) == (3,) and at.dtype.kind in "fiu" and np.isfinite(at).all()
    }
    system = field(variables, name, "elec.coordsys")
    return reoriented(placed, axes_of("".join(map(str, system.flat))))


def rate_of_times(variables: dict[str, Any], name: str) -> list[float]:
    """FieldTrip's times are always in seconds."""
    times = field(variables, name, "time")
    times = times[0] if times.dtype == object and len(times) else times
    step = np.mean(np.diff(times)) if times.size > 1 and times.dtype.kind == "f" else 0
    return [round(float(1 / step), 6)] if step > 0 else []


def _by_label(variables: dict[str, Any], name: str, labels: str, values: str) -> dict[str, Any]:
    keys, found = (np.atleast_1d(field(variables, name, other)) for other in (labels, values))
    if len(keys) != len(found):
        return {}
    return {tidy(str(key)): value for key, value in zip(keys, found, strict=True)}
