"""Open a recording with the reader for its format."""

import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from gcore.errors import InputError, InputWarning
from gcore.recordings.recording import Recording
from gcore.recordings.source import ReadOptions, Source
from gcore.text import require_file

_TABLES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".asc", ".xlsx", ".xlsm", "")
_PARTS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def read_recording(
    path: str | PathLike[str] | Any,
    *,
    channels: Sequence[str] | None = None,
    drop: Sequence[str] | None = None,
    sfreq: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    worksheet: str | None = None,
    variable: str | None = None,
    transpose: bool | None = None,
    empty_rows: str | None = None,
) -> Recording:
    """Read a whole recording into memory, as it is: nothing is filtered.

    Parameters
    ----------
    path : a file in one of the formats of docs/formats.md, or an MNE Raw object
    channels : the channels to read, in place of all that look like signals; the file's order stays
    drop : channels to leave out
    sfreq : the sampling rate in Hz of a table or an array
    encoding, decimal : a text table's code page and decimal mark, where it leaves them open
    worksheet, variable : which worksheet of a workbook, or which matrix of a .mat or .npz file
    transpose : whether the rows are channels, not samples
    empty_rows : whether a table's empty rows are layout ("skip") or lost samples ("missing")

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous. The message names the keyword that settles it.
    """
    picked, dropped = _as_names(channels), _as_names(drop)
    options = ReadOptions(
        picked, dropped, sfreq, encoding, decimal, worksheet, variable, transpose, empty_rows
    )
    if isinstance(path, str | PathLike):
        source = open_recording(Path(path), options)
    elif hasattr(path, "annotations") and hasattr(path, "n_times"):
        from gcore.recordings.mne_formats import from_raw

        source = from_raw(path, options, "the Raw object")
        _check_rate(source, options, "the Raw object")
    else:
        raise InputError(f"Expected a file's path or an MNE Raw, not {type(path).__name__}.")
    for note in source.notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    return Recording(
        data=np.ascontiguousarray(source.read(0, source.bounds[-1])),
        names=source.names,
        sfreq=source.sfreq,
        boundaries=tuple(source.bounds[1:-1].tolist()),
        onsets=tuple(source.onsets.tolist()),
        events=tuple(source.events),
        left_out=source.left_out,
    )


def _as_names(given: Any) -> tuple[str, ...]:
    if given is None:
        return ()
    return (given,) if isinstance(given, str) or not np.iterable(given) else tuple(given)


def open_recording(path: Path, options: ReadOptions) -> Source:
    require_file(path)
    source = _open(path, options)
    _check_rate(source, options, path.name)
    return source


def _check_rate(source: Source, options: ReadOptions, file: str) -> None:
    if options.sfreq and not np.isclose(options.sfreq, source.sfreq or 0):
        raise InputError(
            f"'{file}' is sampled at {source.sfreq:g} Hz, but 'sfreq' says {options.sfreq:g}."
            " Remove 'sfreq'; to change the rate, use 'resample'."
        )


def _open(path: Path, options: ReadOptions) -> Source:
    # Each reader is imported on use: MNE alone takes longer than reading most tables.
    suffix = path.suffix.lower()
    if suffix in (".edf", ".bdf"):
        from gcore.recordings.edf import open_edf

        return open_edf(path, options)
    if suffix in (".vhdr", ".set", ".fif") or path.name.lower().endswith(".fif.gz"):
        from gcore.recordings.mne_formats import open_with_mne

        return open_with_mne(path, options)
    if suffix in (".npy", ".npz", ".mat"):
        from gcore.recordings.matrices import open_matrix

        return open_matrix(path, options)
    if suffix in _TABLES:
        from gcore.recordings.table import open_table

        return open_table(path, options)
    if suffix in _PARTS:
        main = path.with_suffix(_PARTS[suffix]).name
        raise InputError(f"'{path.name}' is only a part of a recording. Name '{main}' instead.")
    raise InputError(
        f"'{path.name}' has the ending '{suffix}', which cgci does not read. Export it as EDF, BDF,"
        " BrainVision, EEGLAB, FIF, CSV, TSV, xlsx, NumPy or MATLAB."
    )
