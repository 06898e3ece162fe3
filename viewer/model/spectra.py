"""A link's spectrum in each window, read off the stored joint models."""

import numpy as np

from gcore.base.arrays import Floats
from gcore.measures.registry import SPECTRAL_GRANGER
from gcore.measures.spectral import damped, link_spectrum
from gcore.store.recording import Networks
from gcore.store.schema import row_blocks

# Midpoints from nil to half the sampling rate, in cycles per sample.
CYCLES = (np.arange(100) + 0.5) / 200
_FITS_AT_ONCE = 32


def link_spectra(stored: Networks, driver: int, response: int) -> Floats:
    """(2, fits, frequencies): the link and its reverse. NaN for a fit without a spectrum."""
    spectra = np.full((2, len(stored.skipped), len(CYCLES)), np.nan)
    if not (in_bands := stored.measures.get(SPECTRAL_GRANGER)):
        return spectra
    for rows in row_blocks(stored.joint_coefficients, stored.noise_covariance):
        coefficients, covariance = stored.joint_coefficients[rows], stored.noise_covariance[rows]
        if stored.damping is not None:
            coefficients = damped(coefficients, stored.damping[rows])
        stable = np.flatnonzero(np.isfinite(in_bands.values[rows, 0, driver, response]))
        for first in range(0, len(stable), _FITS_AT_ONCE):
            batch = stable[first : first + _FITS_AT_ONCE]
            for way, link in enumerate(((driver, response), (response, driver))):
                found = link_spectrum(coefficients[batch], covariance[batch], *link, CYCLES)
                spectra[way, rows.start + batch] = found
    return spectra
