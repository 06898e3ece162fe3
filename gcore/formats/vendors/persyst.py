"""Persyst's .lay and .dat.

MNE is not used. It passes over pauses and the channels' numbers, refuses files over the patient's
fields, and prints to standard output.
"""

from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.series import default_names, distinct
from gcore.base.text import tidy
from gcore.errors import InputError
from gcore.formats.triggers import trigger_columns, trigger_events, whole_channel
from gcore.formats.vendors.companions import Companions, header_text
from gcore.recordings.channels import choose_channels
from gcore.recordings.evidence import Declared, declared_for, doubts, non_brain
from gcore.recordings.recording import Event
from gcore.recordings.source import ReadOptions, Source, split_at_joins

_TYPES = {"0": "<i2", "7": "<i4"}
_DRIFT = 1e-4  # of the recorder's clock against its sampling


def open_persyst(path: Path, options: ReadOptions, beside: dict[str, Declared]) -> Source:
    sections = _sections(path)
    info = {key.lower(): value for key, value in _pairs(sections["fileinfo"])}
    if "interleaved" not in info.get("filetype", "interleaved").lower():
        raise InputError(
            f"'{path.name}' only annotates a recording of the type {info['filetype']}. Name that"
            " recording, or export it as EDF."
        )
    try:
        sfreq, volts = float(info["samplingrate"]), 1e-6 * float(info["calibration"])
        dtype, skipped = np.dtype(_TYPES[info["datatype"]]), int(info.get("headerlength") or 0)
        count = int(info["waveformcount"])
        if not (sfreq > 0 and count > 0 and skipped >= 0):
            raise ValueError("the rate, the count of channels or the header's length")
        names = _names(sections["channelmap"], count)
        events = _comments(sections["comments"]) + _pauses(sections["sampletimes"], sfreq)
    except (KeyError, ValueError) as error:
        raise InputError(
            f"'{path.name}' is damaged or is not a Persyst layout: an entry is missing or"
            f" unreadable ({error}). Copy or export it again."
        ) from None
    companions = Companions(path)
    file = companions.find("File", info.get("file") or f"{path.stem}.dat")
    samples, rest = divmod(file.stat().st_size - skipped, count * dtype.itemsize)
    if samples < 1 or rest:
        raise InputError(f"'{file.name}' is truncated. Copy or export it again.")

    def stored(start: int, stop: int) -> Floats:
        offset = skipped + start * count * dtype.itemsize
        return np.fromfile(file, dtype, (stop - start) * count, offset=offset).reshape(-1, count)

    declared = [declared_for(name, beside) or Declared() for name in names]
    reasons = non_brain(names, declared, options.meg)
    kept, left_out = choose_channels(names, reasons, options, path.name)
    notes = doubts(names, declared, kept, options)
    whole = (np.array([0, samples]), np.zeros(1))
    lines = trigger_columns(names, left_out)
    if lines:
        codes = whole_channel(lambda start, stop: stored(start, stop)[:, lines], samples)
        events += trigger_events(codes.reshape(samples, -1).T, *whole, sfreq)
    bounds, onsets = split_at_joins(*whole, sfreq, events)
    return Source(
        names=[names[index] for index in kept],
        sfreq=sfreq,
        read=lambda start, stop: stored(start, stop)[:, kept] * volts,
        bounds=bounds,
        onsets=onsets,
        unit="V",
        events=sorted(events),
        left_out=left_out,
        notes=companions.notes + notes,
    )


def _sections(path: Path) -> dict[str, list[str]]:
    sections, current = defaultdict(list), ""
    for line in filter(None, map(str.strip, header_text(path).split("\n"))):
        if line.startswith("[") and line.endswith("]"):
            current = line[1:-1].lower()
        else:
            sections[current].append(line)
    return sections


def _pairs(lines: list[str]) -> list[tuple[str, str]]:
    return [(key.strip(), value.strip()) for key, _, value in (x.partition("=") for x in lines)]


def _names(lines: list[str], count: int) -> list[str]:
    given = {int(number): tidy(name) for name, number in _pairs(lines)}
    if not all(1 <= number <= count for number in given):
        raise ValueError(f"the channel map goes beyond {count} channels")
    return distinct([given.get(n, name) for n, name in enumerate(default_names(count), 1)])


def _comments(lines: list[str]) -> list[Event]:
    """Their times count the stored samples, without any pause."""
    rows = (line.split(",", 4) for line in lines)
    return [Event(float(onset), float(length), tidy(text)) for onset, length, _, _, text in rows]


def _pauses(lines: list[str], sfreq: float) -> list[Event]:
    """Each line gives the time of day of one sample."""
    stamps = sorted((float(sample) / sfreq, float(clock)) for sample, clock in _pairs(lines))
    pauses = []
    for (before, then), (onset, now) in pairwise(stamps):
        lost = (now - then - (onset - before) + 43_200) % 86_400 - 43_200
        if abs(lost) > max(0.5 / sfreq, _DRIFT * (onset - before)):
            pauses.append(Event(onset, 0.0, "boundary"))
    return pauses
