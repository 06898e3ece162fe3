"""`cgci analyse`: one file, one model, CSV on standard output."""

import io
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from gcore.analysis import granger
from gcore.errors import InputError, InputWarning
from gcore.options import TRANSPOSE_REMEDY, Options
from gcore.recordings.channels import describe_left_out
from gcore.recordings.preprocessing import Prepared, Recipe
from gcore.recordings.reading import open_recording
from gcore.recordings.recording import Recording
from gcore.recordings.source import ReadOptions
from gcore.recordings.times import time_of
from gcore.results import GrangerResult
from gcore.selectors import SELECTORS
from gcore.tables import write_csv

_SLOW_SAMPLES = 5000


def analyse(file: Path, **arguments: Any) -> int:
    given = {key: value for key, value in arguments.items() if value is not None}
    read = {key: given.pop(key) for key in ReadOptions.__dataclass_fields__ if key in given}
    Options(given["pmax"], given["selector"])  # a typo should not wait for a long file
    recording = _read(file, ReadOptions(**read))
    if SELECTORS[given["selector"]].measure != "CGCI" and len(recording.data) > _SLOW_SAMPLES:
        _warn("This selector's time grows with the square of the samples; this may take very long.")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            result = granger(recording, **given)
        except InputError as error:
            raise InputError(f"'{file.name}': {_with_flags(error)}") from None
    for warning in caught:
        _warn(_with_flags(warning.message))
    if health := result.health:
        print(
            f"Spectral radius {health.spectral_radius:.3f}, whiteness p"
            f" {health.whiteness_pvalue:.3g}, mean explained variance"
            f" {health.explained_variance.mean():.1%}.",
            file=sys.stderr,
        )
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # whatever the locale, names must survive
    write_csv(sys.stdout, _rows(result))
    return 0


def _read(file: Path, options: ReadOptions) -> Recording:
    source = open_recording(file, options)
    try:
        prepared = Prepared(source, Recipe())
    except InputError as error:
        raise InputError(f"'{file.name}': {error}") from None
    for note in filter(None, [describe_left_out(prepared.left_out), *prepared.notes]):
        _warn(note)
    if len(prepared.missing):
        channel, sample, _ = prepared.missing[prepared.missing[:, 1].argmin()]
        time = time_of(np.array([sample]), prepared.bounds, prepared.onsets, prepared.sfreq)[0]
        when = f" ({time:g} s)" if prepared.sfreq else ""
        raise InputError(
            f"'{file.name}': channel '{source.names[channel]}' has a missing or infinite value in"
            f" row {sample + 1} of the data{when}. Fill it in,"
            " leave the channel out with --drop, or use `cgci run`, which skips such windows."
        )
    return Recording(
        data=np.vstack(list(prepared.pieces())),
        names=prepared.names,
        sfreq=prepared.sfreq,
        boundaries=tuple(prepared.bounds[1:-1]),
        onsets=tuple(prepared.onsets),
        events=tuple(source.events),
    )


def _rows(result: GrangerResult) -> list[list[Any]]:
    """The first six columns are always there; those of further results follow."""
    columns = {
        result.measure.lower(): result.cgci,
        "pvalue": result.pvalue,
        "significant": result.significant,
        "probability": result.probability,
        "reversal_contrast": result.reversal_contrast,
        "reversal_suspect": result.reversal_suspect,
    }
    matrices = {name: matrix.tolist() for name, matrix in columns.items() if matrix is not None}
    rows: list[list[Any]] = [["driver", "response", "lags", *matrices]]
    for i, j in np.argwhere(~np.eye(len(result.names), dtype=bool)):
        lags = " ".join(str(lag + 1) for lag in np.flatnonzero(result.selected[i, j]))
        rows.append([result.names[i], result.names[j], lags, *(m[i][j] for m in matrices.values())])
    return rows


def _with_flags(message: object) -> str:
    return str(message).replace(TRANSPOSE_REMEDY, "add --transpose")


def _warn(note: str) -> None:
    print(f"Warning: {note}", file=sys.stderr)
