"""The measures that a result computes only when they are asked for."""

from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.parallel import one_blas_thread
from gcore.base.series import Series
from gcore.fitting.origin import Origin
from gcore.fitting.single import estimate, instantaneous_of
from gcore.measures.evidence import entry_gains, rank_by_index, rank_by_probability
from gcore.measures.instantaneous import innovations, partial_correlation
from gcore.measures.spectral import UNSTABLE, damped, damping_of, in_cycles_per_sample
from gcore.selectors.registry import SELECTORS


def evidence_of(result: Any, origin: Origin) -> Floats:
    options, selector = origin.options, SELECTORS[origin.options.selector]
    if result.probability is not None:
        return rank_by_probability(result.probability, result.cgci)

    def rank(series: Series, at: tuple[int, ...]) -> tuple[Any]:
        if selector.has_products:  # a result does not hold them
            return (estimate(series, options).evidence,)
        gains = entry_gains(series, result.selected[at], options.intercept)
        # Where decoys or neighbours decide, a plain linear gain is on another scale.
        comparable = selector.work in ("search", "path")
        return (rank_by_index(result.cgci[at], result.selected[at], gains, comparable),)

    return origin.each(rank)[0]


def instantaneous_in(result: Any, origin: Origin) -> Floats:
    def correlate(series: Series, at: tuple[int, ...]) -> tuple[Floats]:
        if SELECTORS[origin.options.selector].has_products:
            return (instantaneous_of(estimate(series, origin.options), series),)
        return (partial_correlation(innovations(series, result.coefficients[at])),)

    return origin.each(correlate)[0]


def spectra_of(
    models: list[Floats], measure: Any, frequencies: Any, sfreq: Any, mean: bool, checked: bool
) -> tuple[Floats, str]:
    """Compute a spectral measure from the models' coefficients and covariances.

    If ``checked``, unstable models are damped, and the returned note says so.
    """
    coefficients, covariance = models
    fits, count = covariance.shape[:-2], len(in_cycles_per_sample(frequencies, sfreq))
    values = np.full((*fits, *([] if mean else [count]), *covariance.shape[-2:]), np.nan)
    fitted = [at for at in np.ndindex(fits) if np.isfinite(covariance[at]).all()]
    damping = [damping_of(coefficients[at], covariance[at]) if checked else 1 for at in fitted]
    with one_blas_thread():
        for at, factor in zip(fitted, damping, strict=True):
            spectrum = measure(damped(coefficients[at], factor), covariance[at], frequencies, sfreq)
            values[at] = spectrum.mean(axis=0) if mean else spectrum
    unstable = sum(factor < 1 for factor in damping)
    where = f"In {unstable} of {len(fitted)} windows: " if fits else ""
    return values, where + UNSTABLE if unstable else ""
