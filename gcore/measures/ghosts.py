"""Pick the few links that account for the others.

Two coupled sources a and b leak into every region, but wherever they show, the imaginary part of
the cross-spectrum is a multiple of one pattern, a bᵀ - b aᵀ. A link that this pattern accounts for
is a ghost of theirs.
"""

import numpy as np

from gcore.base.arrays import Bools, Floats
from gcore.measures.pairwise import Groups

_ACCOUNTED_FOR = 0.5
_BROADBAND = (np.arange(32) + 0.5) / 64


def representative_links(
    covariances: Floats, groups: Groups, cycles: Floats | None, flow: Floats, significant: Bools
) -> Bools:
    """Each is the strongest significant link that those before it do not account for.

    ``covariances`` are (pmax + 1, columns, columns), of the whole series.
    """
    chosen = np.zeros_like(significant)
    if not significant.any():
        return chosen
    drivers, responses = np.nonzero(significant)
    lagging = _imaginary_spectra(covariances, groups, _BROADBAND if cycles is None else cycles)
    of_links = lagging[drivers, :, responses].reshape(len(drivers), -1, lagging.shape[-1])
    power = np.sum(of_links**2, axis=(1, 2))
    open_links, patterns = np.ones(len(drivers), dtype=bool), []
    while open_links.any():
        link = np.argmax(np.where(open_links, flow[drivers, responses], -np.inf))
        chosen[drivers[link], responses[link]] = True
        a, b = _source_patterns(lagging, drivers[link], responses[link])
        pattern = (
            a[drivers, :, None] * b[responses, None] - b[drivers, :, None] * a[responses, None]
        )
        patterns.append(pattern.reshape(len(drivers), -1))
        basis = np.linalg.qr(np.stack(patterns, axis=-1)).Q
        open_links &= np.sum((basis.mT @ of_links) ** 2, axis=(1, 2)) < _ACCOUNTED_FOR * power
        open_links[link] = False
    return chosen


def _imaginary_spectra(covariances: Floats, groups: Groups, cycles: Floats) -> Floats:
    """Return the imaginary cross-spectra, with each group's columns made orthonormal.

    Their shape is (groups, size, groups, size, frequencies).
    """
    size = max(map(len, groups))
    whitening = np.zeros((covariances.shape[-1], len(groups) * size))
    for number, group in enumerate(map(np.array, groups)):
        powers, axes = np.linalg.eigh(covariances[0][np.ix_(group, group)])
        columns = number * size + np.arange(len(group))
        whitening[np.ix_(group, columns)] = axes / np.sqrt(np.maximum(powers, 1e-10 * powers[-1]))
    odd = whitening.T @ (covariances - covariances.mT) @ whitening
    waves = np.sin(2 * np.pi * np.outer(np.arange(len(covariances)), cycles))
    return np.tensordot(odd, waves, (0, 0)).reshape(len(groups), size, len(groups), size, -1)


def _source_patterns(lagging: Floats, driver: int, response: int) -> tuple[Floats, Floats]:
    """Two patterns, each (groups, size), that span those of the link's two sources."""
    of_link = lagging[driver, :, response]
    over_frequencies = np.linalg.svd(
        of_link.reshape(-1, of_link.shape[-1]), full_matrices=False
    ).Vh[0]
    left, _, right = np.linalg.svd(of_link @ over_frequencies)
    with_driver = lagging[:, :, driver] @ over_frequencies @ left[:, 0]
    with_response = lagging[:, :, response] @ over_frequencies @ right[0]
    return with_driver, with_response
