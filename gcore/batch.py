"""Fit many series of one shape, such as windows or realisations, on several threads."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from time import thread_time

import numpy as np

from gcore.analysis import estimate
from gcore.arrays import Bools, Floats
from gcore.errors import InputError
from gcore.options import Options
from gcore.parallel import map_in_threads
from gcore.selectors import SELECTORS
from gcore.series import Series


@dataclass
class Batch:
    """Estimates stacked along a first axis. One that failed is NaN, with its reason in skipped."""

    cgci: Floats
    pvalue: Floats
    selected: Bools
    coefficients: Floats
    seconds: Floats
    skipped: list[str]
    notes: Counter[str]


def estimate_batch(
    inputs: Sequence[Floats],
    names: list[str],
    options: Options,
    threads: int,
    skipped: Sequence[str] = (),
) -> Batch:
    """Fit each (samples, channels) input, except those for which skipped gives a reason."""
    pairs = (len(inputs), len(names), len(names))
    batch = Batch(
        cgci=np.empty(pairs),
        pvalue=np.empty(pairs),
        selected=np.zeros((*pairs, options.pmax), dtype=bool),
        coefficients=np.empty((*pairs, options.pmax)),
        seconds=np.full(len(inputs), np.nan),
        skipped=list(skipped) or [""] * len(inputs),
        notes=Counter(),
    )

    def fit(index: int) -> list[str]:
        if not batch.skipped[index]:
            began = thread_time()
            try:
                found = estimate(Series.continuous(inputs[index], names), options)
            except InputError as error:
                batch.skipped[index] = str(error)
            else:
                batch.seconds[index] = thread_time() - began
                batch.cgci[index], batch.pvalue[index] = found.cgci, found.pvalue
                batch.selected[index] = found.selected
                batch.coefficients[index] = found.coefficients
                return found.notes
        batch.cgci[index] = batch.pvalue[index] = batch.coefficients[index] = np.nan
        return []

    if len(inputs) and _is_tiny(*inputs[0].shape, options):
        threads = 1
    for notes in map_in_threads(fit, range(len(inputs)), threads):
        batch.notes.update(notes)
    return batch


def _is_tiny(samples: int, channels: int, options: Options) -> bool:
    """Such a fit is mostly Python, and handing its lock between threads makes it slower."""
    searches = SELECTORS[options.selector].work == "search"
    return searches and channels * (options.pmax + 1) < 90 and samples * channels < 20_000


def batch_slices(count: int, samples: int, channels: int, pmax: int, threads: int) -> list[slice]:
    """Cut many fits into batches whose inputs and results take about 64 MB. There is always one."""
    values = channels * (samples + channels * (pmax + 2))
    size = max((1 << 23) // values // threads, 1) * threads
    return [slice(first, first + size) for first in range(0, max(count, 1), size)]
