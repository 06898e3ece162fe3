"""Outside inputs: series that are in every model, but are neither drivers nor responses.

Least squares with them equals least squares on what they leave of every other column, with as
many degrees of freedom less as they have (Frisch, Waugh and Lovell). So all that a selector needs
of them is an orthonormal basis.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.series import Series
from gcore.errors import InputError

# A column that adds less than this share of its length to the basis is rounding error.
_DEPENDENT_LENGTH = 1e-9
# Through a channel's own dynamics an input echoes on. This many further lags cover that.
_ECHO_LAGS = 30
_ROWS_PER_COLUMN = 20
_MOST_HARMONICS = 12


def exog_basis(
    series: Series,
    times: Ints,
    lags: int,
    centred: bool,
    spare_lags: int = 0,
    most_columns: int = 0,
) -> Floats:
    """Span the inputs at the lags 0 to ``lags`` on these samples, as (samples, rank).

    If ``centred``, the basis is orthogonal to a constant. Up to ``spare_lags`` further lags are
    added while it has at most ``most_columns``. Before a segment, its first value stands in.
    """
    assert series.exog is not None
    inputs = series.exog - series.exog.mean(axis=0)
    inputs = inputs[:, np.ptp(inputs, axis=0) > 0]
    inputs /= np.linalg.norm(inputs, axis=0)
    segment_start = series.bounds[np.searchsorted(series.bounds, times, side="right") - 1]
    constant = np.full((len(times), 1), len(times) ** -0.5)
    basis = constant if centred else constant[:, :0]
    for lag in range(lags + spare_lags + 1):
        if lag > lags and basis.shape[1] + inputs.shape[1] > most_columns:
            break
        added, is_new = _new_directions(inputs[np.maximum(times - lag, segment_start)], basis)
        basis = np.hstack([basis, added])
        # Once a lag adds nothing, as for a sinusoid, no later one does. A pulse may be yet to come.
        inputs = inputs[:, is_new | (lag < lags)]
    if centred:
        return basis[:, 1:]
    if not _new_directions(constant, basis)[1][0]:  # the lags of a trend span the constant
        return exog_basis(series, times, lags, True, spare_lags, most_columns)
    return basis


def _new_directions(columns: Floats, basis: Floats) -> tuple[Floats, Bools]:
    """Return what the columns add to the basis, and whether each adds anything."""
    rest = without(without(columns, basis), basis)  # twice, for a column that is almost in it
    vectors, lengths, _ = np.linalg.svd(rest, full_matrices=False)
    added = without(vectors[:, lengths > _DEPENDENT_LENGTH], basis)
    return added, np.linalg.norm(rest, axis=0) > _DEPENDENT_LENGTH


def without(columns: Floats, basis: Floats) -> Floats:
    """Return what an orthonormal basis leaves of the columns."""
    return columns - basis @ (basis.T @ columns)


def without_exog(residuals: Floats, series: Series, pmax: int, intercept: bool) -> Floats:
    """Complete the residuals that the channels' own terms leave, on the rows that pmax allows."""
    if series.exog is None:
        return residuals
    return without(residuals, exog_basis(series, series.times_with_past(pmax), pmax, intercept))


def regressed_out(series: Series, pmax: int) -> Series:
    """Subtract the inputs' effect from each channel, for what cannot have them in its model."""
    if series.exog is None or not (np.isfinite(series.data).all() and len(series.data)):
        return series
    samples = np.arange(len(series.data))
    basis = exog_basis(series, samples, pmax, True, _ECHO_LAGS, len(samples) // _ROWS_PER_COLUMN)
    return replace(series, data=without(series.data, basis))


def reversed_in_time(series: Series, pmax: int) -> Series:
    """Backwards, an input would follow its effects, so these are taken out first."""
    return regressed_out(series, pmax).reversed()


def season_columns(times: Floats, periods: Sequence[float]) -> Floats:
    """Sines and cosines that span any smooth cycle of these periods. All count in samples."""
    cycles = [
        harmonic / period
        for period in periods
        for harmonic in range(1, min(int(period / 2), _MOST_HARMONICS) + 1)
    ]
    phases = 2 * np.pi * (np.outer(times, cycles) % 1)
    # At half the rate the sine is zero, but for rounding.
    return np.hstack([np.cos(phases), np.sin(phases[:, np.less(cycles, 0.5)])])


def check_periods(season: Any, samples: int) -> list[float]:
    """Return the periods in a ``season``, which count samples."""
    periods = np.ravel(season)
    if periods.dtype.kind not in "iuf" or not np.all((periods >= 2) & np.isfinite(periods)):
        raise InputError(
            f"season must be a cycle's length of at least 2 samples, such as 12, not"
            f" {periods.tolist() if periods.size != 1 else periods.item()!r}."
        )
    if periods.max(initial=0) > samples:
        raise InputError(
            f"A season of {periods.max():g} samples is longer than the data, which has {samples}."
            " Leave it out."
        )
    return periods.astype(float).tolist()
