"""A network summarised by channel."""

import numpy as np

from gcore.arrays import Floats


def out_strength(cgci: Floats) -> Floats:
    """Average each driver's row of (..., K, K) matrices over the K - 1 other channels."""
    channels = cgci.shape[-1]
    return np.sum(cgci, axis=-1, where=~np.eye(channels, dtype=bool)) / (channels - 1)


def in_strength(cgci: Floats) -> Floats:
    return out_strength(np.swapaxes(cgci, -1, -2))
