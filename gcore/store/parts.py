"""The files that jobs hand to each other. They live in the cache and can always be made again."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gcore.arrays import Floats, Ints
from gcore.store.files import create_file, open_file
from gcore.store.records import (
    Lazy,
    Stack,
    append_record,
    array,
    as_json,
    row_blocks,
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

    data: Lazy = array("sample", "channel", lazy=True)
    names: list[str] = array("channel")
    positions: Floats = array("channel", "xy")
    bounds: Ints = array("edge")
    onsets: Floats = array("segment")
    sfreq: float | None = None
    unit: str
    synthetic: bool
    events: list[tuple[float, float, str]] = as_json()
    # Runs of (channel, start, stop), in samples.
    missing: list[tuple[str, int, int]] = as_json()
    flat: list[tuple[str, int, int]] = as_json()
    dropouts: list[tuple[str, int, int]] = as_json()
    left_out: dict[str, str] = as_json()
    steps: list[str] = as_json()
    notes: list[str] = as_json()
    provenance: dict[str, Any] = as_json()


@dataclass(kw_only=True)
class Estimates:
    """The arrays of `gcore.estimates.Estimate`, with a row for each fit."""

    cgci: Lazy = array("*", *PAIR, lazy=True)
    pvalue: Lazy = array("*", *PAIR, lazy=True)
    selected: Lazy = array("*", *TERM, lazy=True)
    coefficients: Lazy = array("*", *TERM, lazy=True)
    noise_variance: Lazy = array("*", "channel", lazy=True)
    probability: Lazy = array("*", *PAIR, lazy=True, optional=True)
    disagreement: Lazy = array("*", lazy=True, optional=True)
    reversal_contrast: Lazy = array("*", *PAIR, lazy=True, optional=True)
    spectral_radius: Lazy = array("*", lazy=True, optional=True)
    whiteness_pvalue: Lazy = array("*", lazy=True, optional=True)
    explained_variance: Lazy = array("*", "channel", lazy=True, optional=True)
    pmax_share: Lazy = array("*", lazy=True, optional=True)


@dataclass(kw_only=True)
class FitRows(Estimates):
    FIRST_AXIS = "fit"

    seconds: Floats = array("*")
    skipped: list[str] = array("*")


def write_fits(path: Path, batches: Iterable[Any], provenance: dict[str, Any]) -> None:
    """Store `gcore.batch.Batch` objects as they arrive."""
    notes: Counter[str] = Counter()
    with create_file(path, "fits") as file:
        for batch in batches:
            notes += batch.notes
            append_record(
                file, FitRows(**batch.arrays, seconds=batch.seconds, skipped=batch.skipped)
            )
        file.attrs.update(notes=json.dumps(notes), provenance=json.dumps(provenance))


class Fits:
    """The chunks of one selector × pmax × N, seen as one. Only one is open at a time."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._paths = list(paths)
        self.skipped: list[str] = []
        self.notes: Counter[str] = Counter()
        seconds, records = [], []
        for path in self._paths:
            with open_file(path) as file:
                self._stored = set(file)
                seconds.append(file["seconds"][()])
                self.skipped += file["skipped"].asstr()[()].tolist()
                self.notes.update(json.loads(file.attrs["notes"]))
                records.append(json.loads(file.attrs["provenance"]))
        self.seconds = np.concatenate(seconds)
        self.provenance = records[0]
        others = [r["software"] for r in records if r["software"] != records[0]["software"]]
        if others:
            self.provenance["software_of_other_chunks"] = others

    def stack(self, name: str) -> Stack | None:
        def parts() -> Iterator[Lazy]:
            for path in self._paths:
                with open_file(path) as file:
                    yield file[name]

        return Stack(parts()) if name in self._stored else None

    def blocks(self, *names: str) -> Iterator[dict[str, Any]]:
        """Consecutive rows of those of the named arrays that are stored."""
        for path in self._paths:
            with open_file(path) as file:
                datasets = {name: file[name] for name in names if name in file}
                for rows in row_blocks(*datasets.values()):
                    yield {name: dataset[rows] for name, dataset in datasets.items()}
