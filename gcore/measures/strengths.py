"""A network summarised by channel."""

from itertools import permutations

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.means import known_mean

# The axes of (..., K, K) networks over which each strength is a mean.
STRENGTH_AXES = {"out_strength": (-1,), "in_strength": (-2,), "mean_strength": (-2, -1)}


def out_strength(cgci: Floats) -> Floats:
    """Average each driver's row of (..., K, K) matrices over the K - 1 other channels."""
    channels = cgci.shape[-1]
    return np.sum(cgci, axis=-1, where=~np.eye(channels, dtype=bool)) / (channels - 1)


def in_strength(cgci: Floats) -> Floats:
    return out_strength(np.swapaxes(cgci, -1, -2))


def between_regions(networks: Floats, members: list[list[int]]) -> Floats:
    """Return the mean link from each region's channels to each other's: (..., regions, regions)."""
    means = np.full((*networks.shape[:-2], len(members), len(members)), np.nan)
    for (i, drivers), (j, responses) in permutations(enumerate(members), 2):
        means[..., i, j] = known_mean(networks[..., drivers, :][..., responses], (-2, -1))
    return means
