"""Fit many series of one shape, such as windows or realisations, on several threads."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from time import thread_time
from typing import Any, Protocol

import numpy as np

from gcore.arrays import Floats
from gcore.errors import InputError
from gcore.estimates import estimate_shapes
from gcore.estimation import estimate
from gcore.options import Options
from gcore.parallel import map_in_threads
from gcore.selectors import SELECTORS
from gcore.series import Series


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
    inputs: Inputs, names: list[str], options: Options, threads: int, skipped: Sequence[str] = ()
) -> Batch:
    """Fit each input, except those for which skipped gives a reason."""
    count = len(inputs)
    arrays = {
        name: np.empty((count, *shape), dtype=bool if name == "selected" else float)
        for name, shape in estimate_shapes(options, len(names)).items()
    }
    batch = Batch(arrays, np.full(count, np.nan), list(skipped) or [""] * count, Counter())

    def fit(index: int) -> list[str]:
        if not batch.skipped[index]:
            began = thread_time()
            try:
                found = estimate(inputs[index], options)
            except InputError as error:
                batch.skipped[index] = str(error)
            else:
                batch.seconds[index] = thread_time() - began
                for name, array in arrays.items():
                    array[index] = getattr(found, name)
                return found.notes
        for name, array in arrays.items():
            array[index] = False if name == "selected" else np.nan
        return []

    if count and _is_tiny(len(inputs[0].data), len(names), options):
        threads = 1
    for notes in map_in_threads(fit, range(count), threads):
        batch.notes.update(notes)
    return batch


def _is_tiny(samples: int, channels: int, options: Options) -> bool:
    """Such a fit is mostly Python, and handing its lock between threads makes it slower."""
    searches = SELECTORS[options.selector].work == "search" and not options.health
    return searches and channels * (options.pmax + 1) < 90 and samples * channels < 20_000


def batch_slices(count: int, samples: int, channels: int, pmax: int, threads: int) -> list[slice]:
    """Cut many fits into batches whose inputs and results take about 64 MB. There is always one."""
    values = channels * (samples + channels * (pmax + 4))
    size = max((1 << 23) // values // threads, 1) * threads
    return [slice(first, first + size) for first in range(0, max(count, 1), size)]
