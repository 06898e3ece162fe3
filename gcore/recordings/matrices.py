"""Series in NumPy and MATLAB files."""

import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import takewhile
from operator import eq
from pathlib import Path
from typing import Any

import numpy as np

from gcore.arrays import Floats
from gcore.errors import InputError, listing, suggest
from gcore.recordings.channels import choose_channels
from gcore.recordings.labels import looks_like_eeg, non_signals
from gcore.recordings.rates import settle_rate
from gcore.recordings.source import ReadOptions, Source, refuse_unclear_orientation
from gcore.recordings.time_columns import ROLE_WORDING, guide_columns, role_of
from gcore.recordings.timing import Guide, timing_of
from gcore.series import default_names, distinct
from gcore.text import tidy

_PIECE_ROWS = 1 << 16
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
    labels = _companions(
        variables, name, _LABEL_NAMES, lambda v: v.dtype.kind == "U" and v.size == channels
    )
    names = distinct([tidy(n) for n in labels[0].flat]) if labels else default_names(channels)
    if not labels:
        refuse_unclear_orientation(samples, channels, options, path.name)
    head = np.asarray(matrix()[:4096], dtype=float)
    roles = {c: role for c in range(channels) if (role := role_of(names[c], head[:, c]))}
    reasons = non_signals(names, looks_like_eeg(names))
    reasons |= {column: ROLE_WORDING[role] for column, role in roles.items()}
    kept, left_out = choose_channels(names, reasons, options, path.name)

    def whole(column: int) -> Floats:
        starts = range(0, samples, _PIECE_ROWS)
        return np.concatenate([matrix()[a : a + _PIECE_ROWS, column].astype(float) for a in starts])

    guides = [Guide(roles[c], names[c], whole(c)) for c in guide_columns(roles, names, left_out)]
    timing = timing_of(guides, path.name)
    rates = _companions(
        variables, name, _RATE_NAMES, lambda v: v.dtype.kind in "fiu" and v.size == 1
    )
    stated = sorted({float(rate.item()) for rate in rates if rate.item() > 0})
    notes = list(timing.notes)
    sfreq = options.sfreq or settle_rate(stated, timing, path.name, notes)
    bounds, onsets = timing.segments(samples, sfreq)

    def read(start: int, stop: int) -> Floats:
        return np.asarray(matrix()[start:stop][:, kept], dtype=float)

    return Source(
        names=[names[column] for column in kept],
        sfreq=sfreq,
        read=read,
        bounds=bounds,
        onsets=onsets,
        files=[path],
        left_out=left_out,
        notes=notes,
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


def _matrices(variables: dict[str, Any]) -> list[str]:
    return [
        name
        for name, value in variables.items()
        if value.ndim == 2 and min(value.shape) > 1 and value.dtype.kind in "fiub"
    ]


def _choose_variable(variables: dict[str, Any], wanted: str | None, file: str) -> str:
    matrices = _matrices(variables)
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


def _companions(
    variables: dict[str, Any], matrix: str, names: set[str], fits: Callable[[Any], bool]
) -> list[Any]:
    """The variables of these names that lie nearest to the matrix, but not in a rival struct."""
    struct = matrix.split(".")[:-1]
    # A header's table of positions is no rival.
    least = max(2 * min(variables[matrix].shape), max(variables[matrix].shape) / 100)
    series = (other for other in _matrices(variables) if max(variables[other].shape) > least)
    rivals = {tuple(other.split(".")[:-1]) for other in series}
    by_distance = defaultdict(list)
    for name, value in variables.items():
        *parents, field = name.split(".")
        shared = len(list(takewhile(bool, map(eq, parents, struct))))
        aside = (tuple(parents[:depth]) for depth in range(shared + 1, len(parents) + 1))
        if field.lower() in names and fits(value) and rivals.isdisjoint(aside):
            by_distance[-shared, len(parents)].append(value)
    return by_distance[min(by_distance)] if by_distance else []
