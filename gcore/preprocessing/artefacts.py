"""Find blinks, muscle bursts, gross excursions and noisy channels in EEG.

One pass reduces each block of a quarter of a second to a few numbers, and these are judged against
their typical size in the same channel. MNE's detectors need the whole recording in memory, and set
their thresholds by the largest blink or by a mean and variance that the artefacts inflate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.compiled import kernel
from gcore.errors import InputError
from gcore.preprocessing.blinks import blink_channels, find_blinks
from gcore.preprocessing.blocks import Blocks, cut_into_blocks
from gcore.preprocessing.typical_sizes import known_quantile, live_sizes
from gcore.recordings.source import Source
from gcore.recordings.spoilt import AMPLITUDE, BLINK, MUSCLE

_BLOCK_SECONDS = 0.25
_SHORTEST_BLOCK = 16  # samples; the size of fewer varies too much by chance
_TICKS = 5  # in a block; blinks are traced, and all stretches placed, to one tick
_ASSUMED_RATE = 128.0  # sets the length of a block where the file gives no rate
_MUSCLE_RATE = 200.0  # second differences at this rate weigh 40 to 100 Hz most
_LOWEST_MUSCLE_RATE = 64.0

# Multiples of a channel's typical size.
_BURST, _BURST_FLANK, _EXCURSION = 3.0, 2.0, 8.0
_NOISY = 4.0  # multiples of the median channel
_NOISY_SHARE = 0.2  # of the recording, in which a channel is among the few that are spoilt
_SPAN_BLOCKS = 80
_MARGIN = 2  # ticks around a burst or an excursion

Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Artefacts:
    """What `find_artefacts` found. Stretches of different kinds may overlap."""

    stretches: list[tuple[int, int, str]]  # (start, stop, kind), in the source's samples
    noisy: list[str]  # channels that are noisy for much of the recording


@dataclass(frozen=True)
class _Summary:
    """Rows are channels. A block with a missing sample is NaN in that channel."""

    fast: Singles  # in each block, the root mean square of the second differences
    abrupt: Bools  # whether one of these outweighs the rest, as in an electrode's pop
    swing: Singles  # the range about the line from the block's first sample to its last
    traces: Floats  # the mean in each tick, of the channels that tell of blinks


def find_artefacts(source: Source, channels: Sequence[int]) -> Artefacts:
    """Find the stretches in which these columns of the source are spoilt."""
    if not len(channels) or not source.bounds[-1]:
        return Artefacts([], [])
    rate, names = source.sfreq or _ASSUMED_RATE, [source.names[k] for k in channels]
    blocks = cut_into_blocks(source.bounds, max(round(_BLOCK_SECONDS * rate), _SHORTEST_BLOCK))
    ticks = blocks.split(_TICKS)
    shows_blinks = source.sfreq is not None and 2 * _BLOCK_SECONDS * rate >= _SHORTEST_BLOCK
    frontal, behind = blink_channels(names) if shows_blinks else ([], [])
    summary = _summarise(source, channels, frontal + behind, blocks, rate)

    spans = _long_spans(blocks)
    blinks = find_blinks(
        summary.traces[: len(frontal)], summary.traces[len(frontal) :], ticks, spans * _TICKS
    )
    in_blink = blinks.reshape(-1, _TICKS).all(axis=1)
    bursts, excursions = np.zeros((2, len(blocks)), dtype=bool)
    spoilt = np.zeros(summary.fast.shape, dtype=bool)
    levels = np.array([_typical(row) for row in summary.fast])
    rises, often_loud = _steady_rises(summary.fast, levels, spans)
    for k in range(len(names)):
        level = levels[k] * np.repeat(rises[k], np.diff(spans))
        loud = summary.fast[k] > _BURST * level
        burst = loud & ~summary.abrupt[k] & (rate >= _LOWEST_MUSCLE_RATE)
        burst |= blocks.widened(burst, 2, 2) & (summary.fast[k] > _BURST_FLANK * level)
        large = summary.swing[k] > _EXCURSION * _typical(summary.swing[k])
        spoilt[k] = (burst | loud | large) & ~in_blink
        bursts |= spoilt[k] & burst
        excursions |= spoilt[k] & ~burst

    marked = {BLINK: blinks}
    for kind, in_blocks in ((MUSCLE, bursts), (AMPLITUDE, excursions & ~bursts)):
        marked[kind] = ticks.widened(np.repeat(in_blocks, _TICKS), _MARGIN, _MARGIN)
    stretches = [(*span, kind) for kind, mask in marked.items() for span in ticks.spans(mask)]
    noisy = np.flatnonzero(often_loud | _noisy(levels, spoilt))
    return Artefacts(sorted(stretches), [names[k] for k in noisy])


def beyond_limit(
    source: Source, channels: Sequence[int], limit: float
) -> list[tuple[int, int, str]]:
    """Find every second in which one of these columns spans more than ``limit``, peak to peak.

    The seconds start a quarter of a second apart, and ``limit`` is in the source's unit.
    """
    if not limit > 0:
        raise InputError(f"An amplitude limit must be above 0, not {limit:g}.")
    if source.sfreq is None:
        raise InputError(
            "An amplitude limit needs a sampling rate, and the file gives none. Set 'sfreq'."
        )
    length = max(round(_BLOCK_SECONDS * source.sfreq), 1)
    blocks = cut_into_blocks(source.bounds, length)
    reach = max(round(source.sfreq / length) - 1, 1)
    exceeds = np.zeros(len(blocks), dtype=bool)
    for first, stop in blocks.pieces(len(source.names)):
        edges = blocks.edges[first : stop + reach + 1]
        piece = source.read(int(edges[0]), int(edges[-1]))[:, list(channels)]
        piece = np.where(np.isfinite(piece), piece, np.nan)
        highs, lows = (f.reduceat(piece, edges[:-1] - edges[0]) for f in (np.fmax, np.fmin))
        ahead = np.arange(first, stop) + np.arange(reach + 1)[:, None]
        window = np.minimum(ahead, blocks.last[first:stop]) - first
        spans = np.fmax.reduce(highs[window]) - np.fmin.reduce(lows[window])
        exceeds[first:stop] = (spans > limit).any(axis=1)
    return [(*span, AMPLITUDE) for span in blocks.spans(blocks.widened(exceeds, 0, reach))]


def _summarise(
    source: Source, channels: Sequence[int], traced: list[int], blocks: Blocks, rate: float
) -> _Summary:
    shape = (len(channels), len(blocks))
    fast, swing = np.empty(shape, dtype=np.float32), np.empty(shape, dtype=np.float32)
    abrupt, traces = np.empty(shape, dtype=bool), np.empty((len(traced), _TICKS * len(blocks)))
    width, columns = max(round(rate / _MUSCLE_RATE), 1), np.array(channels, dtype=np.int64)
    # Blocks overlap a little, so that a step between two is seen.
    starts = np.maximum(blocks.edges[:-1] - 2 * width, blocks.edges[blocks.first])
    tick_edges = blocks.split(_TICKS).edges
    for first, stop in blocks.pieces(len(source.names)):
        origin, blocks_here = int(starts[first]), slice(first, stop)
        piece = source.read(origin, int(blocks.edges[stop]))
        piece = np.require(piece, np.float64, ["C", "A", "W"])
        stops = blocks.edges[first + 1 : stop + 1]
        sizes = _block_sizes(piece, starts[blocks_here] - origin, stops - origin, width)
        root_mean_square, top_share, ranges = sizes[:, :, columns].transpose(0, 2, 1)
        fast[:, blocks_here], abrupt[:, blocks_here], swing[:, blocks_here] = (
            root_mean_square,
            top_share > 0.4,
            ranges,
        )
        edges = tick_edges[first * _TICKS : stop * _TICKS + 1] - origin
        with np.errstate(invalid="ignore", divide="ignore"):
            means = np.add.reduceat(piece[:, columns[traced]], edges[:-1]).T / np.diff(edges)
        traces[:, first * _TICKS : stop * _TICKS] = np.where(np.isfinite(means), means, np.nan)
    return _Summary(fast, abrupt, swing, traces)


@kernel
def _block_sizes(piece: Floats, starts: Ints, stops: Ints, width: int) -> Floats:
    """Give (3, blocks, channels): fast activity, its largest term's share, and the swing.

    Second differences are taken between sums of ``width`` samples.
    """
    channels = piece.shape[1]
    sizes = np.full((3, len(starts), channels), np.nan)
    for block in range(len(starts)):
        x = piece[starts[block] : stops[block]]
        terms = len(x) // width - 2
        if terms < _SHORTEST_BLOCK - 2:
            continue
        total, top, bend = np.zeros(channels), np.zeros(channels), np.zeros(channels)
        for term in range(terms):
            for t in range(term * width, (term + 1) * width):
                for k in range(channels):
                    bend[k] += x[t, k] - 2 * x[t + width, k] + x[t + 2 * width, k]
            for k in range(channels):
                total[k] += bend[k] ** 2
                top[k] = max(top[k], bend[k] ** 2)
                bend[k] = 0.0
        high, low = np.zeros(channels), np.zeros(channels)
        for t in range(len(x)):
            along = t / (len(x) - 1)
            for k in range(channels):
                off_line = x[t, k] - x[0, k] - along * (x[len(x) - 1, k] - x[0, k])
                high[k], low[k] = max(high[k], off_line), min(low[k], off_line)
        for k in range(channels):
            # Compiled with reordered sums, `isfinite` would let infinity pass.
            if total[k] + high[k] - low[k] + abs(x[len(x) - 1, k]) < np.inf:
                sizes[0, block, k] = np.sqrt(total[k] / terms)
                sizes[1, block, k] = top[k] / total[k]
                sizes[2, block, k] = high[k] - low[k] if total[k] else 0.0
    return sizes


def _typical(sizes: Singles) -> float:
    """Give the median of the calm blocks, even if they are fewer than half; NaN without any."""
    live = live_sizes(sizes)
    if not len(live):
        return np.nan
    return float(np.median(live[live <= _BURST * np.quantile(live, 0.25)]))


def _long_spans(blocks: Blocks) -> Ints:
    """Give the edges, in blocks, of spans of 20 to 40 s. Short segments are pooled."""
    long = blocks.last - blocks.first + 1 >= _SPAN_BLOCKS
    bounds = np.r_[0, blocks.first[long], blocks.last[long] + 1, len(blocks)]
    return cut_into_blocks(bounds, _SPAN_BLOCKS).edges


def _steady_rises(fast: Singles, levels: Floats, spans: Ints) -> tuple[Floats, Bools]:
    """Give the factor by which each channel's level is raised in each span, and the loud channels.

    A moderate rise that lasts is a change of state, and no burst. A greater one is spoilt, unless
    it affects few channels for much of the recording. Those are named, and cost the rest nothing.
    """
    rises = np.column_stack(
        [known_quantile(fast[:, a:b].T / levels, 0.25) for a, b in pairwise(spans)]
    )
    rises = np.where(np.diff(spans) >= _SPAN_BLOCKS, np.fmax(rises, 1), 1)
    great = rises > _BURST
    among_few = great & (3 * great.sum(axis=0) <= len(levels))
    often_loud = among_few @ np.diff(spans) > _NOISY_SHARE * spans[-1]
    return np.where(great & ~(among_few & often_loud[:, None]), 1, rises), often_loud


def _noisy(levels: Floats, spoilt: Bools) -> Bools:
    """Find the channels that are always much louder than most, or often spoilt when few are."""
    if np.isfinite(levels).sum() < 3:
        return np.zeros(len(levels), dtype=bool)
    among_few = spoilt.sum(axis=0) <= max(len(levels) // 10, 1)
    often = (spoilt & among_few).mean(axis=1) > _NOISY_SHARE
    return often | (levels > _NOISY * np.nanmedian(levels))
