"""Runs of samples, as rows of (channel, first sample, sample after the last)."""

import numpy as np

from gcore.arrays import Bools, Floats, Ints

# Shorter runs of one value are common in coarsely quantised signals.
SHORTEST_FLAT_RUN = 10
# A shorter run is never taken for a dropout.
DROPOUT_SAMPLES = 50


def runs(mask: Bools, shortest: int = 1) -> Ints:
    """The runs of True down each column of a (samples, channels) mask."""
    if not mask.any():
        return np.empty((0, 3), dtype=np.int64)
    channel, edge = np.nonzero(np.diff(mask.T, axis=1, prepend=False, append=False))
    found = np.column_stack([channel[::2], edge[::2], edge[1::2]])
    return found[found[:, 2] - found[:, 1] >= shortest]


def merge_runs(found: Ints) -> Ints:
    """Join the runs of one channel that overlap."""
    merged: list[list[int]] = []
    for channel, start, stop in sorted(found.tolist()):
        if merged and merged[-1][0] == channel and start < merged[-1][2]:
            merged[-1][2] = max(stop, merged[-1][2])
        else:
            merged.append([channel, start, stop])
    return np.array(merged, dtype=np.int64).reshape(-1, 3)


def flat_runs(data: Floats, shortest: int = SHORTEST_FLAT_RUN) -> Ints:
    """The runs of one value down each column."""
    # Any such run holds four equal probes, so few channels need a closer look.
    probes = data[:: max(shortest // 4, 1)]
    same = probes[1:] == probes[:-1]
    suspects = np.flatnonzero((same[2:] & same[1:-1] & same[:-2]).any(axis=0))
    if not len(suspects):
        return np.empty((0, 3), dtype=np.int64)
    found = runs(data[1:, suspects] == data[:-1, suspects], shortest - 1)
    return np.column_stack([suspects[found[:, 0]], found[:, 1], found[:, 2] + 1])
