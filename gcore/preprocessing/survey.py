"""One pass over a raw recording, for what filters and references would hide."""

from dataclasses import dataclass, replace

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.dependence import DEPENDENT_CHANNEL_SHARE
from gcore.recordings.runs import SHORTEST_FLAT_RUN, flat_runs, merge_runs, runs
from gcore.recordings.source import Source

PIECE_VALUES = 1 << 21
NO_VALUES = "no values"
# So many of a piece's samples show the step between the values that a file can store.
_SAMPLES_FOR_STEP = 4096
# Rounding once leaves step² / 12. Public files that were cleaned by ICA have a few times that.
_ROUNDING_MARGIN = 4
# Counts and ratings move in steps too, so a larger share of a variance is never taken for rounding.
_LARGEST_ROUNDING_SHARE = 1e-3


@dataclass(frozen=True)
class Survey:
    """Runs are rows of (channel, first sample, sample after the last)."""

    missing: Ints
    flat: Ints
    dead: dict[int, str]  # channels without any signal, and why
    products: Floats  # of the centred channels, over the complete samples
    complete: int
    changes: Floats  # the cross-products of the changes from one complete sample to the next
    resolution: Floats  # the smallest step between each channel's values

    def floor(self) -> Floats:
        """Return each channel's sum of squares that rounding could give."""
        power = np.diag(self.products)
        exact = DEPENDENT_CHANNEL_SHARE * power
        # In few samples, some sum of the channels is small by chance.
        if self.complete < 10 * len(power):
            return exact
        rounding = _ROUNDING_MARGIN * self.complete * self.resolution**2 / 12
        return np.clip(rounding, exact, _LARGEST_ROUNDING_SHARE * power)

    def cleaned_from(self, before: "Survey") -> "Survey":
        """Restore what cleaning hides: it fills flat channels, and leaves the file's steps."""
        resolution = np.r_[before.resolution, self.resolution[len(before.resolution) :]]
        return replace(self, flat=before.flat, dead=self.dead | before.dead, resolution=resolution)


def survey(source: Source) -> Survey:
    samples, channels = int(source.bounds[-1]), len(source.names)
    piece_length = max(PIECE_VALUES // channels, 4 * SHORTEST_FLAT_RUN)
    pieces = [(a, min(a + piece_length, samples)) for a in range(0, samples, piece_length)]
    missing, flat = [], []
    low, high = np.full(channels, np.inf), np.full(channels, -np.inf)
    moments = _Moments(channels)
    resolution = np.full(channels, np.inf)
    for start, stop in pieces:
        # Pieces overlap, so that a flat run is seen whichever edge it lies on.
        first = max(start - SHORTEST_FLAT_RUN, 0)
        piece = source.read(first, stop)
        finite = np.isfinite(piece)
        shift = np.array([0, first, first])
        missing.append(runs(~finite) + shift)
        flat.append(flat_runs(piece) + shift)
        low = np.minimum(low, piece.min(axis=0, where=finite, initial=np.inf))
        high = np.maximum(high, piece.max(axis=0, where=finite, initial=-np.inf))
        moments.add(piece[start - first :])
        resolution = np.minimum(resolution, _smallest_steps(piece))
    dead = {
        int(k): "constant" if low[k] == high[k] else NO_VALUES for k in np.flatnonzero(low >= high)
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
        moments.changes,
        np.where(np.isfinite(resolution), resolution, 0.0),
    )


def _smallest_steps(piece: Floats) -> Floats:
    some = piece[:: max(len(piece) // _SAMPLES_FOR_STEP, 1)]
    with np.errstate(invalid="ignore"):  # between infinite values
        steps = np.diff(np.sort(some, axis=0), axis=0)
    return np.asarray(steps.min(axis=0, where=steps > 0, initial=np.inf))


class _Moments:
    """Cross-products about the running mean, which stay accurate under large offsets."""

    def __init__(self, channels: int) -> None:
        self.count = 0
        self.mean = np.zeros(channels)
        self.products = np.zeros((channels, channels))
        self.changes = np.zeros((channels, channels))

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
        changes = np.diff(piece, axis=0)
        self.changes += changes.T @ changes
