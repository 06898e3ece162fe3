"""A result file as xarray arrays and pandas tables."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any, Self

import h5py
import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from gcore.base.controls import SURROGATES
from gcore.errors import InputError, suggest
from gcore.recordings.times import time_of
from gcore.store.schema import axes_of


class Stored(Mapping[str, Any]):
    """A result file, or a group in one. `gcore.load` says how it is used."""

    def __init__(self, entries: dict[str, Any], file: h5py.File) -> None:
        self._entries, self._file = entries, file

    def __getitem__(self, name: str) -> Any:
        if name not in self._entries:
            raise KeyError(f"There is no {name!r} here. {suggest(str(name), self._entries)}")
        return self._entries[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._entries:
            raise AttributeError(f"There is no {name!r} here. Print this object to see what is.")
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __dir__(self) -> list[str]:
        return [*self._entries, "close"]

    def __repr__(self) -> str:
        return "\n".join(f"{name}: {_outline(value)}" for name, value in self._entries.items())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()


class _OnDisk(BackendArray):
    def __init__(self, dataset: h5py.Dataset) -> None:
        self._dataset, self.shape, self.dtype = dataset, dataset.shape, dataset.dtype

    def __getitem__(self, key: Any) -> Any:
        if not self._dataset:
            raise InputError("The file has been closed. Read its arrays first, with .load().")
        support = indexing.IndexingSupport.OUTER_1VECTOR
        return indexing.explicit_indexing_adapter(
            key, self.shape, support, self._dataset.__getitem__
        )


def labelled(record: Any, file: h5py.File, inherited: Mapping[str, Any]) -> Stored:
    labels, entries = dict(inherited) | _labels(record), {}
    for spec in fields(record):
        value, form = getattr(record, spec.name), spec.metadata.get("as")
        if value is None:
            continue
        if form == "undeclared":
            for name, each in value.items():
                entries[name] = _array(name, each.values, [record.FIRST_AXIS, *each.axes], labels)
            continue
        if form == "table":
            value = pd.DataFrame(value)
        elif form == "children":
            value = Stored({child.key: labelled(child, file, labels) for child in value}, file)
        elif form == "nested":
            value = labelled(value, file, labels)
        elif form in ("array", "lazy") and not isinstance(value, list):
            units = {"unit": labels.get("first_units" if spec.name == "first" else "second_units")}
            value = _array(spec.name, value, axes_of(record, spec), labels | units)
        entries[spec.name] = value
    return Stored(entries, file)


def _labels(record: Any) -> dict[str, Any]:
    """What this record says about its axes, and those of the records within it."""
    stored = vars(record)
    sources = {"channel": "names", "state": "states", "episode": "episodes", "band": "bands"}
    sources |= dict.fromkeys(("driver_lobe", "response_lobe"), "lobes")
    sources |= {"time": "times", "window": "start"}
    sources |= {f"{side}_units": f"{side}_units" for side in ("first", "second")}
    labels = {axis: stored[name] for axis, name in sources.items() if stored.get(name) is not None}
    labels |= {axis: table[axis] for axis, table in labels.items() if isinstance(table, dict)}
    if "traces" in stored:
        samples = np.arange(len(record.traces))
        labels["sample"] = time_of(samples, record.bounds, record.onsets, record.sfreq)
    return labels | {"xy": ["x", "y"], "xyz": ["x", "y", "z"], "control": list(SURROGATES)}


def _array(name: str, values: Any, axes: list[str], labels: dict[str, Any]) -> xr.DataArray:
    if axes[-2:] == ["channel", "channel"]:
        axes = [*axes[:-1], "other_channel"]
    coordinates = {}
    for axis, size in zip(axes, np.shape(values), strict=True):
        if axis in ("channel", "other_channel", "driver", "response"):
            coordinates[axis] = labels["channel"][:size]  # a smaller system has the first names
        elif axis in ("lag", "order"):
            coordinates[axis] = np.arange(1, size + 1)
        elif labels.get(axis) is not None:
            coordinates[axis] = labels[axis]
    if isinstance(values, h5py.Dataset):
        values = indexing.LazilyIndexedArray(_OnDisk(values))
    array = xr.DataArray(xr.Variable(axes, values), coordinates, name=name)
    return array.rename(sample="time") if name == "traces" else array


def _outline(value: Any) -> str:
    if isinstance(value, xr.DataArray):
        return f"array ({', '.join(f'{axis}: {size}' for axis, size in value.sizes.items())})"
    if isinstance(value, pd.DataFrame):
        return f"table of {len(value)} rows ({', '.join(value)})"
    text = f"groups {list(value)}" if isinstance(value, Stored) else repr(value)
    return text if len(text) < 160 else f"{text[:159]}…"
