"""Store dataclasses as HDF5 groups. A record's fields, declared with these helpers, are its layout.

A field without a helper is a scalar attribute. A field that is None is not stored.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import MISSING, Field, dataclass, field, fields
from typing import Any, TypeVar

import h5py
import numpy as np
from numpy.typing import NDArray

from gcore.base.notes import kind_of
from gcore.store.note_kinds import with_kinds

Record = TypeVar("Record")
Table = dict[str, NDArray[Any]]
# When written: an array, Blocks or a Stack. When read: an h5py dataset, which loads what is sliced.
Lazy = Any

_CHUNK_BYTES = 1 << 15
# Chunks hold a power of two of rows, so that parts cut at multiples of this can be copied whole.
ALIGNED_ROWS = 64
_COPY_BYTES = 1 << 24


@dataclass(frozen=True)
class Blocks:
    """An array that arrives in consecutive blocks of rows, so that it is never whole in memory."""

    row_shape: tuple[int, ...]
    dtype: Any
    blocks: Iterable[NDArray[Any]]
    compress: bool = True


@dataclass(frozen=True)
class Stack:
    """Stored arrays, to be joined along their first axis."""

    parts: Iterable[h5py.Dataset]


@dataclass(frozen=True)
class Labelled:
    """An array that no field declares, with the labels of its axes after the first."""

    values: Lazy
    axes: Sequence[str]


def _field(metadata: dict[str, Any], optional: bool) -> Any:
    return field(default=None, metadata=metadata) if optional else field(metadata=metadata)


def array(*axes: str, lazy: bool = False, optional: bool = False) -> Any:
    """A dataset with labelled axes. * stands for FIRST_AXIS, and ... for the record's ``axes``."""
    return _field({"as": "lazy" if lazy else "array", "axes": axes}, optional)


def undeclared() -> Any:
    """`Labelled` arrays by name. They are stored beside the declared ones, as if they were too."""
    return field(default_factory=dict, metadata={"as": "undeclared"})


def table(optional: bool = False) -> Any:
    """A group of equally long columns."""
    return _field({"as": "table"}, optional)


def as_json(optional: bool = False) -> Any:
    return _field({"as": "json"}, optional)


def as_notes(optional: bool = False) -> Any:
    """The field ``notes``: their texts as JSON, with their kinds beside them in ``note_kinds``."""
    return _field({"as": "notes"}, optional)


def stored_notes(group: h5py.Group) -> list[str]:
    kinds = json.loads(group.attrs.get("note_kinds", "null"))
    return with_kinds(json.loads(group.attrs["notes"]), kinds)


def stored_table(group: h5py.Group) -> Table:
    return {key: _load(column) for key, column in group.items()}


def children(record_type: type, optional: bool = False) -> Any:
    """A group of records, each in a subgroup named by its ``key``."""
    metadata = {"as": "children", "type": record_type}
    return field(default=(), metadata=metadata) if optional else field(metadata=metadata)


def nested(record_type: type) -> Any:
    """A record that may be absent, in a subgroup."""
    return field(default=None, metadata={"as": "nested", "type": record_type})


def write_record(group: h5py.Group, record: Any) -> None:
    for spec in fields(record):
        value, form = getattr(record, spec.name), spec.metadata.get("as")
        if value is None:
            continue
        if form is None:
            group.attrs[spec.name] = value
        elif form == "json":
            group.attrs[spec.name] = json.dumps(value)
        elif form == "notes":
            kinds = list(map(kind_of, value))
            group.attrs.update(notes=json.dumps(value), note_kinds=json.dumps(kinds))
        elif form == "table":
            columns = group.create_group(spec.name, track_order=True)
            for name, column in value.items():
                _write_array(columns, name.replace("/", " "), column, ("row",))
        elif form == "children":
            parent = group.create_group(spec.name, track_order=True)
            for child in value:
                write_record(parent.create_group(child.key), child)
        elif form == "nested":
            write_record(group.create_group(spec.name), value)
        elif form == "undeclared":
            for name, each in value.items():
                _write_array(group, name, each.values, [record.FIRST_AXIS, *each.axes])
        else:
            _write_array(group, spec.name, value, axes_of(record, spec))


def append_record(group: h5py.Group, record: Any) -> None:
    """Extend each of the record's arrays along its first axis, creating it if need be."""
    for spec in fields(record):
        value = getattr(record, spec.name)
        if spec.metadata["as"] == "undeclared":
            for name, each in value.items():
                _extend(group, name, each.values, [record.FIRST_AXIS, *each.axes])
        elif value is not None:
            _extend(group, spec.name, value, axes_of(record, spec))


def _extend(group: h5py.Group, name: str, rows: Any, axes: Sequence[str]) -> None:
    rows = _storable(rows)
    if name not in group:
        _create(group, name, rows.shape[1:], rows.dtype, axes)
    _append(group[name], rows)


def undeclared_in(group: h5py.Group, *record_types: type) -> dict[str, Labelled]:
    """Return the arrays of a group for which none of these records has a field."""
    declared = {spec.name for record_type in record_types for spec in fields(record_type)}
    stored = {name: group[name] for name in group if name not in declared}
    return {
        name: Labelled(dataset, [dimension.label for dimension in dataset.dims][1:])
        for name, dataset in stored.items()
        if isinstance(dataset, h5py.Dataset)
    }


def read_record(group: h5py.Group, record_type: type[Record]) -> Record:
    values: dict[str, Any] = {}
    for spec in fields(record_type):  # type: ignore[arg-type]
        name, form = spec.name, spec.metadata.get("as")
        if name not in group and name not in group.attrs and spec.default is not MISSING:
            continue
        if form is None:
            value = group.attrs[name]
            values[name] = value.item() if isinstance(value, np.generic) else value
        elif form == "json":
            values[name] = json.loads(group.attrs[name])
        elif form == "notes":
            values[name] = stored_notes(group)
        elif form == "table":
            values[name] = stored_table(group[name])
        elif form == "children":
            values[name] = [read_record(g, spec.metadata["type"]) for g in group[name].values()]
        elif form == "nested":
            values[name] = read_record(group[name], spec.metadata["type"])
        elif form == "undeclared":
            values[name] = undeclared_in(group, record_type)
        elif form == "lazy":
            values[name] = group[name]
        else:
            loaded = _load(group[name])
            values[name] = loaded.tolist() if loaded.dtype == object else loaded
    return record_type(**values)


def text(values: Iterable[str]) -> NDArray[Any]:
    """An array that is stored as text even when it is empty."""
    return np.array(list(values), dtype=h5py.string_dtype())


def row_blocks(*datasets: Lazy) -> Iterable[slice]:
    """Slices in which equally long arrays can be read with little memory."""
    row_bytes = sum(np.prod(d.shape[1:], dtype=int) * d.dtype.itemsize for d in datasets)
    rows = max(int(_COPY_BYTES // max(row_bytes, 1)), 1)
    return [slice(first, first + rows) for first in range(0, len(datasets[0]), rows)]


def axes_of(record: Any, spec: Field[Any]) -> list[str]:
    special = {"*": [getattr(record, "FIRST_AXIS", "")], "...": getattr(record, "axes", [])}
    return [label for axis in spec.metadata["axes"] for label in special.get(axis, [axis])]


def _storable(values: Any) -> NDArray[Any]:
    """Lists are lists of text."""
    if isinstance(values, list) or values.dtype.kind in "UO":
        return text(map(str, values))
    return values


def _load(dataset: h5py.Dataset) -> NDArray[Any]:
    return np.asarray((dataset.asstr() if dataset.dtype == object else dataset)[()])


def _write_array(group: h5py.Group, name: str, value: Any, axes: Sequence[str]) -> None:
    if isinstance(value, Stack):
        for part in value.parts:
            if name not in group:
                _create(group, name, part.shape[1:], part.dtype, axes)
            _append_stored(group[name], part)
    elif isinstance(value, Blocks):
        dataset = _create(group, name, value.row_shape, value.dtype, axes, value.compress)
        for block in value.blocks:
            _append(dataset, block)
    else:
        value = _storable(value[()] if isinstance(value, h5py.Dataset) else value)
        if value.nbytes < _CHUNK_BYTES or value.dtype == object:
            _label(group.create_dataset(name, data=value), axes)
        else:
            _append(_create(group, name, value.shape[1:], value.dtype, axes), value)


def _create(
    group: h5py.Group,
    name: str,
    row_shape: tuple[int, ...],
    dtype: Any,
    axes: Sequence[str],
    compress: bool = True,
) -> h5py.Dataset:
    dtype = np.dtype(dtype)
    row_bytes = max(int(np.prod(row_shape, dtype=int)) * dtype.itemsize, 1)
    rows = 1 << max((_CHUNK_BYTES // row_bytes).bit_length() - 1, 0)
    if len(row_shape) > 1:
        rows = min(rows, ALIGNED_ROWS)
    filters = (
        {"compression": "gzip", "compression_opts": 1} if compress and dtype.kind != "O" else {}
    )
    dataset = group.create_dataset(
        name,
        (0, *row_shape),
        dtype,
        maxshape=(None, *row_shape),
        chunks=(rows, *row_shape),
        **filters,
    )
    _label(dataset, axes)
    return dataset


def _label(dataset: h5py.Dataset, axes: Sequence[str]) -> None:
    for dimension, axis in zip(dataset.dims, axes, strict=True):
        dimension.label = axis


def _append(dataset: h5py.Dataset, rows: NDArray[Any]) -> None:
    if len(rows):
        dataset.resize(len(dataset) + len(rows), axis=0)
        dataset[-len(rows) :] = rows


def _append_stored(dataset: h5py.Dataset, part: h5py.Dataset) -> None:
    """Copy compressed chunks as they are where they line up; that saves most of the time."""
    offset, rows = len(dataset), dataset.chunks[0]
    if offset % rows or part.chunks != dataset.chunks or not part.compression:
        for block in row_blocks(part):
            _append(dataset, part[block])
        return
    dataset.resize(offset + len(part), axis=0)
    dataset.flush()
    corner = (0,) * (dataset.ndim - 1)
    for first in range(0, len(part), rows):
        mask, chunk = part.id.read_direct_chunk((first, *corner))
        dataset.id.write_direct_chunk((offset + first, *corner), chunk, mask)
