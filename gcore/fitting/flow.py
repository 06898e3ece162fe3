"""Net flow: the time-reversal contrast of each pair, with its error judged across blocks.

Mixing without delay looks the same in both directions of time, so it leaves the contrast of each
block as likely to be negative as positive.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.parallel import one_blas_thread
from gcore.base.series import Series
from gcore.base.standardise import standardise
from gcore.errors import InputError
from gcore.inference.signed_ranks import above_zero, pseudo_median
from gcore.measures.lines import without_lines
from gcore.measures.pairwise import lagged_covariances, pair_contrast

_BLOCKS = (20, 30)
_FEWEST_ROWS = 50
# The long filter is narrow enough to take out mains hum, whose phases would pass for delays.
_SHORT_FILTER, _LONG_FILTER = 20, 100
# Whitening treats what lies this far below the signal's power as absent, and does not amplify it.
_NOISE_FLOOR = 1e-8
# Sharpening does the same across channels, where a reference can leave a pattern without power.
_PATTERN_FLOOR = 0.01
_COPY_CORRELATION = 1 - 1e-10
_PIECE_VALUES = 1 << 15


@dataclass(frozen=True)
class Flow:
    flow: Floats
    pvalue: Floats
    blocks: int


def estimate_flow(series: Series, pmax: int, cycles: Floats | None = None) -> Flow:
    """With ``cycles`` per sample, of the spectral causality at those frequencies."""
    channels = len(series.names)
    flow, pvalue = np.full((2, channels, channels), np.nan)
    pairs = np.column_stack(np.triu_indices(channels, 1))
    with one_blas_thread():
        covariances = _block_covariances(series, pmax)
        for piece in np.array_split(pairs, 1 + len(pairs) * (pmax + 8) ** 2 // _PIECE_VALUES):
            of_pairs = covariances[:, :, piece[:, :, None], piece[:, None, :]].swapaxes(1, 2)
            contrasts, (first, second) = pair_contrast(of_pairs, cycles), piece.T
            flow[first, second] = pseudo_median(contrasts)
            flow[second, first] = -flow[first, second]
            # The test of a pair is two-sided, and its p-value goes to the direction that leads.
            pvalue[first, second] = np.minimum(2 * above_zero(contrasts), 1)
            pvalue[second, first] = np.minimum(2 * above_zero(-contrasts), 1)
    return Flow(flow, pvalue, len(covariances))


def _block_covariances(series: Series, pmax: int) -> Floats:
    """(blocks, pmax + 1, K, K) of the channels, whitened, without lines, and sharpened."""
    order = _whitening_order(series.typical_length)
    _require_enough(series, order, pmax)
    white = _whitened(series, order)
    blocks = list(pairwise(_block_edges(white, pmax)))
    _require_signal(white, blocks)
    # Whitening hides a line that all channels share, so lines are sought in the steps.
    times = series.times_with_past(order)
    white = without_lines(white, series.data[times] - series.data[times - 1])
    covariances = np.array([lagged_covariances(white.part(*block), pmax) for block in blocks])
    weights = _sharpening(white)
    return np.asarray(weights.T @ covariances @ weights)


def _require_signal(series: Series, blocks: list[tuple[int, int]]) -> None:
    """Sharpening would fill a flat channel with its neighbours."""
    for start, stop in blocks:
        try:
            standardise(series.part(start, stop))
        except InputError as error:
            where = f"In the block from about sample {start}"
            raise InputError(f"{where}, net flow cannot be fitted. {error}") from None


def _sharpening(series: Series) -> Floats:
    """Weights, as [channel, sharpened channel], that halfway undo the correlation at lag 0.

    A pair's model cannot discount what other sources leak into it, so this takes some of that out.
    Going all the way would drown the broad patterns, which carry most of the flow on the scalp.
    The weights have no delay, so they cannot create a direction.
    """
    correlation = np.corrcoef(series.data, rowvar=False)
    if len(copies := np.argwhere(np.triu(np.abs(correlation) > _COPY_CORRELATION, 1))):
        original, copy = (series.names[channel] for channel in copies[0])
        raise InputError(f"Channel '{copy}' is a copy of '{original}', up to its scale. Drop it.")
    powers, patterns = np.linalg.eigh(correlation)
    weights = (patterns * (powers + _PATTERN_FLOOR) ** -0.25) @ patterns.T
    return np.asarray(weights / series.data.std(axis=0)[:, None])


def _rows_per_block(pmax: int) -> int:
    """Twice the terms of a pair's equation."""
    return max(4 * pmax, _FEWEST_ROWS) + pmax


def _fewest_blocks(channels: int) -> int:
    """With fewer, not even a link that every block shows could pass FDR at 5% alone."""
    return math.ceil(math.log2(channels * (channels - 1) / 0.05))


def _require_enough(series: Series, order: int, pmax: int) -> None:
    channels = len(series.names)
    blocks, rows = _fewest_blocks(channels), _rows_per_block(pmax)
    usable = len(series.times_with_past(order + pmax))
    if usable < blocks * rows:
        seconds = f" ({blocks * rows / series.sfreq:.3g} s)" if series.sfreq else ""
        raise InputError(
            f"Too few samples for net flow: {channels} channels at pmax {pmax} need {blocks} blocks"
            f" of {rows} samples, so {blocks * rows}{seconds}, and {usable} are usable. Use more"
            " data."
        )


def _whitening_order(length: int) -> int:
    """Each segment loses that many samples, so a short one gets a short filter."""
    return max(min(_SHORT_FILTER, length // 5), min(_LONG_FILTER, length // 20))


def _whitened(series: Series, order: int) -> Series:
    """One filter for all channels: it changes neither links nor mixing, but removes slow waves."""
    data, _ = standardise(series)
    data /= np.diff(data, axis=0).std(axis=0)
    times = series.times_with_past(order)
    sample = times[:: max(len(times) // 20_000, 1), None] - np.arange(order + 1)
    products = sum(lagged.T @ lagged for lagged in (channel[sample] for channel in data.T))
    products += _NOISE_FLOOR * products[0, 0] * np.eye(order + 1)
    taps = np.r_[1, -np.linalg.solve(products[1:, 1:], products[0, 1:])]
    white = np.column_stack([np.convolve(channel, taps)[times] for channel in data.T])
    return replace(series, data=white, bounds=np.unique(np.searchsorted(times, series.bounds)))


def _block_edges(series: Series, pmax: int) -> Ints:
    """Equal shares of the rows. Trials stay whole if there are enough of them."""
    channels, times = len(series.names), series.times_with_past(pmax)
    needed, fewest = _rows_per_block(pmax), _fewest_blocks(channels)
    # Blocks of twice the least size are worth more than further blocks, down to about twenty.
    wanted = int(np.clip(len(times) // (2 * needed), *_BLOCKS))
    most = min(max(wanted, fewest), len(times) // needed)
    for count in range(min(most, len(series.bounds) - 1), fewest - 1, -1):
        even = np.linspace(0, len(series.data), count + 1)
        edges = series.bounds[np.abs(series.bounds - even[:, None]).argmin(axis=1)]
        if np.diff(np.searchsorted(times, edges)).min() >= needed - pmax:
            return edges
    return np.r_[0, times[np.arange(1, most) * len(times) // most], len(series.data)]
