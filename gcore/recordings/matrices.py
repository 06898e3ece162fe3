"""Series in NumPy and MATLAB files."""

import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gcore.arrays import Floats
from gcore.errors import InputError, listing, suggest
from gcore.recordings.channels import choose_channels
from gcore.recordings.labels import looks_like_eeg, non_signals
from gcore.recordings.source import ReadOptions, Source, refuse_unclear_orientation
from gcore.recordings.time_columns import role_of
from gcore.series import default_names, distinct
from gcore.text import tidy

_RATE_NAMES = {"fs", "sfreq", "srate", "fsample", "samplerate", "sample_rate", "sampling_rate"}
_LABEL_NAMES = {"names", "label", "labels", "channels", "ch_names", "channel_names"}


def open_matrix(path: Path, options: ReadOptions) -> Source:
    variables = dict(_flattened(_load(path)))
    name = _choose_variable(variables, options.variable, path.name)

    def matrix() -> Any:
        # A fresh memory map for each piece, so that the pages already read are let go.
        stored = _load(path)[name] if path.suffix.lower() == ".npy" else variables[name]
        return stored.T if options.transpose else stored

    samples, channels = matrix().shape
    refuse_unclear_orientation(samples, channels, options, path.name)
    labels = _companion(
        variables, _LABEL_NAMES, lambda v: v.dtype.kind == "U" and v.size == channels
    )
    names = default_names(channels) if labels is None else distinct([tidy(n) for n in labels.flat])
    rate = _companion(variables, _RATE_NAMES, lambda v: v.dtype.kind in "fiu" and v.size == 1)
    reasons = non_signals(names, looks_like_eeg(names))
    for column, values in enumerate(np.asarray(matrix()[:4096], dtype=float).T):
        if role_of(names[column], values):
            reasons[column] = "a time, index or marker column"
    kept, left_out = choose_channels(names, reasons, options, path.name)

    def read(start: int, stop: int) -> Floats:
        return np.asarray(matrix()[start:stop][:, kept], dtype=float)

    return Source(
        names=[names[column] for column in kept],
        sfreq=options.sfreq
        or (float(rate.item()) if rate is not None and rate.item() > 0 else None),
        read=read,
        bounds=np.array([0, samples]),
        onsets=np.zeros(1),
        files=[path],
        left_out=left_out,
    )


def _load(path: Path) -> Mapping[str, Any]:
    suffix = path.suffix.lower()
    try:
        if suffix == ".npy":
            return {"array": np.lib.format.open_memmap(path, mode="r")}
        if suffix == ".npz":
            with zipfile.ZipFile(path), np.load(path) as archive:
                return dict(archive)
        from pymatreader import read_mat

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about MATLAB classes, which hold no plain matrix
            return read_mat(path)
    except MemoryError:
        raise
    except Exception:  # these readers raise whatever a damaged file leads them into
        kind = "MATLAB" if suffix == ".mat" else "NumPy"
        raise InputError(
            f"'{path.name}' is truncated, holds Python objects, or is not a {kind} file. Save it"
            " again as a plain array of numbers."
        ) from None


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Name a struct's fields as in MATLAB: EEG.data."""
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | int | float):
            yield prefix + name, np.asanyarray(value)
        elif isinstance(value, list) and all(isinstance(item, str) for item in value):
            yield prefix + name, np.array(value)


def _choose_variable(variables: dict[str, Any], wanted: str | None, file: str) -> str:
    matrices = [
        name
        for name, value in variables.items()
        if value.ndim == 2 and min(value.shape) > 1 and value.dtype.kind in "fiub"
    ]
    if not matrices:
        found = listing(f"{name} {value.shape} {value.dtype}" for name, value in variables.items())
        raise InputError(
            f"'{file}' holds no matrix of real numbers, only {found or 'other things'}. Save the"
            " series as one array of samples × channels."
        )
    if wanted and wanted not in matrices:
        raise InputError(f"'{file}' has no matrix '{wanted}'. {suggest(wanted, matrices)}")
    if not wanted and len(matrices) > 1:
        raise InputError(
            f"'{file}' holds the matrices {listing(matrices)}. Name one with the option 'variable'."
        )
    return wanted or matrices[0]


def _companion(variables: dict[str, Any], names: set[str], fits: Callable[[Any], bool]) -> Any:
    found = (v for name, v in variables.items() if name.split(".")[-1].lower() in names and fits(v))
    return next(found, None)
