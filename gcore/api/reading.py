"""Read a recording into memory."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from gcore.errors import InputError, InputWarning
from gcore.formats.electrodes import read_positions
from gcore.formats.opening import is_mne_object, open_mne_object, open_recording
from gcore.recordings.positions import places_of
from gcore.recordings.recording import Recording
from gcore.recordings.source import ReadOptions, Source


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
    axes: str | None = None,
    meg: str | None = None,
    positions: str | PathLike[str] | None = None,
    names: Sequence[str] | None = None,
    event_labels: str | None = None,
    event_times: str | None = None,
) -> Recording:
    """Read a whole recording into memory, as it is: nothing is filtered.

    Parameters
    ----------
    path : path, MNE Raw or MNE Epochs
        A file in one of the formats of docs/formats.md, or an object of MNE.
    channels : list of str, optional
        The channels to read, which keep the file's order. By default all that look like signals are
        read.
    drop : list of str, optional
        The channels to leave out.
    sfreq : float, optional
        The sampling rate in Hz of a table or an array.
    encoding : str, optional
        The code page of a text table, where the file leaves it open.
    decimal : str, optional
        The decimal mark of a text table, where the file leaves it open.
    worksheet : str, optional
        The worksheet to read from a workbook.
    variable : str, optional
        The matrix to read from a .mat or .npz file, or the series or stream to read from an NWB or
        XDF file.
    transpose : bool, optional
        Whether the rows are channels and not samples.
    empty_rows : {"skip", "missing"}, optional
        Whether a table's empty rows are mere layout ("skip") or lost samples ("missing").
    axes : str, optional
        The order of the axes of an array of trials, such as "trials,channels,samples".
    meg : {"mag", "grad"}, optional
        The kind of MEG sensors to read in place of the EEG.
    positions : path, optional
        A sheet with the columns name, x, y and z, or a file such as .ced, .locs or .elc, which
        replaces the recording's positions. If it numbers as many channels as an array without
        names has, it also names them.
    names : list of str, optional
        A name for each channel of an array in a NumPy or MATLAB file.
    event_labels : str, optional
        A field of EEGLAB's events, whose value is added to their type, as in "square/1". For NWB,
        it is the column that labels the intervals.
    event_times : str, optional
        The column of an NWB file's trials at whose times the events begin, such as the onset of
        the stimulus.

    Returns
    -------
    Recording
        The samples, with the channels' names and whatever else the file tells of them.

    Raises
    ------
    InputError
        The file is unreadable or ambiguous. The message names the keyword that settles it.

    Examples
    --------
    >>> import tempfile, numpy as np, gcore
    >>> x = np.random.default_rng(0).standard_normal((500, 3))  # synthetic
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.savetxt(f"{folder}/eeg.csv", x, delimiter=",", header="Fz,Cz,Pz", comments="")
    ...     recording = gcore.read_recording(f"{folder}/eeg.csv", sfreq=100)
    >>> recording
    <Recording: 500 samples of 3 channels at 100 Hz>
    >>> recording.names
    ['Fz', 'Cz', 'Pz']
    """
    picked, dropped = _as_names(channels), _as_names(drop)
    text = (encoding, decimal, worksheet, variable, transpose, empty_rows, axes, meg)
    options = ReadOptions(
        picked, dropped, sfreq, *text, _as_names(names), event_labels, event_times
    )
    notes: list[str] = []
    given = None if positions is None else read_positions(Path(positions), encoding, notes)
    if given:
        options = replace(options, numbered_names=given.numbered_names)
    if isinstance(path, str | PathLike):
        source = open_recording(Path(path), options)
    elif is_mne_object(path):
        source = open_mne_object(path, options)
    else:
        raise InputError(
            f"Expected a file's path, or MNE Raw or Epochs, not {type(path).__name__}."
        )
    notes = source.notes + notes
    if given:
        source = replace(source, places=given.places)
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    return in_memory(source)


def in_memory(source: Source) -> Recording:
    places, times, rate = places_of(source.names, source.places), None, source.sfreq or 1
    for start, end, zero, _ in source.trials[:1]:
        times = start - zero + np.arange(round((end - start) * rate)) / rate
    return Recording(
        data=np.ascontiguousarray(source.read(0, source.bounds[-1])),
        names=source.names,
        sfreq=source.sfreq,
        boundaries=tuple(source.bounds[1:-1].tolist()),
        onsets=tuple(source.onsets.tolist()),
        events=tuple(source.events),
        left_out=source.left_out,
        positions=places if np.isfinite(places).any() else None,
        conditions=tuple(trial.condition for trial in source.trials),
        times=times,
        subject_starts=source.subject_starts,
    )


def _as_names(given: Any) -> tuple[str, ...]:
    if given is None:
        return ()
    return (given,) if isinstance(given, str) or not np.iterable(given) else tuple(given)
