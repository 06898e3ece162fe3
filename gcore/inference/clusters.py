"""Give each test the summed |t| of its cluster: its neighbours of one sign beyond a threshold."""

import numpy as np

from gcore.base.arrays import Floats


def along_axes(t: Floats, threshold: float) -> Floats:
    """Return the mass of each test's cluster, where clusters run along time or frequency.

    ``t`` is (draws, ..., places), and neighbours lie along the axes between those two.
    """
    from scipy import ndimage  # slow to import

    structure = np.zeros((3,) * t.ndim, dtype=bool)
    structure[1, ..., 1] = ndimage.generate_binary_structure(t.ndim - 2, 1)
    masses = np.zeros(t.shape)
    for signed in (t, -t):
        labels, _ = ndimage.label(inside := signed > threshold, structure)
        clusters = labels[inside]
        masses[inside] = np.bincount(clusters, signed[inside])[clusters]
    return masses


def in_networks(t: Floats, threshold: float) -> Floats:
    """Return the mass of each link's cluster, where clusters are connected links.

    ``t`` is (..., K, K), and links are neighbours if they share a channel in either role.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    channels = t.shape[-1]
    rows = t.reshape(-1, channels)  # all networks side by side make one graph
    masses = np.zeros(rows.shape)
    for signed in (rows, -rows):
        drivers, columns = np.nonzero(signed > threshold)
        responses = drivers - drivers % channels + columns
        graph = coo_array((np.ones(len(drivers)), (drivers, responses)), shape=(len(rows),) * 2)
        clusters = connected_components(graph, directed=False)[1][drivers]
        masses[drivers, columns] = np.bincount(clusters, signed[drivers, columns])[clusters]
    return masses.reshape(t.shape)
