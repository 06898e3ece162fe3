"""The electrical series of Neurodata Without Borders files."""

import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gcore.base.arrays import Floats
from gcore.base.series import distinct
from gcore.errors import InputError, listing
from gcore.formats.clocks import Clock, even_clock, stamped_clock
from gcore.formats.hdf5_links import report_linked_files
from gcore.formats.nwb_events import events_of, text_of
from gcore.formats.streams import choose_signal, import_extra, with_sheet
from gcore.formats.triggers import trigger_columns, trigger_events, whole_channel
from gcore.formats.watching import consulted
from gcore.recordings.channels import choose_channels
from gcore.recordings.evidence import Declared, doubts, non_brain
from gcore.recordings.source import ReadOptions, Source, split_at_joins

_LABELS = ("label", "labels", "channel_name", "channel_label", "electrode_name", "name")
_YES, _NO = ("true", "1", "1.0", "yes"), ("false", "0", "0.0", "no")
# The entries that mark an electrode as bad, by column.
_BAD = {
    "bad": _YES,
    "is_bad": _YES,
    "bad_channel": _YES,
    "good": _NO,
    "is_good": _NO,
    "status": ("bad",),
    "quality": ("bad",),
}

Columns = dict[str, list[str]]


def open_nwb(path: Path, options: ReadOptions, beside: dict[str, Declared]) -> Source:
    pynwb = import_extra("pynwb", "nwb", path.name)
    report_linked_files(path)
    try:
        with warnings.catch_warnings(), h5py.File(path, "r", locking=False) as file:
            # pynwb warns of schema versions, and of shapes that are checked below.
            warnings.simplefilter("ignore")
            with pynwb.NWBHDF5IO(file=file, mode="r") as io:
                return _source(io.read(), pynwb, path, options, beside)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # pynwb's errors share no base class
        reason = str(error.args[-1] if error.args else error)[:200]
        raise InputError(
            f"'{path.name}' is damaged or is not an NWB 2 file ({reason}). Copy or export it again."
        ) from None


def _source(
    nwb: Any, pynwb: Any, path: Path, options: ReadOptions, beside: dict[str, Declared]
) -> Source:
    notes: list[str] = []
    found = {
        _address(part): part
        for part in nwb.objects.values()
        if isinstance(part, pynwb.ecephys.ElectricalSeries)
        and not isinstance(part, pynwb.ecephys.SpikeEventSeries)
        and part.data.size
    }
    # Three axes hold bands or snippets, and a lone channel has no links.
    plausible = sorted(name for name, series in found.items() if series.data.ndim < 3)
    plausible = [name for name in plausible if len(found[name].electrodes) > 1] or plausible
    chosen = choose_signal(sorted(found), plausible, options.variable, path.name, notes)
    series, what = found[chosen], f"'{chosen}' in '{path.name}'"
    rows = np.asarray(series.electrodes.data[:])
    if (series.data.shape[1:] or (1,)) != rows.shape:
        raise InputError(
            f"The data of {what} have the shape {series.data.shape}, and not a row for each sample"
            f" and a column for each of its {len(rows)} electrodes. Export it again."
        )
    table = _columns(series.electrodes.table)
    labels = _labels(table, what, notes)
    names = distinct([labels[row] for row in rows])
    declared = with_sheet(names, [_declared(table, row) for row in rows], beside, notes)
    reasons = non_brain(names, declared, options.meg)
    kept, left_out = choose_channels(names, reasons, options, path.name)
    notes += doubts(names, declared, kept, options)

    clock = _clock(series, options, what, notes)
    events = clock.place(events_of(nwb, pynwb, options, notes), notes)
    stored = _reader(series.data, what)
    for line in trigger_columns(names, left_out):
        codes = whole_channel(partial(stored, [line]), len(series.data))
        events += trigger_events([codes], clock.bounds, clock.onsets, clock.sfreq)
    bounds, onsets = split_at_joins(clock.bounds, clock.onsets, clock.sfreq, events)
    gains, offset = _gains(series, kept, what), float(series.offset)
    return Source(
        names=[names[index] for index in kept],
        sfreq=clock.sfreq,
        read=lambda start, stop: stored(kept, start, stop) * gains + offset,
        bounds=bounds,
        onsets=onsets,
        unit="V",
        events=sorted(events),
        left_out=left_out,
        notes=notes,
        electrode_rows=[
            {column: cells[row] for column, cells in table.items()} | {"name": name}
            for name, row in zip(names, rows, strict=True)
        ],
        places=_places(table, {names[index]: rows[index] for index in kept}),
    )


def _address(part: Any) -> str:
    """Name a series with its containers, as in 'ecephys/LFP/ElectricalSeries'."""
    return part.name if part.parent.parent is None else f"{_address(part.parent)}/{part.name}"


def _columns(table: Any) -> Columns:
    """Return as text the columns that have a number or a word for each electrode."""
    columns = {}
    for name in table.colnames:
        cells = list(table[name][:])
        if all(np.isscalar(cell) for cell in cells):
            columns[name.lower()] = list(map(text_of, cells))
    return columns | {"group": [text_of(group.name) for group in table["group"][:]]}


def _labels(table: Columns, what: str, notes: list[str]) -> list[str]:
    """Name every row of the table, so that a contact has one name in all series."""
    given = [table[column] for column in _LABELS if column in table and any(table[column])]
    counts: Counter[str] = Counter()
    numbered = []
    for group in table["group"]:
        counts[group] += 1
        numbered.append(f"{group}{'_' if group[-1:].isdigit() else ''}{counts[group]}")
    if given:
        return [label or number for label, number in zip(given[0], numbered, strict=True)]
    notes.append(
        f"The electrodes of {what} have no labels, so they were numbered within their groups:"
        f" {listing(numbered, 3)}. Before a bipolar reference, check that this is their order."
    )
    return numbered


def _declared(table: Columns, row: int) -> Declared:
    bad = any(table[name][row].lower() in marks for name, marks in _BAD.items() if name in table)
    kind = table["type"][row].lower() if "type" in table else ""
    # The column is free text, and may as well say 'depth' or 'grid'.
    known = kind in ("eeg", "seeg", "ecog", "dbs", "ecg", "ekg", "eog", "emg", "misc", "trig")
    return Declared(kind=kind if known else "", bad="marked bad in the file" if bad else "")


def _places(table: Columns, rows: dict[str, int]) -> dict[str, Floats]:
    if not {"x", "y", "z"} <= set(table):
        return {}
    places = np.array([[cell or "nan" for cell in table[axis]] for axis in "xyz"], dtype=float).T
    placed = np.isfinite(places).all(axis=1) & places.any(axis=1)
    return {name: places[row] for name, row in rows.items() if placed[row]}


def _clock(series: Any, options: ReadOptions, what: str, notes: list[str]) -> Clock:
    samples = len(series.data)
    if series.timestamps is None:
        start, rate = float(series.starting_time or 0), float(series.rate or 0)
        if not (0 < rate < np.inf and np.isfinite(start)):
            raise InputError(
                f"The rate or the starting time of {what} is missing. Export it again."
            )
        return even_clock(start, rate, samples)
    stamps = np.asarray(series.timestamps[:], dtype=float)
    if len(stamps) != samples:
        raise InputError(
            f"There are {len(stamps)} time stamps for the {samples} samples of {what}. Export it"
            " again."
        )
    clock = stamped_clock(stamps, None, options.sfreq, what, notes)
    if (np.diff(clock.stamps) < 0).any():
        raise InputError(f"The time stamps of {what} run backwards. Export it again.")
    return clock


def _gains(series: Any, kept: list[int], what: str) -> Floats:
    count, by_channel = len(series.electrodes), series.channel_conversion
    gains = np.ones(count) if by_channel is None else np.asarray(by_channel[:], dtype=float)
    gains = gains * float(series.conversion)
    if gains.shape != (count,) or not (np.isfinite(gains[kept]).all() and gains[kept].all()):
        raise InputError(
            f"The conversion of {what} to volts is zero or missing for a channel. Export it again."
        )
    return gains[kept]


def _reader(data: Any, what: str) -> Callable[[list[int], int, int], Floats]:
    """Each read opens the file anew, since nothing closes a source."""
    file, name = consulted(Path(data.file.filename).absolute()), data.name

    def stored(channels: list[int], start: int, stop: int) -> Floats:
        try:
            with h5py.File(file, "r", locking=False) as opened:
                values = opened[name][start:stop]
        except (OSError, KeyError) as error:
            raise InputError(
                f"The samples of {what} cannot be read ({error}). Copy or export it again."
            ) from None
        return (values[:, None] if values.ndim == 1 else values)[:, channels].astype(float)

    return stored
