"""Series in NumPy and MATLAB files."""

from dataclasses import replace
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.series import default_names, distinct
from gcore.base.text import tidy
from gcore.formats.eeglab import from_struct
from gcore.formats.tables.rates import settle_rate
from gcore.formats.tables.time_columns import (
    MOST_BOOKKEEPING,
    ROLE_WORDING,
    find_roles,
    guides_of,
    with_a_say,
)
from gcore.formats.tables.timing import timing_of
from gcore.formats.trial_arrays import LABEL_NAMES, about_channels, open_trials, stated_rates
from gcore.formats.triggers import trigger_columns, trigger_events
from gcore.formats.variables import (
    choose_variable,
    companions,
    flattened,
    holds_trials,
    load,
    struct_kind,
)
from gcore.recordings.channels import choose_channels
from gcore.recordings.labels import looks_like_eeg
from gcore.recordings.source import ReadOptions, SizeCheck, Source, refuse_unclear_orientation

_PIECE_ROWS = 1 << 16


def open_matrix(path: Path, options: ReadOptions, check_size: SizeCheck) -> Source:
    content = load(path)
    variables = dict(flattened(content))
    name = choose_variable(variables, options.variable, path.name)
    kind = struct_kind(variables, name)
    if kind == "EEGLAB":
        struct = reduce(getitem, name.split(".")[:-1], content)
        return from_struct(dict(struct), options, path.name, {})
    if holds_trials(variables[name]):
        return open_trials(variables, name, options, path.name)
    if options.transpose is None and (kind or _rows_are_electrodes(variables, name)):
        options = replace(options, transpose=True)
    return _open_series(path, variables, name, options, check_size)


def _rows_are_electrodes(variables: dict[str, Any], name: str) -> bool:
    rows, columns = variables[name].shape
    labels = companions(
        variables, name, LABEL_NAMES, lambda v: v.dtype.kind == "U" and v.size == rows
    )
    return rows < columns and any(looks_like_eeg(list(map(tidy, texts.flat))) for texts in labels)


def _open_series(
    path: Path, variables: dict[str, Any], name: str, options: ReadOptions, check_size: SizeCheck
) -> Source:
    def matrix() -> Any:
        # A fresh memory map for each piece, so that the pages already read are let go.
        stored = load(path)[name] if path.suffix.lower() == ".npy" else variables[name]
        return stored.T if options.transpose else stored

    samples, channels = matrix().shape
    labels = companions(
        variables, name, LABEL_NAMES, lambda v: v.dtype.kind == "U" and v.size == channels
    )
    names = distinct([tidy(n) for n in labels[0].flat]) if labels else default_names(channels)
    notes: list[str] = []
    names = options.names_or(names, path.name, notes)
    if not (labels or options.names):
        refuse_unclear_orientation(samples, channels, options, path.name)
    check_size(len(options.channels) or channels - len(options.drop) - MOST_BOOKKEEPING)
    roles = find_roles(names, list(np.array(matrix()[:4096].T, dtype=float)))
    reasons, places = about_channels(variables, name, names)
    reasons |= {column: ROLE_WORDING[role] for column, role in roles.items()}
    kept, left_out = choose_channels(names, reasons, options, path.name)

    def whole(column: int) -> Floats:
        starts = range(0, samples, _PIECE_ROWS)
        return np.concatenate([matrix()[a : a + _PIECE_ROWS, column].astype(float) for a in starts])

    guides = guides_of(with_a_say(roles, names, left_out), names, whole, path.name)
    timing, stated = timing_of(guides, path.name), stated_rates(variables, name)
    notes += timing.notes
    sfreq = options.sfreq or settle_rate(stated, timing, path.name, notes)
    bounds, onsets = timing.segments(samples, sfreq)

    triggers = (whole(c)[timing.rows].ravel() for c in trigger_columns(names, left_out))

    def read(start: int, stop: int) -> Floats:
        return np.asarray(matrix()[start:stop][:, kept], dtype=float)

    return Source(
        names=[names[column] for column in kept],
        sfreq=sfreq,
        read=timing.reader(read),
        bounds=bounds,
        onsets=onsets,
        events=trigger_events(triggers, bounds, onsets, sfreq),
        left_out=left_out,
        notes=notes,
        places=places,
        subject_starts=timing.subject_starts,
    )
