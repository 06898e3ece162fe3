"""Whiten a series and cut it into the blocks across which a flow is tested."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Ints
from gcore.base.series import Series
from gcore.base.standardise import standardise
from gcore.base.text import plain_number
from gcore.equipment.lines import without_sharp_lines
from gcore.errors import InputError
from gcore.measures.pairwise import Groups

_AMPLE_BLOCKS = 20
_FEWEST_ROWS = 50
# The long filter is narrow enough to take out mains hum, whose phases would pass for delays.
_SHORT_FILTER, _LONG_FILTER = 20, 100
# Whitening treats what lies this far below the signal's power as absent, and does not amplify it.
_NOISE_FLOOR = 1e-8


class Demand(NamedTuple):
    """The least data that will do."""

    blocks: int
    rows: int

    @classmethod
    def of(cls, groups: Groups, pmax: int) -> "Demand":
        # With fewer blocks, not even a link that every block shows could pass FDR at 5% alone.
        blocks = math.ceil(math.log2(len(groups) * (len(groups) - 1) / 0.05))
        terms = pmax * sum(sorted(map(len, groups))[-2:])
        return cls(blocks, max(2 * terms, _FEWEST_ROWS) + pmax)


def white_blocks(
    series: Series, groups: Groups, pmax: int, order: int, most: int
) -> tuple[Series, list[Series]]:
    """The series whitened at that order and without lines: whole, and in up to ``most`` blocks."""
    _require_enough(series, groups, order, pmax)
    white = whitened(series, order)
    spans = list(pairwise(_block_edges(white, Demand.of(groups, pmax), pmax, most)))
    _require_signal(white, spans)
    # Whitening hides a line that all channels share, so lines are sought in the steps.
    times = series.times_with_past(order)
    white = without_sharp_lines(white, series.data[times] - series.data[times - 1])
    return white, [white.part(*span) for span in spans]


def _require_signal(series: Series, blocks: list[tuple[int, int]]) -> None:
    """Sharpening would fill a flat channel with its neighbours."""
    for start, stop in blocks:
        try:
            standardise(series.part(start, stop))
        except InputError as error:
            where = f"In the block from about sample {start}"
            raise InputError(f"{where}, net flow cannot be fitted. {error}") from None


def _require_enough(series: Series, groups: Groups, order: int, pmax: int) -> None:
    blocks, rows = Demand.of(groups, pmax)
    what = f"{len(groups)} {'regions' if max(map(len, groups)) > 1 else 'channels'}"
    usable = len(series.times_with_past(order + pmax))
    if usable < blocks * rows:
        rate = series.sfreq
        seconds = f" ({plain_number(blocks * rows / rate)} s at {rate:g} Hz)" if rate else ""
        raise InputError(
            f"Too few samples for net flow: {what} at pmax {pmax} need {blocks} blocks"
            f" of {rows} samples, so {blocks * rows}{seconds}, and {usable} are usable. Use more"
            " data."
        )


def whitening_order(length: int) -> int:
    """Each segment loses that many samples, so a short one gets a short filter."""
    return max(min(_SHORT_FILTER, length // 5), min(_LONG_FILTER, length // 20))


def whitened(series: Series, order: int) -> Series:
    """One filter for all channels: it changes neither links nor mixing, but removes slow waves."""
    data, _ = standardise(series)
    data /= np.diff(data, axis=0).std(axis=0)
    times = series.times_with_past(order)
    sample = times[:: max(len(times) // 20_000, 1), None] - np.arange(order + 1)
    channels = data.T.copy()
    products = sum(lagged.T @ lagged for lagged in (channel.take(sample) for channel in channels))
    products += _NOISE_FLOOR * products[0, 0] * np.eye(order + 1)
    taps = np.r_[1, -np.linalg.solve(products[1:, 1:], products[0, 1:])]
    white = np.column_stack([np.convolve(channel, taps)[times] for channel in channels])
    return replace(series, data=white, bounds=np.unique(np.searchsorted(times, series.bounds)))


def _block_edges(series: Series, demand: Demand, pmax: int, most: int) -> Ints:
    """Equal shares of the rows. Trials stay whole if there are enough of them."""
    times = series.times_with_past(pmax)
    fewest, needed = demand
    # Blocks of twice the least size are worth more than further blocks, down to about twenty.
    wanted = int(np.clip(len(times) // (2 * needed), _AMPLE_BLOCKS, most))
    possible = min(max(wanted, fewest), len(times) // needed)
    for count in range(min(possible, len(series.bounds) - 1), fewest - 1, -1):
        even = np.linspace(0, len(series.data), count + 1)
        edges = series.bounds[np.abs(series.bounds - even[:, None]).argmin(axis=1)]
        if np.diff(np.searchsorted(times, edges)).min() >= needed - pmax:
            return edges
    return np.r_[0, times[np.arange(1, possible) * len(times) // possible], len(series.data)]
