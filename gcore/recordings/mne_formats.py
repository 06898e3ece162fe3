"""BrainVision, EEGLAB and FIF files, and MNE's Raw objects."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from gcore.errors import InputError
from gcore.recordings.channels import choose_channels
from gcore.recordings.labels import electrodes, non_signals
from gcore.recordings.recording import Event
from gcore.recordings.source import ReadOptions, Source, split_at_joins
from gcore.text import tidy

_FORMATS = {".vhdr": "BrainVision", ".set": "EEGLAB", ".fif": "FIF", ".gz": "FIF"}
_BRAIN_TYPES = {"eeg", "seeg", "ecog", "dbs", "csd"}
_BYTES_PER_VALUE = {"short": 2, "int": 4, "single": 4}


def open_with_mne(path: Path, options: ReadOptions) -> Source:
    kind = _FORMATS[path.suffix.lower()]
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            raw = mne.io.read_raw(path, verbose="warning")
            raw.get_data(start=raw.n_times - 1, verbose="error")
    except FileNotFoundError as error:
        missing = f"'{Path(error.filename).name}'" if error.filename else "its data file"
        raise InputError(f"'{path.name}' needs {missing} beside it. Copy that too.") from None
    except MemoryError:
        raise
    except Exception as error:  # MNE raises whatever a damaged file leads it into
        raise InputError(
            f"'{path.name}' is truncated or is not a continuous {kind} recording (MNE says:"
            f" {' '.join(str(error).split())[:160]}). Copy or export it again."
        ) from None
    files = [path, *(Path(name) for name in raw.filenames if name)]
    cut_short = any("Invalid tag" in str(warning.message) for warning in caught)
    if kind == "BrainVision":
        header = path.read_text(encoding="latin-1")
        cut_short = _brainvision_is_cut(raw, header, files[1])
        named = re.search(r"^MarkerFile=(.+)", header, re.MULTILINE)
        markers = [path.with_suffix(".vmrk"), *([path.parent / named[1].strip()] if named else [])]
        files += filter(Path.is_file, markers)
    if cut_short:
        raise InputError(f"'{files[1].name}' is truncated. Copy or export it again.")
    return replace(from_raw(raw, options, path.name), files=files)


def _brainvision_is_cut(raw: Any, header: str, data_file: Path) -> bool:
    promised = re.search(r"^DataPoints=(\d+)", header, re.MULTILINE)
    if promised and int(promised[1]) > raw.n_times:
        return True
    frame = _BYTES_PER_VALUE.get(raw.orig_format, 0) * len(raw.ch_names)
    return "DataFormat=BINARY" in header and bool(frame) and data_file.stat().st_size % frame != 0


def choose_mne_channels(
    info: Any, options: ReadOptions, file: str
) -> tuple[list[int], list[str], dict[str, str]]:
    """Return the positions and names of the channels to read, and why the others are not."""
    names = [tidy(name) for name in info["ch_names"]]
    reasons = non_signals(names, eeg=True)
    for index, kind in enumerate(info.get_channel_types()):
        if info["ch_names"][index] in info["bads"]:
            reasons[index] = "marked bad in the file"
        # MNE calls a BrainVision electrode "misc" if its unit is missing or unusual.
        elif kind not in _BRAIN_TYPES and not (kind == "misc" and electrodes(names[index])):
            reasons.setdefault(index, f"of the type {kind}")
    kept, left_out = choose_channels(names, reasons, options, file)
    return kept, [names[index] for index in kept], left_out


def from_raw(raw: Any, options: ReadOptions, file: str) -> Source:
    kept, names, left_out = choose_mne_channels(raw.info, options, file)
    sfreq = float(raw.info["sfreq"])
    events = [
        Event(
            float(note["onset"] - raw.first_time),
            float(note["duration"]),
            tidy(note["description"]),
        )
        for note in raw.annotations
    ]
    bounds, onsets = split_at_joins(np.array([0, raw.n_times]), np.zeros(1), sfreq, events)
    return Source(
        names=names,
        sfreq=sfreq,
        read=lambda start, stop: raw.get_data(kept, start, stop, verbose="error").T,
        bounds=bounds,
        onsets=onsets,
        unit="V",
        events=events,
        left_out=left_out,
    )
