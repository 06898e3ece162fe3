"""What is fitted in a prepared recording: its windows, its states, or its trials.

Each layout yields, for each fit, its series or else the reason why it is skipped.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.series import Series
from gcore.fitting.controls import NEAREST_DONORS, TOO_SHORT, Donors, marked, recombined
from gcore.recordings.intervals import Interval
from gcore.store.parts import PreparedSeries
from gcore.store.schema import ALIGNED_ROWS
from gcore.studies.labelling import events_of, label_series
from gcore.studies.layout_settings import Layout, Shifts, StateLayout, TrialLayout, WindowLayout
from gcore.studies.states import assign_windows
from gcore.studies.stretches import by_state, window_defects
from gcore.studies.trials import Trials
from gcore.studies.windows import Windows, detrended

_BLOCK_SAMPLES = 4096


def laid_out(series: PreparedSeries, layout: Layout) -> Iterator[Series | str]:
    """Yield the series of each fit."""
    if isinstance(layout, WindowLayout):
        return _of_windows(series, layout)
    if isinstance(layout, StateLayout):
        intervals, _ = label_series(series, "", layout.labels)
        return (stretches for _, stretches in by_state(series, intervals, layout.detrend))
    trials = trials_of(series, layout)
    length, fits = trials.fits(layout.window, layout.step)
    return trials.inputs(fits, length, layout.detrend)


def laid_out_shifted(
    series: PreparedSeries,
    layout: WindowLayout | TrialLayout,
    shifts: Shifts,
    together: Ints | None = None,
) -> Iterator[Series | str]:
    """Yield each fit's series with its channels taken from other windows or trials of its kind.

    Channels with the same number in ``together`` come from the same one.
    """
    if isinstance(layout, WindowLayout):
        return _of_shifted_windows(series, layout, shifts, together)
    trials = trials_of(series, layout)
    length, fits = trials.fits(layout.window, layout.step)
    return trials.inputs(fits, length, layout.detrend, shifts.seed, together)


def trials_of(series: PreparedSeries, layout: TrialLayout) -> Trials:
    return Trials(series, events_of(series, layout.events), layout.rule)


def recorded_layout(layout: Layout) -> dict[str, Any]:
    """Return the settings of a layout as provenance records them."""
    if isinstance(layout, WindowLayout):  # its chunks change no number
        return {"window": layout.window, "step": layout.step, "detrend": layout.detrend}
    if isinstance(layout, StateLayout):
        return asdict(layout.labels) | {"detrend": layout.detrend}
    return asdict(layout)


def _of_windows(series: PreparedSeries, layout: WindowLayout) -> Iterator[Series | str]:
    windows = Windows.over(series.bounds, series.onsets, series.sfreq, layout.window, layout.step)
    windows = windows[_share(len(windows.starts), layout.chunk, layout.chunks)]
    read = _window_reader(series, windows.length, blocks_kept=1)
    for start, defect in zip(windows.starts, window_defects(series, windows), strict=True):
        yield defect or _window(read(start), series.names, layout.detrend)


def _of_shifted_windows(
    series: PreparedSeries, layout: WindowLayout, shifts: Shifts, together: Ints | None
) -> Iterator[Series | str]:
    windows = Windows.over(series.bounds, series.onsets, series.sfreq, layout.window, layout.step)
    defects = window_defects(series, windows)
    pools = _pools(windows, defects, label_series(series, "", shifts.labels)[0])
    read = _window_reader(series, windows.length, blocks_kept=2 * NEAREST_DONORS)
    for index in range(len(defects))[_share(len(defects), layout.chunk, layout.chunks)]:
        if defects[index] or pools[index].donors.separate < 2:
            yield defects[index] or TOO_SHORT
            continue
        starts, donors = pools[index]
        place = np.searchsorted(starts, windows.starts[[index]])
        drawn = starts[donors.draw(place, len(series.names), [*shifts.seed, index], together)[0]]
        yield marked(_window(recombined(read, drawn), series.names, layout.detrend), drawn)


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


def _share(count: int, chunk: int, chunks: int) -> slice:
    unit = ALIGNED_ROWS if count > 4 * ALIGNED_ROWS * chunks else 1
    size = -(-count // (chunks * unit)) * unit
    return slice(chunk * size, (chunk + 1) * size)
