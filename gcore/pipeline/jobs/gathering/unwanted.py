"""Blank fits for the windows of a study that sets 'single_windows' to false.

No job fits them, but every recording's file has its analyses, as readers expect. They take the
shapes of the same model's fits of trials.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gcore.pipeline.jobs.gathering.networks import Gathering
from gcore.pipeline.jobs.gathering.windows import gather_windows, windows_of
from gcore.pipeline.steps.gathering import FitFiles
from gcore.store.files import load, open_file
from gcore.store.nodes import NodeNetworks
from gcore.store.parts import Fits
from gcore.store.recording import WindowAnalysis
from gcore.store.schema import Blocks, Lazy, row_blocks
from gcore.studies.layout_settings import WindowLayout
from gcore.studies.layouts import recorded_layout

_UNWANTED = "'single_windows' is false."


def blank_windows(
    gathering: Gathering, layout: WindowLayout, of_trials: FitFiles
) -> WindowAnalysis:
    count = len(windows_of(gathering.series, layout).starts)
    fits = _BlankFits(of_trials, count)
    settings = {"options": fits.provenance["settings"]["options"]} | recorded_layout(layout)
    fits.provenance["settings"] = settings | {"wanted": False}
    analysis = gather_windows(gathering, layout, fits)
    analysis.nodes = []
    for path in of_trials.nodes:
        with load(path, NodeNetworks) as nodes:
            value, power = (_in_blocks(_blank(a, count)) for a in (nodes.value, nodes.power))
            blank = replace(nodes, value=value, power=power, control_value=None, notes=[])
        analysis.nodes.append(blank)
    return analysis


class _BlankFits(Fits):
    def __init__(self, like: FitFiles, count: int) -> None:
        super().__init__(like.fits, like.bands)
        self.skipped, self.notes = [_UNWANTED] * count, Counter()
        self._arrays: dict[str, Any] = {}
        for path in (*like.fits, *like.bands):
            with open_file(path) as file:
                self._arrays |= {name: _blank(dataset, count) for name, dataset in file.items()}

    def stack(self, name: str) -> Blocks | None:
        return _in_blocks(self._arrays[name]) if self.has(name) else None

    def blocks(self, *names: str) -> Iterator[dict[str, Any]]:
        arrays = {name: self._arrays[name] for name in names if self.has(name)}
        for rows in row_blocks(*arrays.values()) or [slice(0)]:
            yield {name: values[rows] for name, values in arrays.items()}


def _blank(like: Lazy, count: int) -> Any:
    """Return so many rows of NaN, or of False, which take no memory."""
    value = False if like.dtype == bool else np.nan
    return np.broadcast_to(np.array(value, dtype=like.dtype), (count, *like.shape[1:]))


def _in_blocks(values: Any) -> Blocks:
    return Blocks(values.shape[1:], values.dtype, (values[rows] for rows in row_blocks(values)))
