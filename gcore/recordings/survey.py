"""One pass over a raw recording, for what filters and references would hide."""

from dataclasses import dataclass

import numpy as np

from gcore.arrays import Bools, Floats, Ints
from gcore.recordings.source import Source

PIECE_VALUES = 1 << 21
# Shorter runs of one value are common in coarsely quantised signals.
_SHORTEST_FLAT_RUN = 10


@dataclass(frozen=True)
class Survey:
    """Runs are rows of (channel, first sample, sample after the last)."""

    missing: Ints
    flat: Ints
    dead: dict[int, str]  # channels without any signal, and why
    products: Floats  # of the centred channels, over the complete samples
    complete: int


def survey(source: Source) -> Survey:
    samples, channels = int(source.bounds[-1]), len(source.names)
    piece_length = max(PIECE_VALUES // channels, 4 * _SHORTEST_FLAT_RUN)
    pieces = [(a, min(a + piece_length, samples)) for a in range(0, samples, piece_length)]
    missing, flat = [], []
    low, high = np.full(channels, np.inf), np.full(channels, -np.inf)
    moments = _Moments(channels)
    for start, stop in pieces:
        # Pieces overlap, so that a flat run is seen whichever edge it lies on.
        first = max(start - _SHORTEST_FLAT_RUN, 0)
        piece = source.read(first, stop)
        finite = np.isfinite(piece)
        shift = np.array([0, first, first])
        missing.append(runs(~finite) + shift)
        repeats = runs(piece[1:] == piece[:-1], _SHORTEST_FLAT_RUN - 1)
        flat.append(repeats + shift + [0, 0, 1])
        low = np.minimum(low, piece.min(axis=0, where=finite, initial=np.inf))
        high = np.maximum(high, piece.max(axis=0, where=finite, initial=-np.inf))
        moments.add(piece[start - first :])
    dead = {
        int(k): "constant" if low[k] == high[k] else "no values"
        for k in np.flatnonzero(low >= high)
    }
    if any(low > high) and len(dead) < channels:
        # An empty channel made every sample incomplete.
        moments = _Moments(channels)
        for start, stop in pieces:
            moments.add(np.where(low > high, 0.0, source.read(start, stop)))
    return Survey(
        merge_runs(np.vstack(missing)),
        merge_runs(np.vstack(flat)),
        dead,
        moments.products,
        moments.count,
    )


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


class _Moments:
    """Cross-products about the running mean, which stay accurate under large offsets."""

    def __init__(self, channels: int) -> None:
        self.count = 0
        self.mean = np.zeros(channels)
        self.products = np.zeros((channels, channels))

    def add(self, piece: Floats) -> None:
        complete = np.isfinite(piece).all(axis=1)
        piece = piece if complete.all() else piece[complete]
        if not len(piece):
            return
        mean, total = piece.mean(axis=0), self.count + len(piece)
        centred, drift = piece - mean, mean - self.mean
        self.products += centred.T @ centred
        self.products += np.outer(drift, drift) * self.count * len(piece) / total
        self.mean += drift * len(piece) / total
        self.count = total
