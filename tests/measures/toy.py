"""A measure that the product lacks, as docs/development.md adds it."""

import numpy as np

from gcore.measures.formula import Basis
from gcore.measures.registry import Control, Measure


def gain(coefficients, covariance, frequencies, sfreq):
    """Return the size of each link's filter, as (frequencies, K, K)."""
    lags = np.arange(1, coefficients.shape[-1] + 1)
    turns = np.exp(-2j * np.pi * np.outer(np.ravel(frequencies), lags) / sfreq)
    return np.abs(np.einsum("drl,fl->fdr", coefficients, turns))


GAIN = Measure(
    name="filter gain",
    methods="A link's gain was the modulus of its filter.",
    basis=Basis.JOINT_MODEL,
    control=Control.SURROGATES,
    function="tests.measures.toy:gain",
    needs="bands",
)
