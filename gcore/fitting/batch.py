"""Fit many series of one shape, such as windows or realisations, on several threads."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from time import thread_time
from typing import Any, Protocol

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.notices import Progress
from gcore.base.parallel import map_in_threads, threads_within_fit
from gcore.base.series import Series
from gcore.errors import InputError
from gcore.fitting.single import estimate
from gcore.measures.formula import Formula
from gcore.selectors.estimate import estimate_shapes
from gcore.selectors.options import Options
from gcore.selectors.registry import SELECTORS


class Inputs(Protocol):
    def __len__(self) -> int: ...

    def __getitem__(self, index: int, /) -> Series: ...


@dataclass
class Batch:
    """Estimates stacked along a first axis. One that failed is NaN, with its reason in skipped."""

    arrays: dict[str, Any]
    seconds: Floats
    skipped: list[str]
    notes: Counter[str]


def estimate_batch(
    inputs: Inputs,
    names: list[str],
    options: Options,
    threads: int,
    skipped: Sequence[str] = (),
    progress: Progress | None = None,
    formulas: Sequence[Formula] = (),
) -> Batch:
    """Fit each input, except those for which skipped gives a reason.

    Each of the ``formulas`` is read off every fit too.
    """
    count = len(inputs)
    arrays = {
        name: np.empty((count, *shape), dtype=bool if name == "selected" else float)
        for name, shape in estimate_shapes(options, len(names)).items()
    }
    fields = list(arrays)
    functions = {formula.name: formula.load() for formula in formulas}
    for name in functions:
        # These are dense, and single precision halves their share of the file.
        arrays[name] = np.empty(arrays["cgci"].shape, dtype=np.float32)
    batch = Batch(arrays, np.full(count, np.nan), list(skipped) or [""] * count, Counter())

    # The threads that too few fits would leave idle work within each.
    within_fit = max(threads // max(batch.skipped.count(""), 1), 1)

    def fit(index: int) -> list[str]:
        if not batch.skipped[index]:
            began = thread_time()
            try:
                with threads_within_fit(within_fit):
                    found = estimate(inputs[index], options)
            except InputError as error:
                batch.skipped[index] = str(error)
            else:
                batch.seconds[index] = thread_time() - began
                for name in fields:
                    arrays[name][index] = getattr(found, name)
                for name, function in functions.items():
                    arrays[name][index] = function(found, inputs[index])
                return found.notes
        for name, array in arrays.items():
            array[index] = False if name == "selected" else np.nan
        return []

    def fit_and_count(index: int) -> list[str]:
        notes = fit(index)
        if progress:
            progress.advance()
        return notes

    if "" in batch.skipped and _is_tiny(
        len(inputs[batch.skipped.index("")].data), len(names), options
    ):
        threads = 1
    for notes in map_in_threads(fit_and_count, range(count), threads):
        batch.notes.update(notes)
    return batch


def _is_tiny(samples: int, channels: int, options: Options) -> bool:
    """Such a fit is mostly Python, and handing its lock between threads makes it slower."""
    searches = SELECTORS[options.selector].work == "search" and not options.health
    return searches and channels * (options.pmax + 1) < 90 and samples * channels < 20_000


def in_batches(inputs: Iterable[Series | str], pmax: int) -> Iterator[list[Series | str]]:
    """Lists whose inputs and results take about 64 MB. There is always one."""
    batch: list[Series | str] = []
    values = channels = 0
    for item in inputs:
        if values > 1 << 23:
            yield batch
            batch, values = [], 0
        batch.append(item)
        if not isinstance(item, str):
            values, channels = values + item.data.size, len(item.names)
        values += channels**2 * (pmax + 4) or 1 << 14
    yield batch


def estimate_inputs(
    inputs: Sequence[Series | str],
    names: list[str],
    options: Options,
    threads: int,
    formulas: Sequence[Formula] = (),
) -> Batch:
    """Text in place of a series is the reason to skip that fit."""
    blank = Series.continuous(np.empty((0, len(names))), names)
    series = [blank if isinstance(item, str) else item for item in inputs]
    reasons = [item if isinstance(item, str) else "" for item in inputs]
    return estimate_batch(series, names, options, threads, reasons, None, formulas)


def estimate_batches(
    inputs: Iterable[Series | str],
    names: list[str],
    options: Options,
    threads: int,
    formulas: Sequence[Formula] = (),
) -> Iterator[Batch]:
    for batch in in_batches(inputs, options.pmax):
        yield estimate_inputs(batch, names, options, threads, formulas)
