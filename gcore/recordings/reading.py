"""Open a recording with the reader for its format."""

import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from gcore.errors import InputError, InputWarning
from gcore.recordings.recording import Recording
from gcore.recordings.source import ReadOptions, Source
from gcore.text import require_file


def read_recording(
    path: str | PathLike[str], *, channels: Sequence[str] = (), drop: Sequence[str] = ()
) -> Recording:
    """Read a whole recording into memory."""
    source = open_recording(Path(path), ReadOptions(tuple(channels), tuple(drop)))
    for note in source.notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    return Recording(
        data=np.ascontiguousarray(source.read(0, source.bounds[-1])),
        names=source.names,
        sfreq=source.sfreq,
        boundaries=tuple(source.bounds[1:-1].tolist()),
        events=tuple(source.events),
        left_out=source.left_out,
    )


def open_recording(path: Path, options: ReadOptions) -> Source:
    from gcore.recordings.edf import open_edf

    require_file(path)
    if path.suffix.lower() not in (".edf", ".bdf"):
        raise InputError(f"'{path.name}' is not an EDF or BDF file. Export it as one.")
    return open_edf(path, options)
