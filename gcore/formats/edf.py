"""EDF, EDF+ and BDF."""

from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.series import distinct
from gcore.errors import InputError, listing
from gcore.formats.edf_file import ANNOTATION_LABELS, EdfFile, Signal, read_header
from gcore.formats.triggers import trigger_columns, trigger_events, whole_channel
from gcore.recordings.channels import choose_channels
from gcore.recordings.evidence import Declared, declared_for, doubts, non_brain, volts_per
from gcore.recordings.labels import electrodes
from gcore.recordings.source import ReadOptions, Source, split_at_joins

_SLOWEST_EEG = 60.0  # Hz


def open_edf(path: Path, options: ReadOptions, beside: dict[str, Declared]) -> Source:
    file = read_header(path)
    if not file.has_samples:
        has_annotations = any(signal.label in ANNOTATION_LABELS for signal in file.signals)
        raise InputError(
            f"'{path.name}' holds no signals. Name the recording itself"
            + (
                ", and in a study give these annotations as its 'events'."
                if has_annotations
                else "."
            )
        )
    notes = _check_length(file)
    numbers = [
        number
        for number, signal in enumerate(file.signals)
        if signal.label not in ANNOTATION_LABELS and signal.per_record
    ]
    signals = [file.signals[number] for number in numbers]
    names = distinct([signal.label for signal in signals])
    declared = [
        Declared("", s.unit, s.sensor).overruled_by(declared_for(s.label, beside)) for s in signals
    ]
    rates = [signal.per_record / file.record_seconds for signal in signals]
    reasons = non_brain(names, declared, options.meg)
    kept, left_out = _choose_at_one_rate(names, rates, reasons, options, path.name)
    notes += doubts(names, declared, kept, options)
    volts = _volts([signals[index] for index in kept], notes)

    events, record_onsets = file.annotations()
    for index in trigger_columns(names, left_out):
        bounds, onsets = _segments(record_onsets, file, signals[index].per_record)
        biosemi = file.sample_bytes == 3 and names[index].lower() == "status"
        codes = whole_channel(partial(file.read, [numbers[index]], scaled=not biosemi), bounds[-1])
        events += trigger_events([codes], bounds, onsets, rates[index], biosemi)
    segments = _segments(record_onsets, file, signals[kept[0]].per_record)
    bounds, onsets = split_at_joins(*segments, rates[kept[0]], events)
    return Source(
        names=[names[index] for index in kept],
        sfreq=rates[kept[0]],
        read=lambda start, stop: file.read([numbers[i] for i in kept], start, stop) * volts,
        bounds=bounds,
        onsets=onsets,
        unit="V",
        events=sorted(set(events)),
        left_out=left_out,
        notes=notes,
    )


def _check_length(file: EdfFile) -> list[str]:
    name, held = file.path.name, file.records * file.record_seconds
    if file.records < 1:
        raise InputError(
            f"'{name}' is truncated: it holds no whole record. Copy or export it again."
        )
    # A recorder that was not stopped cleanly leaves the count open.
    if file.stated_records > 0 and file.stated_records != file.records:
        return [
            f"'{name}' holds {held:g} s in whole records, which were read, but its header says"
            f" {file.stated_records * file.record_seconds:g} s. If it was truncated in copying,"
            " copy it again."
        ]
    if file.path.stat().st_size > file.offset(file.records) and not file.stated_records > 0:
        return [f"The last record of '{name}' is incomplete. The {held:g} s before it were read."]
    return []


def _volts(signals: list[Signal], notes: list[str]) -> Floats:
    volts = [volts_per(signal.unit) if signal.scaling else None for signal in signals]
    unknown = [signal for signal, known in zip(signals, volts, strict=True) if not known]
    if unknown and (any(volts) or any(signal.unit for signal in unknown)):
        notes.append(
            f"Channel {listing(signal.label for signal in unknown)} has no range or no known unit"
            f" of voltage ('{unknown[0].unit}'), so it is not scaled to volts. A common reference"
            " needs all channels in one unit."
        )
    return np.array([known or 1.0 for known in volts])


def _choose_at_one_rate(
    names: list[str], rates: list[float], reasons: dict[int, str], options: ReadOptions, file: str
) -> tuple[list[int], dict[str, str]]:
    """The rate is that of the electrodes, however many slow sensors a sleep recording has."""
    kept, left_out = choose_channels(names, reasons, options, file)
    counts = Counter(rates[index] for index in kept)
    placed = Counter(rates[index] for index in kept if electrodes(names[index]))
    usual = max(counts, key=lambda r: (r >= _SLOWEST_EEG, 2 * placed[r] > counts[r], counts[r], r))
    odd = [index for index in kept if rates[index] != usual]
    if odd and options.channels:
        raise InputError(
            f"In '{file}', {listing(names[index] for index in odd)} is sampled at"
            f" {rates[odd[0]]:g} Hz and the other picked channels at {usual:g} Hz. Upsampling"
            " would invent links, so pick channels of one rate."
        )
    left_out |= {names[i]: f"sampled at {rates[i]:g} Hz, not {usual:g} Hz" for i in odd}
    return [index for index in kept if index not in odd], left_out


def _segments(record_onsets: list[float], file: EdfFile, per_record: int) -> tuple[Ints, Floats]:
    """The records' own times count, also in a file that calls itself continuous."""
    gaps = np.diff(record_onsets) - file.record_seconds
    half_a_sample = 0.5 * file.record_seconds / per_record
    timed = len(record_onsets) == file.records
    if file.discontinuous and (not timed or (gaps < -half_a_sample).any()):
        raise InputError(
            f"'{file.path.name}' is discontinuous, but its records' times are missing or out of"
            " order. Export it again."
        )
    jumps = np.abs(gaps) > half_a_sample
    # In a continuous file, times that jump at every record are merely rounded or not kept.
    if not timed or not jumps.any() or (not file.discontinuous and jumps.mean() > 0.25):
        return np.array([0, file.records * per_record]), np.zeros(1)
    firsts = np.r_[0, np.flatnonzero(jumps) + 1]
    # Where the clock is set back, no time lies between the segments.
    lost = np.r_[0, np.cumsum(np.maximum(gaps[jumps], 0))]
    return np.r_[firsts, file.records] * per_record, firsts * file.record_seconds + lost
