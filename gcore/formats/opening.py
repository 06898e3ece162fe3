"""Open a recording with the reader for its format."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gcore.base.text import require_file
from gcore.errors import InputError
from gcore.formats.bids import coordinates_file, read_sidecars, sidecar
from gcore.formats.bids_joins import with_declared_joins
from gcore.formats.electrodes import read_positions
from gcore.formats.endings import EDF, FOLDER_ENDINGS, MATRIX, NWB, PERSYST, TABLE, XDF, format_of
from gcore.formats.mne_objects import from_epochs, from_raw
from gcore.formats.watching import Watch, consulted, matching, watching
from gcore.recordings.evidence import Declared, scalp_beside_implant
from gcore.recordings.source import ReadOptions, SizeCheck, Source


def open_recording(
    path: Path, options: ReadOptions, check_size: SizeCheck = lambda _: None
) -> Source:
    consulted(path)
    if path.is_dir() and path.suffix.lower() in FOLDER_ENDINGS:
        # All of it is the recording.
        for inside in matching(path, "**/*"):
            consulted(inside)
    else:
        require_file(path)
    beside = read_sidecars(path)
    source = _open(path, options, beside.channels, check_size)
    check_size(len(source.names))
    _check_rate(source, options, path.name)
    if options.names and not set(source.names) <= set(options.names):
        raise InputError(f"'names' is for plain arrays, and '{path.name}' is none. Remove it.")
    if options.event_times and format_of(path) != NWB:
        raise InputError(
            f"'event_times' is for NWB files, and '{path.name}' is none. Remove it. In a sheet of"
            " events, name that column 'onset'."
        )
    source = with_declared_joins(source, path, beside.metadata)
    places, sheet = source.places, sidecar(path, "electrodes.tsv")
    system = coordinates_file(sheet, path) if sheet else None
    if sheet:
        places = read_positions(sheet, None, beside.notes, system).places or places
    references = {
        name: channel.reference for name, channel in beside.channels.items() if channel.reference
    }
    return replace(
        source,
        notes=beside.notes + source.notes,
        places=places,
        grid_contacts=beside.grid_contacts,
        beside_implant=set(scalp_beside_implant(beside.channels)),
        references=source.references | references,
    )


def open_watched(path: Path, options: ReadOptions) -> tuple[Source, Watch]:
    """Open a recording, and find out which files that depends on."""
    with watching() as watch:
        source = open_recording(path, options)
    return source, watch


def open_channels(path: Path, options: ReadOptions, channels: list[str]) -> Source:
    """Open a recording for only these channels, whatever the options pick or drop."""
    return open_recording(path, replace(options, channels=tuple(channels), drop=()))


def is_mne_object(x: Any) -> bool:
    return hasattr(type(x), "drop_bad") or (
        hasattr(type(x), "annotations") and hasattr(type(x), "n_times")
    )


def open_mne_object(x: Any, options: ReadOptions) -> Source:
    is_epochs = hasattr(type(x), "drop_bad")
    name = f"the {'Epochs' if is_epochs else 'Raw'} object"
    source = from_epochs(x, options, name) if is_epochs else from_raw(x, options, name)
    _check_rate(source, options, name)
    return source


def _check_rate(source: Source, options: ReadOptions, file: str) -> None:
    if options.sfreq and not np.isclose(options.sfreq, source.sfreq or 0):
        raise InputError(
            f"'{file}' is sampled at {source.sfreq:g} Hz, but 'sfreq' says {options.sfreq:g}."
            " Remove 'sfreq'; to change the rate, use 'resample'."
        )


def _open(
    path: Path, options: ReadOptions, beside: dict[str, Declared], check_size: SizeCheck
) -> Source:
    # Each reader is imported on use: MNE alone takes longer than reading most tables.
    kind = format_of(path)
    if kind == EDF:
        from gcore.formats.edf import open_edf

        return open_edf(path, options, beside)
    if kind == PERSYST:
        from gcore.formats.vendors.persyst import open_persyst

        return open_persyst(path, options, beside)
    if kind == NWB:
        from gcore.formats.nwb import open_nwb

        return open_nwb(path, options, beside)
    if kind == XDF:
        from gcore.formats.xdf import open_xdf

        return open_xdf(path, options, beside)
    if kind == MATRIX:
        from gcore.formats.matrices import open_matrix

        return open_matrix(path, options, check_size)
    if kind == TABLE:
        from gcore.formats.tables.signals import open_table

        return open_table(path, options, check_size)
    from gcore.formats.mne_formats import open_with_mne

    return open_with_mne(path, kind, options, beside)
