"""Net flow: the time-reversal contrast of each pair, with its error judged across blocks.

Mixing without delay looks the same in both directions of time, so it leaves the contrast of each
block as likely to be negative as positive.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.exog import regressed_out
from gcore.base.parallel import one_blas_thread
from gcore.base.series import Series
from gcore.errors import InputError, listing
from gcore.fitting.blocks import white_blocks, whitening_order
from gcore.inference.signed_ranks import above_zero, pseudo_median
from gcore.measures.pairwise import Groups, group_contrasts, lagged_covariances

_MOST_BLOCKS = 30
# Sharpening does not amplify a pattern that has less power than this, as a reference can leave.
_PATTERN_FLOOR = 0.01
_COPY_CORRELATION = 1 - 1e-10
_DEPENDENT_POWER = 1e-9


@dataclass(frozen=True)
class Flow:
    flow: Floats
    pvalue: Floats
    blocks: int


def estimate_flow(
    series: Series, pmax: int, cycles: Floats | None = None, groups: Groups | None = None
) -> Flow:
    """The flow between the channels, or between ``groups`` of their numbers.

    With ``cycles`` per sample, it is that of the spectral causality at those frequencies.
    """
    series = replace(regressed_out(series, pmax), exog=None)
    if groups is None:
        groups = [[channel] for channel in range(len(series.names))]
    else:
        series, groups = _members_only(series, groups)
    with one_blas_thread():
        order = whitening_order(series.typical_length)
        white, blocks = white_blocks(series, groups, pmax, order, _MOST_BLOCKS)
        weights = _sharpening(white)
        _require_independent(white, groups)
        covariances = np.array([lagged_covariances(block, pmax) for block in blocks])
        contrasts = group_contrasts(weights.T @ covariances @ weights, groups, cycles)
    flow, pvalue = np.full((2, len(groups), len(groups)), np.nan)
    for first in range(len(groups) - 1):
        later = slice(first + 1, None)
        of_row = contrasts[:, first, later]
        flow[first, later] = pseudo_median(of_row)
        flow[later, first] = -flow[first, later]
        # The test of a pair is two-sided, and its p-value goes to the direction that leads.
        pvalue[first, later] = np.minimum(2 * above_zero(of_row), 1)
        pvalue[later, first] = np.minimum(2 * above_zero(-of_row), 1)
    return Flow(flow, pvalue, len(blocks))


def _members_only(series: Series, groups: Groups) -> tuple[Series, Groups]:
    """Sharpening would bring the other channels' flows into the groups."""
    members = sorted({channel for group in groups for channel in group})
    names = [series.names[channel] for channel in members]
    kept = replace(series, data=series.data.take(members, axis=1), names=names, places=None)
    return kept, [[members.index(channel) for channel in group] for group in groups]


def _require_independent(series: Series, groups: Groups) -> None:
    if max(map(len, groups)) == 1:
        return
    correlation = np.asarray(np.corrcoef(series.data, rowvar=False))
    for first, second in combinations(groups, 2):
        both = [*first, *second]
        if np.linalg.eigvalsh(correlation[np.ix_(both, both)])[0] < _DEPENDENT_POWER:
            raise InputError(
                f"The channels {listing(series.names[channel] for channel in both)} of two regions"
                " depend linearly on each other, as after an average reference or removed"
                " components. Give these regions fewer channels."
            )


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
