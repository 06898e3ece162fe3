"""The bytes of an EDF or BDF file: its header, samples and annotations.

MNE is not used. It upsamples slow channels, closes gaps, scales only some spellings of a unit,
and refuses files over header fields that do not matter here, all without a word.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.text import tidy
from gcore.errors import InputError
from gcore.recordings.recording import Event

ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d+|\d+\.)?)?\x14([^\x00]*)\x00")
# A signal's fields, by width: label, sensor, unit, physical and digital range, filters, samples.
_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8)


@dataclass(frozen=True)
class Signal:
    label: str
    sensor: str
    unit: str
    per_record: int
    limits: tuple[float, ...]  # physical low and high, digital low and high; NaN if unreadable

    @property
    def scaling(self) -> tuple[float, float] | None:
        """The gain and the offset from stored integers to the unit."""
        low, high, least, most = self.limits
        if not np.isfinite(self.limits).all() or low == high or least == most:
            return None
        return (gain := (high - low) / (most - least)), low - least * gain


@dataclass(frozen=True)
class EdfFile:
    path: Path
    signals: list[Signal]
    stated_records: float
    record_seconds: float
    sample_bytes: int
    discontinuous: bool
    start: float | None  # the time of day, in seconds

    @property
    def has_samples(self) -> bool:
        signals = (each for each in self.signals if each.label not in ANNOTATION_LABELS)
        return self.record_seconds > 0 and any(each.per_record for each in signals)

    def offset(self, record: int, signal: int = 0) -> int:
        sizes = [each.per_record for each in self.signals]
        samples = record * sum(sizes) + sum(sizes[:signal])
        return 256 * (len(sizes) + 1) + samples * self.sample_bytes

    @property
    def records(self) -> int:
        """The number of whole records in the file, whatever the header says."""
        return (self.path.stat().st_size - self.offset(0)) // (self.offset(1) - self.offset(0))

    def read(self, signals: list[int], start: int, stop: int, scaled: bool = True) -> Floats:
        """Read signals of one rate as (samples, signals), each in its unit or else as stored."""
        per_record, width = self.signals[signals[0]].per_record, self.sample_bytes
        first, last = start // per_record, -(-stop // per_record)
        size = self.offset(1) - self.offset(0)
        stored = np.fromfile(self.path, "u1", (last - first) * size, offset=self.offset(first))
        records, values = stored.reshape(-1, size), np.empty((len(signals), stop - start))
        for row, signal in zip(values, signals, strict=True):
            at = self.offset(0, signal) - self.offset(0)
            # In the high bytes of a 32-bit integer, a sample keeps its sign.
            wide = np.zeros((len(records), per_record, 4), "u1")
            wide[:, :, 4 - width :] = records[:, at : at + per_record * width].reshape(
                len(records), per_record, width
            )
            digital = wide.view("<i4").ravel()[start - first * per_record :][: len(row)]
            gain, offset = (scaled and self.signals[signal].scaling) or (1.0, 0.0)
            row[:] = (digital >> 8 * (4 - width)) * gain + offset
        return values.T

    def annotations(self) -> tuple[list[Event], list[float]]:
        """Return the events and each record's onset, both counted from the first sample."""
        signals = [i for i, each in enumerate(self.signals) if each.label in ANNOTATION_LABELS]
        places = [
            (self.offset(0, i), self.signals[i].per_record * self.sample_bytes) for i in signals
        ]
        events, record_onsets, size = [], [], self.offset(1) - self.offset(0)
        with self.path.open("rb", buffering=0) as file:
            for record in range(self.records):
                for number, (at, length) in enumerate(places):
                    file.seek(at + record * size)
                    entries = _ANNOTATION.findall(file.read(length))
                    if entries and not number:
                        record_onsets.append(float(entries[0][0]))
                    events += [
                        Event(float(onset), float(duration or 0), _text(text))
                        for onset, duration, texts in entries
                        for text in texts.split(b"\x14")
                        if text
                    ]
        start = record_onsets[0] if record_onsets and self.has_samples else 0.0
        # MNE ties an annotation to a channel by appending @@ and its name.
        shifted = {Event(e.onset - start, e.duration, e.label.split("@@")[0]) for e in events}
        return sorted(shifted), [onset - start for onset in record_onsets]


def read_header(path: Path) -> EdfFile:
    with path.open("rb") as file:
        fixed = file.read(256)
        count, is_bdf = _number(fixed[252:]), fixed.startswith(b"\xffBIOSEMI")
        if not (is_bdf or _number(fixed[:8]) == 0 or count > 0):
            raise InputError(
                f"'{path.name}' is not {path.suffix[1:].upper()}. Give it the ending of its real"
                " format, or export it again."
            )
        count = int(count) if count > 0 else 0
        fields = file.read(256 * count)
    starts = np.cumsum([0, *_WIDTHS]) * count
    table = [
        [
            fields[start + width * i : start + width * (i + 1)]
            for start, width in zip(starts, _WIDTHS, strict=False)
        ]
        for i in range(count)
    ]
    seconds, sizes = _number(fixed[244:252]), [_number(row[-1]) for row in table]
    if not count or np.isnan([seconds, *sizes]).any() or min(sizes) < 0:
        raise InputError(
            f"The header of '{path.name}' is truncated or damaged. Copy or export it again."
        )
    if not any(sizes):
        raise InputError(f"'{path.name}' holds no signals. Name the recording itself.")
    signals = [
        Signal(
            _text(row[0]), _text(row[1]), _text(row[2]), int(size), tuple(map(_number, row[3:7]))
        )
        for row, size in zip(table, sizes, strict=True)
    ]
    clock = re.fullmatch(rb"(\d\d)\D(\d\d)\D(\d\d)", fixed[176:184])
    return EdfFile(
        path=path,
        signals=signals,
        stated_records=_number(fixed[236:244]),
        record_seconds=seconds,
        sample_bytes=3 if is_bdf else 2,
        discontinuous=fixed[195:197] == b"+D",
        start=3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3]) if clock else None,
    )


def _number(field: bytes) -> float:
    try:
        value = float(field.split(b"\x00")[0].replace(b",", b"."))
    except ValueError:
        return np.nan
    return value if np.isfinite(value) else np.nan


def _text(field: bytes) -> str:
    field = field.split(b"\x00")[0]
    try:
        return tidy(field.decode())
    except UnicodeDecodeError:
        return tidy(field.decode("latin-1"))
