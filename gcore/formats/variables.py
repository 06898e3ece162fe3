"""The variables of a NumPy or MATLAB file, and which of them belong together."""

import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import takewhile
from operator import eq
from pathlib import Path
from typing import Any

import numpy as np

from gcore.errors import InputError, listing, suggest
from gcore.formats.hdf5_links import report_linked_files
from gcore.formats.watching import consulted


def load(path: Path) -> Mapping[str, Any]:
    consulted(path)
    suffix = path.suffix.lower()
    try:
        if suffix == ".npy":
            return {"array": np.lib.format.open_memmap(path, mode="r")}
        if suffix == ".npz":
            with zipfile.ZipFile(path), np.load(path) as archive:
                return dict(archive)
        from pymatreader import read_mat

        report_linked_files(path)  # MATLAB 7.3 writes HDF5
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about MATLAB classes, which hold no plain matrix
            return read_mat(path)
    except MemoryError:
        raise
    except Exception:  # these readers raise whatever a damaged file leads them into
        kind = "NumPy" if suffix.startswith(".np") else "MATLAB"
        raise InputError(
            f"'{path.name}' is truncated, holds Python objects, or is not a {kind} file. Save it"
            " again as a plain array of numbers."
        ) from None


def flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Name a struct's fields as in MATLAB: EEG.data. A cell of arrays becomes an array of them."""
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and value.dtype.kind == "S":
            yield prefix + name, np.char.decode(value, errors="replace")
        elif isinstance(value, np.ndarray | int | float | str):
            yield prefix + name, np.asanyarray(value)
        elif isinstance(value, list) and all(isinstance(v, str | int | float) for v in value):
            yield prefix + name, np.array(value)
        elif isinstance(value, list) and all(isinstance(item, np.ndarray) for item in value):
            cell = np.empty(len(value), dtype=object)
            for index, item in enumerate(value):
                cell[index] = item
            yield prefix + name, cell


def holds_trials(value: Any) -> bool:
    if value.dtype == object:
        return value.ndim == 1 and len(value) > 0 and all(map(_is_matrix, value))
    return value.ndim == 3 and sorted(value.shape)[1] > 1 and value.dtype.kind in "fiub"


def _is_matrix(value: Any) -> bool:
    return np.ndim(value) == 2 and min(value.shape) > 1 and value.dtype.kind in "fiub"


def _size(value: Any) -> int:
    return int(sum(item.size for item in value) if value.dtype == object else value.size)


def choose_variable(variables: dict[str, Any], wanted: str | None, file: str) -> str:
    """A struct says where its signals are. Beside trials, a smaller matrix is a side table."""
    arrays = [name for name, v in variables.items() if _is_matrix(v) or holds_trials(v)]
    if not arrays:
        found = listing(f"{name} {value.shape} {value.dtype}" for name, value in variables.items())
        raise InputError(
            f"'{file}' holds no matrix of real numbers, only {found or 'other things'}. Save the"
            " series as one array of samples × channels."
        )
    if wanted:
        inside = [n for n in arrays if n.startswith(f"{wanted}.") and struct_kind(variables, n)]
        if wanted not in arrays and not inside:
            raise InputError(f"'{file}' has no matrix '{wanted}'. {suggest(wanted, arrays)}")
        return wanted if wanted in arrays else inside[0]
    declared = [name for name in variables if struct_kind(variables, name)]
    largest = max(map(_size, variables.values()))
    arrays = [name for name in arrays if name in declared or not declared]
    if any(holds_trials(variables[name]) for name in arrays):
        arrays = [
            n for n in arrays if holds_trials(variables[n]) or _size(variables[n]) > largest / 2
        ]
    if len(arrays) > 1:
        raise InputError(
            f"'{file}' holds the matrices {listing(arrays)}. Name one with the option 'variable'."
        )
    unread = [
        n
        for n, v in variables.items()
        if _size(v) == largest and v.ndim > 2 - (v.dtype == object) * 2
    ]
    if not arrays or (unread and arrays[0] not in unread and not declared):
        raise InputError(
            f"In '{file}', {listing(declared or unread)} is no array of real numbers with two or"
            " three axes. Save the signals as one, or name another with the option 'variable'."
        )
    return arrays[0]


def struct_kind(variables: dict[str, Any], name: str) -> str:
    """'FieldTrip' or 'EEGLAB' if this is the field that holds such a struct's signals."""
    stem, field = name[: name.rfind(".") + 1], name.rpartition(".")[2]
    if f"{stem}label" in variables and field == ("trial" if f"{stem}trial" in variables else "avg"):
        return "FieldTrip"
    is_eeglab = field == "data" and {f"{stem}srate", f"{stem}nbchan"} <= variables.keys()
    return "EEGLAB" if is_eeglab else ""


def companions(
    variables: dict[str, Any], matrix: str, names: set[str], fits: Callable[[Any], bool]
) -> list[Any]:
    """The variables of these names that lie nearest to the matrix, but not in a rival struct."""
    struct = matrix.split(".")[:-1]
    # A header's table of positions is no rival.
    shape = (
        np.shape(variables[matrix][0])
        if variables[matrix].dtype == object
        else variables[matrix].shape
    )
    least = max(2 * min(shape), max(shape) / 100)
    series = (
        other
        for other in variables
        if _is_matrix(variables[other]) and max(variables[other].shape) > least
    )
    rivals = {tuple(other.split(".")[:-1]) for other in series}
    by_distance = defaultdict(list)
    for name, value in variables.items():
        *parents, field = name.split(".")
        shared = len(list(takewhile(bool, map(eq, parents, struct))))
        aside = (tuple(parents[:depth]) for depth in range(shared + 1, len(parents) + 1))
        if field.lower() in names and fits(value) and rivals.isdisjoint(aside):
            by_distance[-shared, len(parents)].append(value)
    return by_distance[min(by_distance)] if by_distance else []
