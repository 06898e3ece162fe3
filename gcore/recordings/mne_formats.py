"""BrainVision, EEGLAB and FIF files, and MNE's Raw objects."""

import re
import warnings
from contextlib import suppress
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
_INTRACRANIAL = {"seeg", "ecog", "dbs"}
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
        files += _marker_files(path, header)
    if cut_short:
        raise InputError(f"'{files[1].name}' is truncated. Copy or export it again.")
    return replace(from_raw(raw, options, path.name), files=files)


def _marker_files(path: Path, header: str) -> list[Path]:
    """MNE does without a lost one, and so would miss its boundaries and bad intervals."""
    named = re.search(r"^MarkerFile=[ \t]*(\S.*)", header, re.MULTILINE)
    if not named:
        return []
    name = named[1].strip()
    with suppress(UnicodeError):
        name = name.encode("latin-1").decode()
    found = list(filter(Path.is_file, [path.with_suffix(".vmrk"), path.parent / name]))
    if not found:
        raise InputError(
            f"'{path.name}' needs '{name}' beside it. Copy that too, or if there are no markers,"
            " delete the line 'MarkerFile'."
        )
    return found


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
        elif kind in _INTRACRANIAL:
            reasons.pop(index, None)  # 'ACC1' or 'HR1' is then a place in the brain
        # MNE calls a BrainVision electrode "misc" if its unit is missing or unusual.
        elif kind not in ("eeg", "csd") and not (kind == "misc" and electrodes(names[index])):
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
