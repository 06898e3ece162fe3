"""The joint models of many fits, and what they give in each band."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from gcore.base.arrays import Bools
from gcore.base.parallel import map_in_threads
from gcore.base.series import Series
from gcore.errors import InputError
from gcore.measures.formula import Formula
from gcore.measures.joint import fit_jointly
from gcore.measures.spectral import (
    UNSTABLE,
    Bands,
    band_frequencies,
    band_power,
    damped,
    damping_of,
)


def measure_bands(
    inputs: Sequence[Series | str],
    selected: Bools,
    intercept: bool,
    formulas: Sequence[Formula],
    bands: Bands,
    sfreq: float,
    threads: int,
) -> tuple[dict[str, Any], Counter[str]]:
    """Arrays with a row for each fit, and notes. Text in place of a series leaves its rows NaN."""
    count, channels, _, _ = selected.shape
    pairs = (channels, channels)
    shapes = {"joint_coefficients": selected.shape[1:], "noise_covariance": pairs}
    spectra = {formula.name: formula.load() for formula in formulas}
    shapes |= dict.fromkeys(spectra, (len(bands), *pairs))
    shapes |= {"band_power": (len(bands), channels), "damping": ()}
    arrays = {name: np.full((count, *shape), np.nan) for name, shape in shapes.items()}
    frequencies = np.array([band_frequencies(*band, sfreq) for band in bands.values()])

    def measure(index: int) -> str:
        if isinstance(series := inputs[index], str):
            return ""
        arrays["band_power"][index] = band_power(series, bands, sfreq)
        try:
            model = fit_jointly(series, selected[index], intercept)
        except InputError as error:
            return str(error)
        arrays["joint_coefficients"][index], arrays["noise_covariance"][index] = model
        arrays["damping"][index] = damping = damping_of(*model)
        stable = (damped(model.coefficients, damping), model[1])
        for name, spectrum in spectra.items():
            values = spectrum(*stable, frequencies, sfreq).reshape(*frequencies.shape, *pairs)
            arrays[name][index] = values.mean(axis=1)
        return UNSTABLE if damping < 1 else ""

    return arrays, Counter(filter(None, map_in_threads(measure, range(count), threads)))
