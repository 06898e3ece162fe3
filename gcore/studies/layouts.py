"""What is fitted in a prepared recording: its windows, its states, or its trials.

Each layout yields, for each fit, its series or else the reason why it is skipped.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.series import Series
from gcore.fitting.controls import NEAREST_DONORS, TOO_SHORT, Donors, marked, recombined
from gcore.recordings.intervals import Interval
from gcore.store.parts import PreparedSeries
from gcore.store.schema import ALIGNED_ROWS
from gcore.studies.labelling import SheetRows, events_of, label_series
from gcore.studies.states import assign_windows
from gcore.studies.stretches import by_state, window_defects
from gcore.studies.trials import TrialRule, Trials
from gcore.studies.windows import Windows, detrended

_BLOCK_SAMPLES = 4096
_UNWANTED = "'single_windows' is false."


def of_windows(
    series: PreparedSeries,
    window: float,
    step: float,
    detrend: bool,
    part: list[int],
    wanted: bool = True,
) -> Iterator[Series | str]:
    windows = Windows.over(series.bounds, series.onsets, series.sfreq, window, step)
    windows = windows[_share(len(windows.starts), *part)]
    read = _window_reader(series, windows.length, blocks_kept=1)
    for start, defect in zip(windows.starts, window_defects(series, windows), strict=True):
        yield (defect or _window(read(start), series.names, detrend)) if wanted else _UNWANTED


def of_shifted_windows(
    series: PreparedSeries,
    window: float,
    step: float,
    detrend: bool,
    part: list[int],
    seed: list[int],
    states: dict[str, Any],
    events: SheetRows | None = None,
    together: Ints | None = None,
) -> Iterator[Series | str]:
    """Yield each window with its channels taken from other windows of its state."""
    windows = Windows.over(series.bounds, series.onsets, series.sfreq, window, step)
    defects = window_defects(series, windows)
    pools = _pools(windows, defects, label_series(series, "", states, events)[0])
    read = _window_reader(series, windows.length, blocks_kept=2 * NEAREST_DONORS)
    for index in range(len(defects))[_share(len(defects), *part)]:
        if defects[index] or pools[index].donors.separate < 2:
            yield defects[index] or TOO_SHORT
            continue
        starts, donors = pools[index]
        place = np.searchsorted(starts, windows.starts[[index]])
        drawn = starts[donors.draw(place, len(series.names), [*seed, index], together)[0]]
        yield marked(_window(recombined(read, drawn), series.names, detrend), drawn)


class _Pool(NamedTuple):
    starts: Ints
    donors: Donors


def _pools(windows: Windows, defects: list[str], intervals: list[Interval]) -> dict[int, _Pool]:
    """Give each sound window its pool: the windows of its episode and state.

    Episodes that are too short for that share a pool.
    """

    def pool(members: list[int]) -> _Pool:
        starts = windows.starts[sorted(members)]
        return _Pool(starts, Donors(starts, windows.length))

    labels = [(interval.state, interval.episode) for interval in intervals] + [("", "")]
    alike: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, interval in enumerate(assign_windows(windows.begin, windows.end, intervals)):
        if not defects[index]:
            alike[labels[interval]].append(index)
    groups: list[list[int]] = []
    short: dict[str, list[int]] = defaultdict(list)
    for (state, _), members in alike.items():
        if pool(members).donors.separate < 2:
            short[state] += members
        else:
            groups.append(members)
    pools: dict[int, _Pool] = {}
    for members in (*groups, *short.values()):
        pools |= dict.fromkeys(members, pool(members))
    return pools


def _window_reader(
    series: PreparedSeries, length: int, blocks_kept: int
) -> Callable[[int], Floats]:
    """Return a function that reads the window which starts at a sample.

    It reads blocks that overlap, so that each window lies whole in one.
    """
    size = max(length, _BLOCK_SAMPLES)
    block = lru_cache(blocks_kept)(
        lambda number: series.data[number * size : (number + 1) * size + length]
    )
    return lambda start: block(start // size)[start % size :][:length]


def _window(data: Floats, names: list[str], detrend: bool) -> Series:
    return Series.of_columns(detrended(data) if detrend else data, names, np.array([0, len(data)]))


def of_states(
    series: PreparedSeries, detrend: bool, states: dict[str, Any], events: SheetRows | None = None
) -> Iterator[Series | str]:
    intervals, _ = label_series(series, "", states, events)
    return (stretches for _, stretches in by_state(series, intervals, detrend))


def of_trials(
    series: PreparedSeries,
    window: float,
    step: float,
    rule: dict[str, Any],
    detrend: bool,
    events: SheetRows | None,
    seed: list[int] | None = None,
    together: Ints | None = None,
) -> Iterator[Series | str]:
    """Yield the fits' series. With a ``seed``, channels come from the condition's other trials."""
    trials = Trials(series, events_of(series, events), TrialRule(**rule))
    length, fits = trials.fits(window, step)
    return trials.inputs(fits, length, detrend, seed, together)


def _share(count: int, chunk: int, chunks: int) -> slice:
    unit = ALIGNED_ROWS if count > 4 * ALIGNED_ROWS * chunks else 1
    size = -(-count // (chunks * unit)) * unit
    return slice(chunk * size, (chunk + 1) * size)


LAYOUTS: dict[str, Callable[..., Iterator[Series | str]]] = {
    "fit_windows": of_windows,
    "fit_states": of_states,
    "fit_trials": of_trials,
}
SHIFTED_LAYOUTS: dict[str, Callable[..., Iterator[Series | str]]] = {
    "fit_windows": of_shifted_windows,
    "fit_trials": of_trials,
}
