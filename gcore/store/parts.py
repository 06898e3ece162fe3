"""The files that jobs hand to each other. They live in the cache and can always be made again."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.notes import Note, kind_of
from gcore.measures.formula import Formula
from gcore.store.equipment import StoredPhases
from gcore.store.files import create_file, open_file
from gcore.store.schema import (
    Blocks,
    Labelled,
    Lazy,
    Stack,
    append_record,
    array,
    as_json,
    as_notes,
    nested,
    row_blocks,
    undeclared,
    undeclared_in,
)

PAIR = ("driver", "response")
TERM = (*PAIR, "lag")


@dataclass(kw_only=True)
class Realisations:
    KIND = "realisations"

    series: Lazy = array("realisation", "sample", "channel", lazy=True)
    provenance: dict[str, Any] = as_json()


@dataclass(kw_only=True)
class PreparedSeries:
    KIND = "series"

    data: Lazy = array("sample", "column", lazy=True)  # the channels, then any outside inputs
    names: list[str] = array("channel")
    positions: Floats = array("channel", "xy")
    places: Floats = array("channel", "xyz")
    bounds: Ints = array("edge")
    onsets: Floats = array("segment")
    sfreq: float | None = None
    unit: str
    synthetic: bool
    events: list[tuple[float, float, str]] = as_json()
    trials: list[tuple[float, float, float, str]] = as_json()  # of a file of trials
    # Runs of (channel, start, stop), in samples.
    missing: list[tuple[str, int, int]] = as_json()
    flat: list[tuple[str, int, int]] = as_json()
    dropouts: list[tuple[str, int, int]] = as_json()
    # What was found, as (start, end, kind) in seconds; None in a recording that is no EEG.
    artefacts: Sequence[tuple[float, float, str]] | None = as_json(optional=True)
    noisy: list[str] | None = as_json(optional=True)
    mains: int  # or 0 without hum
    hum_lines: Sequence[tuple[float, float, float]] = as_json()  # as recorded; see `Line`
    delays: dict[str, float] = as_json()  # those that were undone
    phases: StoredPhases | None = nested(StoredPhases)  # after that, and before any reference
    left_out: dict[str, str] = as_json()
    steps: list[str] = as_json()
    notes: list[str] = as_notes()
    provenance: dict[str, Any] = as_json()


@dataclass(kw_only=True)
class OrderCurve:
    """Of one series, or of all that share an order."""

    KIND = "order"

    pmax: int
    curve: Floats = array("order")
    rates: list[float | None] = as_json()
    notes: list[str] = as_notes()


@dataclass(kw_only=True)
class Estimates:
    """The arrays of `gcore.selectors.estimate.Estimate`, with a row for each fit."""

    cgci: Lazy = array("*", *PAIR, lazy=True)
    pvalue: Lazy = array("*", *PAIR, lazy=True)
    selected: Lazy = array("*", *TERM, lazy=True)
    coefficients: Lazy = array("*", *TERM, lazy=True)
    noise_variance: Lazy = array("*", "channel", lazy=True)
    power: Lazy = array("*", "channel", lazy=True, optional=True)  # the variance
    probability: Lazy = array("*", *PAIR, lazy=True, optional=True)
    disagreement: Lazy = array("*", lazy=True, optional=True)
    reversal_contrast: Lazy = array("*", *PAIR, lazy=True, optional=True)
    spectral_radius: Lazy = array("*", lazy=True, optional=True)
    whiteness_pvalue: Lazy = array("*", lazy=True, optional=True)
    explained_variance: Lazy = array("*", "channel", lazy=True, optional=True)
    pmax_share: Lazy = array("*", lazy=True, optional=True)


@dataclass(kw_only=True)
class JointModels:
    """The joint model of each fit, and its channels' power in each band."""

    joint_coefficients: Lazy = array("*", *TERM, lazy=True, optional=True)
    noise_covariance: Lazy = array("*", "channel", "channel", lazy=True, optional=True)
    damping: Lazy = array("*", lazy=True, optional=True)  # below 1 if the model was unstable
    band_power: Lazy = array("*", "band", "channel", lazy=True, optional=True)


@dataclass(kw_only=True)
class MeasureRows:
    """The measures that have a formula, by their keys; and those of the surrogates of each fit."""

    FIRST_AXIS = "fit"

    measures: dict[str, Labelled] = undeclared()


@dataclass(kw_only=True)
class FitRows(Estimates, MeasureRows):
    seconds: Floats = array("*")
    skipped: list[str] = array("*")


@dataclass(kw_only=True)
class BandRows(JointModels, MeasureRows):
    pass


def control_name(measure: str) -> str:
    """Return the name under which a measure of the surrogates is stored."""
    return f"control_{measure}"


def write_controls(
    path: Path, batches: Iterable[dict[str, Floats]], formulas: Sequence[Formula]
) -> None:
    """Store the measures of each fit's two surrogates, in single precision."""
    axes = {formula.name: ["control", *formula.axes] for formula in formulas}
    with create_file(path, "controls") as file:
        for batch in batches:
            measures = {
                control_name(name): Labelled(rows.astype(np.float32), axes[name])
                for name, rows in batch.items()
            }
            append_record(file, MeasureRows(measures=measures))


def write_bands(
    path: Path, batches: Iterable[tuple[dict[str, Any], Counter[str]]], formulas: Sequence[Formula]
) -> None:
    notes: Counter[str] = Counter()
    with create_file(path, "bands") as file:
        for arrays, of_batch in batches:
            notes += of_batch
            append_record(file, BandRows(**_as_fields(arrays, formulas)))
        file.attrs["notes"] = _counted_as_json(notes)


def write_fits(
    path: Path, batches: Iterable[Any], provenance: dict[str, Any], formulas: Sequence[Formula] = ()
) -> None:
    """Store `gcore.fitting.batch.Batch` objects as they arrive."""
    notes: Counter[str] = Counter()
    with create_file(path, "fits") as file:
        for batch in batches:
            notes += batch.notes
            arrays = _as_fields(batch.arrays, formulas)
            append_record(file, FitRows(**arrays, seconds=batch.seconds, skipped=batch.skipped))
        file.attrs.update(notes=_counted_as_json(notes), provenance=json.dumps(provenance))


def _as_fields(arrays: dict[str, Any], formulas: Sequence[Formula]) -> dict[str, Any]:
    """Move the arrays that these formulas gave into the field ``measures``."""
    measures = {each.name: Labelled(arrays[each.name], each.axes) for each in formulas}
    declared = {name: values for name, values in arrays.items() if name not in measures}
    return declared | {"measures": measures}


def _counted_as_json(notes: Counter[str]) -> str:
    return json.dumps([(note, kind_of(note), count) for note, count in notes.items()])


def _counted_notes(file: h5py.File) -> dict[str, int]:
    return {Note(text, kind): count for text, kind, count in json.loads(file.attrs["notes"])}


class Fits:
    """The chunks of one selector × pmax × N, seen as one. Only one is open at a time."""

    def __init__(
        self, paths: Iterable[Path], bands: Sequence[Path] = (), controls: Sequence[Path] = ()
    ) -> None:
        self._paths = list(paths)
        self._files_with: dict[str, Sequence[Path]] = {}
        self.skipped: list[str] = []
        self.notes: Counter[str] = Counter()
        band_notes: Counter[str] = Counter()
        seconds, records = [], []
        for path in self._paths:
            with open_file(path) as file:
                self._files_with |= dict.fromkeys(file, self._paths)
                seconds.append(file["seconds"][()])
                self.skipped += file["skipped"].asstr()[()].tolist()
                self.notes.update(_counted_notes(file))
                records.append(json.loads(file.attrs["provenance"]))
        for path in bands:
            with open_file(path) as file:
                self._files_with |= dict.fromkeys(file, bands)
                # Health reports an unstable model too, and the two count the same fits.
                band_notes.update(_counted_notes(file))
        for path in controls[:1]:
            with open_file(path) as file:
                self._files_with |= dict.fromkeys(file, controls)
        self.notes |= band_notes
        self.seconds = np.concatenate(seconds)
        self.provenance = records[0]
        others = [r["software"] for r in records if r["software"] != records[0]["software"]]
        if others:
            self.provenance["software_of_other_chunks"] = others

    def has(self, name: str) -> bool:
        return name in self._files_with

    def measures(self) -> dict[str, Labelled]:
        """Return the arrays of `MeasureRows`, each joined across the chunks."""
        found = {}
        for path in dict.fromkeys(paths[0] for paths in self._files_with.values()):
            with open_file(path) as file:
                for name, stored in undeclared_in(file, FitRows, BandRows).items():
                    found[name] = Labelled(self.stack(name), stored.axes)
        return found

    def stack(self, name: str) -> Stack | Blocks | None:
        """Return an array joined across the chunks, for saving; or None if it is not stored."""

        def parts() -> Iterator[Lazy]:
            for path in self._files_with[name]:
                with open_file(path) as file:
                    yield file[name]

        return Stack(parts()) if self.has(name) else None

    def blocks(self, *names: str) -> Iterator[dict[str, Any]]:
        """Consecutive rows of those of the named arrays that are stored with the first."""
        for path in self._files_with[names[0]]:
            with open_file(path) as file:
                datasets = {name: file[name] for name in names if name in file}
                for rows in row_blocks(*datasets.values()) or [slice(0)]:
                    yield {name: dataset[rows] for name, dataset in datasets.items()}
