"""Regress the EOG out of the other channels.

MNE's `EOGRegression` fits the same model, but needs the whole recording in memory, and its weights
follow drifts, missing samples and stretches that are annotated as bad.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.errors import InputError, listing
from gcore.preprocessing.blocks import cut_into_blocks
from gcore.recordings.recording import spoilt_runs
from gcore.recordings.source import Source

# Second differences of means over this time keep 1 to 6 Hz, where the eyes outweigh the brain.
_BLOCK_SECONDS = 0.1
_BENDS_PER_WEIGHT = 10


def without_eog(source: Source, eog: Sequence[int]) -> Source:
    """Subtract from every other column its least-squares share of the columns ``eog``.

    Where the EOG is missing, so are the cleaned channels.
    """
    columns = list(eog)
    if not columns:
        return source
    weights, centre = _fit(source, columns)
    cleaned = np.flatnonzero(weights.any(axis=0))

    def read(start: int, stop: int) -> Floats:
        piece = np.array(source.read(start, stop), dtype=np.float64)
        with np.errstate(invalid="ignore"):
            piece[:, cleaned] -= (piece[:, columns] - centre) @ weights[:, cleaned]
        return piece

    return replace(source, read=read)


def _fit(source: Source, eog: list[int]) -> tuple[Floats, Floats]:
    """Give the (EOG, channels) weights, and the EOG's mean."""
    channels = len(source.names)
    length = max(round(_BLOCK_SECONDS * (source.sfreq or 0)), 1)
    # Short trials must still hold three blocks.
    length = min(length, max(int(np.median(np.diff(source.bounds))) // 3, 1))
    blocks = cut_into_blocks(source.bounds, length)
    good = np.ones(len(blocks), dtype=bool)
    for start, stop, _ in spoilt_runs(source.events, source.bounds, source.onsets, source.sfreq):
        touched = np.searchsorted(blocks.edges[1:], start, side="right")
        good[touched : np.searchsorted(blocks.edges, stop)] = False
    usable = good & good[blocks.neighbours(1)] & good[blocks.neighbours(2)]
    usable &= np.arange(len(blocks)) + 2 <= blocks.last

    # Each channel has its own sums, so that its gaps cost no other channel anything.
    squares, products = np.zeros((channels, len(eog), len(eog))), np.zeros((channels, len(eog)))
    counts, total, summed = np.zeros(channels), np.zeros(len(eog)), 0
    for first, stop in blocks.pieces(channels):
        edges = blocks.edges[first : stop + 3]
        piece = source.read(int(edges[0]), int(edges[-1]))
        means, bends = _bends(piece, edges - edges[0])
        rows = np.flatnonzero(usable[first:stop])
        rows = rows[np.isfinite(bends[rows][:, eog]).all(axis=1)]
        known, eyes = np.isfinite(bends[rows]), bends[rows][:, eog]
        squares += np.tensordot(known.T.astype(float), eyes[:, :, None] * eyes[:, None], 1)
        products += np.where(known, bends[rows], 0.0).T @ eyes
        counts += known.sum(axis=0)
        total, summed = total + means[rows][:, eog].sum(axis=0), summed + len(rows)

    names = [source.names[k] for k in eog]
    if summed < _BENDS_PER_WEIGHT * len(eog):
        raise InputError(
            f"Too little of {listing(names)} is neither missing nor marked as bad to regress it"
            " out. Name other EOG channels, or do without the regression."
        )
    sizes = np.sqrt(np.diag(squares[eog[0]]))
    if not sizes.all():
        raise InputError(
            f"The EOG channel {listing(np.compress(sizes == 0, names))} is flat, so it tells"
            " nothing of the eyes. Name other EOG channels, or do without the regression."
        )
    inverses = np.linalg.pinv(squares / np.outer(sizes, sizes), 1e-10, hermitian=True)
    weights = np.einsum("kij,kj->ki", inverses, products / sizes) / sizes
    weights[eog] = 0.0
    weights[counts < _BENDS_PER_WEIGHT * len(eog)] = 0.0
    return weights.T, total / summed


def _bends(piece: Floats, edges: Ints) -> tuple[Floats, Floats]:
    """Give the blocks' means, and the change of slope over each three successive blocks."""
    lengths, middles = np.diff(edges)[:, None], (edges[:-1] + edges[1:])[:, None] / 2
    starts = piece[edges[:-1]]
    with np.errstate(invalid="ignore"):
        # Taken from a block's first sample, a constant channel's mean is exact and its weight 0.
        rises = np.add.reduceat(piece - np.repeat(starts, lengths[:, 0], axis=0), edges[:-1])
        means = starts + rises / lengths
        return means, np.diff(np.diff(means, axis=0) / np.diff(middles, axis=0), axis=0)
