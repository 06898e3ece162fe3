"""Traits of the series themselves that make any fit misleading."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gcore.base.arrays import Floats
from gcore.base.notes import Kind, Note
from gcore.base.series import Series, evenly_picked
from gcore.base.text import plain_number

_SPECTRUM_SAMPLES = 128
_MOST_SPECTRA = 64
_DWARFS = 3
# Real scalp montages have 0.6 to 0.95, and unrelated channels 0.1 at most.
_MIXED_SHARE, _UNMIXED_SHARE = 0.4, 0.15


def _highest_content(inputs: Sequence[Series]) -> float:
    """Return the frequency above which most channels are empty, in cycles per sample; or 0.

    It is judged on first differences, or the slow waves of any EEG would outweigh the rest.
    """
    if (spectra := _step_spectra(inputs)) is None:
        return 0
    below = np.cumsum(np.median(np.abs(spectra) ** 2, axis=0), axis=0)
    return float(np.median((below < 0.99 * below[-1]).sum(axis=0))) / _SPECTRUM_SAMPLES


def useful_rate(inputs: Sequence[Series]) -> float | None:
    """Return the round rate in Hz that would keep all that the series hold, if that is known."""
    edge = _highest_content(inputs)
    return _rate_for(edge * inputs[0].sfreq) if edge and inputs[0].sfreq else None


def _rate_for(highest_frequency: float) -> float:
    return float(f"{2.5 * highest_frequency:.2g}")


def oversampling_note(inputs: Sequence[Series]) -> str:
    """Advise resampling if most channels leave the upper half of the spectrum empty."""
    if not 0 < (edge := _highest_content(inputs)) < 0.25:
        return ""
    sfreq = inputs[0].sfreq
    limit, rate = (
        (f"{edge * sfreq:.0f} Hz", f"{_rate_for(edge * sfreq):g} Hz")
        if sfreq
        else (f"{edge:.2g} cycles per sample", f"{2.5 * edge:.2g} of its rate")
    )
    return Note(
        f"The data is oversampled: it holds next to nothing above {limit}, so lags are spent on"
        f" the shape of a filter. Resample it to about {rate}.",
        Kind.OVERSAMPLED,
    )


def _step_spectra(inputs: Sequence[Series]) -> NDArray[np.complex128] | None:
    """(pieces, frequencies, K) of the first differences; None if no segment is long enough."""
    size = _SPECTRUM_SAMPLES
    pieces = [
        np.diff(series.data[start : start + size + 1], axis=0)
        for series in inputs
        for first, stop in zip(series.bounds[:-1], series.bounds[1:], strict=True)
        for start in range(first, stop - size, max(size, len(series.data) // _MOST_SPECTRA))
    ]
    if not pieces:
        return None
    steps = np.array(pieces) - np.mean(pieces, axis=1, keepdims=True)
    return np.fft.rfft(steps * np.hanning(size)[:, None], axis=1)


def mixing_note(instantaneous: Floats, cgci: Floats, rows: int) -> str:
    """Of any number of fits."""
    if not np.isfinite(instantaneous).any() or rows < 2 * cgci.shape[-1]:
        return ""
    if _dwarfs(instantaneous, cgci, rows):
        sign = "dwarfs the lagged links"
    elif _shared_variance(instantaneous, rows) > _MIXED_SHARE:
        sign = "explains much of what is new in each sample"
    else:
        return ""
    return Note(
        f"Instantaneous coupling {sign}. The channels are mixed, as by volume conduction, or"
        " interact faster than they are sampled, so single links may point the wrong way. Take"
        " directions from net flow, and claim only differences that are beyond mixing.",
        Kind.MIXED,
    )


def is_clearly_unmixed(instantaneous: Floats, rows: int) -> bool:
    """Say whether any number of fits show that the channels share next to nothing at lag 0."""
    if not np.isfinite(instantaneous).any() or rows < 2 * instantaneous.shape[-1]:
        return False
    return _shared_variance(instantaneous, rows) < _UNMIXED_SHARE


def _dwarfs(instantaneous: Floats, cgci: Floats, rows: int) -> bool:
    """Both are compared as log ratios of variances, beyond chance."""
    known, chance = np.isfinite(instantaneous), 1 / (rows - cgci.shape[-1])
    within = np.mean(-np.log1p(-(instantaneous[known] ** 2))) - chance
    # Six standard errors of that mean.
    noticeable = chance * 12 / np.sqrt(known.sum())
    return bool(within > max(_DWARFS * np.mean(cgci[known]), noticeable))


def _shared_variance(instantaneous: Floats, rows: int) -> float:
    """The share of a typical channel's innovation that the others' explain, beyond chance.

    Unlike the partial correlation of a pair, it does not thin out as a montage gets denser.
    """
    channels = instantaneous.shape[-1]
    fits = instantaneous.reshape(-1, channels, channels)
    fits = fits[np.isfinite(fits).any(axis=(1, 2))]
    fits = fits[evenly_picked(len(fits), _MOST_SPECTRA)]
    inflation = np.linalg.inv(np.eye(channels) - np.nan_to_num(fits)).diagonal(0, 1, 2)
    return 1 - float(np.median(1 / inflation)) * rows / (rows - channels)


def lag_span(pmax: int, sfreq: float | None) -> str:
    return f"{duration_text(pmax / sfreq)} at {sfreq:g} Hz" if sfreq else f"{pmax} samples"


def duration_text(seconds: float) -> str:
    """Return a duration with its unit, such as '7.812 ms' or '4 s'."""
    if float(f"{seconds:.4g}") < 1:
        return f"{plain_number(1000 * seconds, 4)} ms"
    return f"{plain_number(seconds, 4)} s"
