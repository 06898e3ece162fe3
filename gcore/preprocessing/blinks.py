"""Find blinks in the traces of the frontal channels. A tick is a twentieth of a second."""

import re
from itertools import pairwise

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.preprocessing.blocks import Blocks
from gcore.preprocessing.survey import PIECE_VALUES
from gcore.preprocessing.typical_sizes import known_median, known_quantile, live_sizes
from gcore.recordings.labels import scalp_sites

_BLINK_DEVIATIONS, _NEARBY_DEVIATIONS = 6.0, 5.0
_NORMAL_QUARTILE = 0.3186  # of the magnitude of a standard normal variable
_ONE_SIDED = 2.0  # how much further a span's deflections reach one way than the other
_DWARFING = 3.0  # multiples of the deviation, and of the reach of the channels behind

# In ticks.
_BEFORE_BLINK, _AFTER_BLINK, _NEARBY = 4, 6, 50
_FEWEST_TICKS = 300  # in which frequent blinks are looked for
_FLANKS = np.r_[-12:-3, 4:13]

_FRONTAL_ROWS = [re.compile(row) for row in (r"(FP|AFP)[Z\d]", r"AFF?[Z\d]", r"F[Z\d]")]
_BEHIND = re.compile(r"C|P|O")
_MOST_TRACED = 4  # of the frontal channels, and of those behind


def blink_channels(names: list[str]) -> tuple[list[int], list[int]]:
    """Pick channels of the row nearest to the eyes, and some behind to compare them with."""
    sites = scalp_sites(names)
    # An intracranial strip may be called F too, but then few of the other names are the scalp's.
    if 2 * sum(map(bool, sites)) < len(sites):
        return [], []
    behind = [k for k, pair in enumerate(sites) if pair and all(map(_BEHIND.match, pair))]
    for row in _FRONTAL_ROWS:
        # A blink cancels between two electrodes of one row.
        frontal = [k for k, pair in enumerate(sites) if sum(bool(row.match(e)) for e in pair) == 1]
        if frontal:
            return _spread_out(frontal, sites), _spread_out(behind, sites)
    return [], []


def _spread_out(channels: list[int], sites: list[tuple[str, ...]]) -> list[int]:
    """Keep a few of the channels, whatever their order in the file."""
    step = max(-(-len(channels) // _MOST_TRACED), 1)
    return sorted(channels, key=sites.__getitem__)[::step]


def find_blinks(frontal: Floats, behind: Floats, ticks: Blocks, spans: Ints) -> Bools:
    """Mark the ticks around each brief deflection that is large, and largest near the eyes."""
    peaks = np.zeros(len(ticks), dtype=bool)
    heights = np.array([_heights(trace, ticks) for trace in frontal]).reshape(-1, len(ticks))
    heights = heights[(np.abs(heights) > 0).any(axis=1)]
    if not len(heights):
        return peaks
    elsewhere = np.full(len(ticks), np.nan)
    if len(behind):
        elsewhere = known_median(np.array([_heights(trace, ticks) for trace in behind]))
    frequent = [a + _frequent(heights[:, a:b], elsewhere[a:b]) for a, b in pairwise(spans)]
    at = np.concatenate([_outstanding(np.abs(heights)), *frequent])
    largest = heights[np.nan_to_num(np.abs(heights[:, at])).argmax(axis=0), at]
    # Against a frontal reference, a blink is large behind too, but points the other way.
    at = at[~(elsewhere[at] / largest > 0.5)]
    peaks[at] = True
    return ticks.widened(peaks, _BEFORE_BLINK, _AFTER_BLINK)


def _outstanding(sizes: Floats) -> Ints:
    """Find the ticks that stand out from the whole recording, and from the seconds nearby."""
    deviations = np.array([np.quantile(live_sizes(row), 0.25) for row in sizes]) / _NORMAL_QUARTILE
    scores = sizes / deviations[:, None]
    # Both eyes blink, so the channels are judged together.
    at = np.flatnonzero(known_median(scores) > _BLINK_DEVIATIONS)
    # In a discharge or in deep sleep, all that lies nearby is large too.
    nearby = np.empty((len(scores), len(at)))
    for part in np.array_split(np.arange(len(at)), len(at) * 2 * _NEARBY // PIECE_VALUES + 1):
        around = at[part] + np.arange(-_NEARBY, _NEARBY + 1)[:, None]
        nearby[:, part] = [known_quantile(row.take(around, mode="clip"), 0.25) for row in scores]
    return at[
        known_median(scores[:, at] / np.fmax(nearby / _NORMAL_QUARTILE, 1)) > _NEARBY_DEVIATIONS
    ]


def _frequent(heights: Floats, elsewhere: Floats) -> Ints:
    """Find the blinks of one span, if they are too frequent to stand out from each other.

    Unlike a rhythm, they point one way, or else have calm between them and dwarf what lies behind.
    """
    heights = heights[np.isfinite(heights).sum(axis=1) >= _FEWEST_TICKS]
    if not len(heights):
        return np.empty(0, dtype=np.int64)
    up, down = np.abs(known_quantile(heights.T, 0.97)), np.abs(known_quantile(heights.T, 0.03))
    far, near = np.maximum(up, down), np.minimum(up, down)
    if 2 * (far > _ONE_SIDED * near).sum() >= len(heights):
        limits = np.where(up > down, 1, -1) * np.maximum(far / 2, 1.5 * near)
        return np.flatnonzero(known_median(heights / limits[:, None]) > 1)
    deviations = known_quantile(np.abs(heights.T), 0.25) / _NORMAL_QUARTILE
    behind = known_quantile(np.abs(elsewhere[:, None]), 0.94)
    if 2 * (far > _DWARFING * np.maximum(deviations, behind)).sum() > len(heights):
        return np.flatnonzero(known_median(np.abs(heights) / far[:, None]) > 0.6)
    return np.empty(0, dtype=np.int64)


def _heights(trace: Floats, ticks: Blocks) -> Floats:
    """Say how far each tick stands out from the median of its flanks."""
    heights, index = np.full(len(ticks), np.nan), np.arange(len(ticks))
    following = ticks.neighbours(1)
    steps = np.where(index < following, trace[following] - trace, np.nan)
    if not np.isfinite(steps).any():
        return heights
    # At a segment's edge one flank is missing, and a drift would not cancel.
    level = trace - np.nanmedian(steps) * index
    # Two ticks span one cycle of the alpha rhythm.
    smooth = (level + level[following]) / 2
    for at in np.array_split(index, len(index) * len(_FLANKS) // PIECE_VALUES + 1):
        flanks = at + _FLANKS[:, None]
        inside = (ticks.first[at] <= flanks) & (flanks <= ticks.last[at])
        baseline = known_median(np.where(inside, smooth.take(flanks, mode="clip"), np.nan))
        heights[at] = smooth[at] - baseline
    # A constant stretch must not pass for a calm one.
    return np.where(steps == 0, np.nan, heights)
