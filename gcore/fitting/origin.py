"""What a result was fitted to, kept for the measures that are computed only on request."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gcore.base.arrays import Bools, Ints
from gcore.base.parallel import available_threads, map_in_threads
from gcore.base.series import Series
from gcore.fitting.batch import Inputs
from gcore.fitting.controls import TOO_SHORT, Donors, marked, recombined
from gcore.selectors.options import Options


@dataclass(frozen=True)
class Origin:
    inputs: Inputs
    options: Options
    fitted: Bools  # for each window, or without an axis for a single fit

    def each(self, measure: Callable[[Series, tuple[int, ...]], tuple[Any, ...]]) -> list[Any]:
        """Stack what the measure gives for each fit and its index. Skipped windows hold NaN."""
        indices = [index for index in np.ndindex(self.fitted.shape) if self.fitted[index]]
        threads = min(available_threads(), len(indices))
        found = map_in_threads(
            lambda index: measure(self.inputs[sum(index)], index), indices, threads
        )
        stacked = [np.full(self.fitted.shape + np.shape(value), np.nan) for value in found[0]]
        for index, values in zip(indices, found, strict=True):
            for array, value in zip(stacked, values, strict=True):
                array[index] = value
        return stacked


@dataclass(frozen=True)
class WindowsOfTrials:
    """Joining trials copies them, so each window is made only when it is fitted."""

    trials: list[Series]
    starts: Ints
    length: int
    difference: bool

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: int) -> Series:
        return self._joined([self._part(trial, index) for trial in self.trials])

    def shifted(self, indices: Ints, seed: Sequence[int]) -> Iterator[Series | str]:
        """These windows, with each channel from another of them, or from another trial."""
        trials, channels = self.trials, len(self.trials[0].names)
        if len(trials) == 1:
            donors = Donors(self.starts[indices], self.length)
        else:
            donors = Donors(np.arange(len(trials)), 1, most=len(trials))
        if donors.separate < 2:
            yield from [TOO_SHORT] * len(indices)
        elif len(trials) == 1:
            windows = [self._part(trials[0], index) for index in indices]
            for place in range(len(windows)):
                yield self._recombined(
                    windows, donors.draw(np.array([place]), channels, [*seed, place])
                )
        else:
            drawn = donors.draw(np.arange(len(trials)), channels, seed)
            for index in indices:
                yield self._recombined([self._part(trial, index) for trial in trials], drawn)

    def _recombined(self, parts: list[Series], drawn: Ints) -> Series:
        def one(donors: Ints) -> Series:
            # A join within any donor is a join of the result.
            bounds = np.unique(np.concatenate([parts[donor].bounds for donor in set(donors)]))
            columns = recombined(lambda donor: parts[donor].columns, donors)
            return replace(parts[0].with_columns(columns), bounds=bounds)

        return marked(self._joined(list(map(one, drawn))), drawn[0])

    def _part(self, trial: Series, index: int) -> Series:
        return trial.part(self.starts[index], self.starts[index] + self.length)

    def _joined(self, parts: list[Series]) -> Series:
        window = Series.joined(parts)
        return window.differenced() if self.difference else window
