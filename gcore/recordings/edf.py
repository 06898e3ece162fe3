"""EDF, EDF+ and BDF.

MNE reads the samples. The header and annotations are read here as well, because MNE upsamples
slow channels, accepts truncated files, and closes the gaps of discontinuous ones without a word.
"""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from gcore.arrays import Floats, Ints
from gcore.errors import InputError, listing
from gcore.recordings.channels import choose_channels
from gcore.recordings.labels import non_signals
from gcore.recordings.recording import Event
from gcore.recordings.source import ReadOptions, Source, split_at_joins
from gcore.series import distinct
from gcore.text import tidy

_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
_ANNOTATION = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]+))?\x14([^\x00]*)\x00")


@dataclass(frozen=True)
class _Header:
    labels: list[str]
    samples_per_record: list[int]
    records: int
    record_seconds: float
    sample_bytes: int
    discontinuous: bool

    def offset(self, record: int, signal: int = 0) -> int:
        samples = record * sum(self.samples_per_record) + sum(self.samples_per_record[:signal])
        return 256 * (len(self.labels) + 1) + samples * self.sample_bytes


def open_edf(path: Path, options: ReadOptions) -> Source:
    header = _read_header(path)
    signals = [i for i, label in enumerate(header.labels) if label not in _ANNOTATION_LABELS]
    labels = [header.labels[i] for i in signals]
    names = distinct([tidy(_decode(label.encode("latin-1"))) for label in labels])
    rates = [header.samples_per_record[i] / header.record_seconds for i in signals]
    kept, left_out = _choose_at_one_rate(names, rates, options, path.name)
    sfreq = rates[kept[0]]

    wanted = {labels[index] for index in kept}
    reader = mne.io.read_raw_bdf if header.sample_bytes == 3 else mne.io.read_raw_edf
    try:
        raw = reader(
            path, include=list(wanted), stim_channel=[], encoding="latin1", verbose="error"
        )
    except (ValueError, AssertionError, IndexError, RuntimeError):
        # MNE's own message may quote a patient field.
        raise InputError(f"The header of '{path.name}' is damaged. Export it again.") from None
    if not np.isclose(raw.info["sfreq"], sfreq):
        raise InputError(
            f"'{path.name}' uses one label for channels of different sampling rates. Drop them."
        )
    included = [index for index, label in enumerate(labels) if label in wanted]
    picks = [included.index(index) for index in kept]

    events, record_onsets = _read_annotations(path, header)
    per_record = header.samples_per_record[signals[kept[0]]]
    segments = _segments(record_onsets, header, per_record, path.name)
    surplus = f"'{path.name}' goes on past the end that its header states; the rest was not read."
    bounds, onsets = split_at_joins(*segments, sfreq, events)
    return Source(
        names=[names[index] for index in kept],
        sfreq=sfreq,
        read=lambda start, stop: raw.get_data(picks, start, stop, verbose="error").T,
        bounds=bounds,
        onsets=onsets,
        unit="V",
        files=[path],
        events=events,
        left_out=left_out,
        notes=[surplus] if raw.n_times > bounds[-1] else [],
    )


def _read_header(path: Path) -> _Header:
    with path.open("rb") as file:
        fixed = file.read(256)
        kind = {b"0       ": "edf", b"\xffBIOSEMI": "bdf"}.get(fixed[:8])
        if kind != path.suffix.lower()[1:]:
            remedy = (
                f"It is {kind.upper()}: rename it to .{kind}."
                if kind
                else ("Give it the ending of its real format, or export it again.")
            )
            raise InputError(f"'{path.name}' is not {path.suffix[1:].upper()}. {remedy}")
        try:
            count, records, seconds = (
                _number(fixed[a:b]) for a, b in ((252, 256), (236, 244), (244, 252))
            )
            fields = file.read(256 * int(count))
            first = 216 * int(count)
            per_record = [
                int(_number(fields[first + 8 * i : first + 8 * i + 8])) for i in range(int(count))
            ]
        except ValueError:
            raise InputError(
                f"The header of '{path.name}' is truncated or damaged. Copy or export it again."
            ) from None
    if seconds <= 0 or min(per_record, default=0) <= 0:
        raise InputError(f"'{path.name}' holds no signals. Name the recording itself.")
    sample_bytes = 3 if kind == "bdf" else 2
    present = (path.stat().st_size - 256 - len(fields)) // (sum(per_record) * sample_bytes)
    if present < max(records, 1):
        promised = f" of the {records * seconds:g} s in its header" if records > 0 else ""
        raise InputError(
            f"'{path.name}' is truncated: it holds {max(present, 0) * seconds:g} s{promised}."
            " Copy or export it again."
        )
    return _Header(
        labels=[fields[16 * i : 16 * i + 16].strip().decode("latin-1") for i in range(int(count))],
        samples_per_record=per_record,
        # A recorder that was not stopped cleanly leaves the count open.
        records=int(records) if records > 0 else present,
        record_seconds=seconds,
        sample_bytes=sample_bytes,
        discontinuous=fixed[195:197] == b"+D",
    )


def _number(field: bytes) -> float:
    return float(field.split(b"\x00")[0])


def _choose_at_one_rate(
    names: list[str], rates: list[float], options: ReadOptions, file: str
) -> tuple[list[int], dict[str, str]]:
    reasons = non_signals(names, eeg=True)
    kept, left_out = choose_channels(names, reasons, options, file)
    counts = Counter(rates[index] for index in kept)
    usual = max(counts, key=lambda rate: (counts[rate], rate))
    odd = [index for index in kept if rates[index] != usual]
    if odd and options.channels:
        raise InputError(
            f"In '{file}', {listing(names[index] for index in odd)} is sampled at"
            f" {rates[odd[0]]:g} Hz and the other picked channels at {usual:g} Hz. Upsampling"
            " would invent links, so pick channels of one rate."
        )
    left_out |= {names[i]: f"sampled at {rates[i]:g} Hz, not {usual:g} Hz" for i in odd}
    return [index for index in kept if index not in odd], left_out


def _read_annotations(path: Path, header: _Header) -> tuple[list[Event], list[float]]:
    """Return the events and each data record's onset, both counted from the first sample."""
    signals = [i for i, label in enumerate(header.labels) if label in _ANNOTATION_LABELS]
    events, record_onsets = [], []
    with path.open("rb", buffering=0) as file:
        for record in range(header.records):
            for signal in signals:
                file.seek(header.offset(record, signal))
                content = file.read(header.samples_per_record[signal] * header.sample_bytes)
                entries = _ANNOTATION.findall(content)
                if entries and signal == signals[0]:
                    record_onsets.append(float(entries[0][0]))
                events += [
                    Event(float(onset), float(duration or 0), tidy(_decode(text)))
                    for onset, duration, texts in entries
                    for text in texts.split(b"\x14")
                    if text
                ]
    start = record_onsets[0] if record_onsets else 0.0
    # MNE ties an annotation to a channel by appending @@ and its name.
    shifted = {Event(e.onset - start, e.duration, e.label.split("@@")[0]) for e in events}
    return sorted(shifted), [onset - start for onset in record_onsets]


def _decode(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def _segments(
    record_onsets: list[float], header: _Header, per_record: int, file: str
) -> tuple[Ints, Floats]:
    if not header.discontinuous:
        return np.array([0, header.records * per_record]), np.zeros(1)
    gaps = np.diff(record_onsets) - header.record_seconds
    half_a_sample = 0.5 * header.record_seconds / per_record
    if len(record_onsets) != header.records or (gaps < -half_a_sample).any():
        raise InputError(
            f"'{file}' is discontinuous, but its records' times are missing or out of order."
            " Export it again."
        )
    firsts = np.r_[0, np.flatnonzero(gaps > half_a_sample) + 1]
    return np.r_[firsts, header.records] * per_record, np.array(record_onsets)[firsts]
