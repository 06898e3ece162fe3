"""Whether a fitted VAR describes its data well enough to trust its links."""

import numpy as np
from scipy.special import chdtrc

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.exog import without_exog
from gcore.base.notes import Kind, Note
from gcore.base.series import Series
from gcore.base.standardise import standardise
from gcore.measures.joint import fit_jointly
from gcore.measures.spectral import UNSTABLE
from gcore.measures.stability import spectral_radius
from gcore.selectors.estimate import WHITENESS_LEVEL, Estimate

# The whiteness test looks at this many lags beyond pmax.
EXTRA_LAGS = 10
# With fewer rows for each term of a response, the test also rejects models that are right.
_ROWS_PER_TERM = 20


def add_health(found: Estimate, series: Series, intercept: bool) -> None:
    pmax = found.selected.shape[2]
    model = _Standardised(series, pmax, intercept)
    alone = model.residuals(found.coefficients)
    errors = alone.var(axis=0) if intercept else np.mean(alone**2, axis=0)
    joint = fit_jointly(series, found.selected, intercept).coefficients
    by_lag = found.selected.sum(axis=(0, 1))

    found.spectral_radius = spectral_radius(joint * model.units)
    found.explained_variance = 1 - errors / model.data[model.times].var(axis=0)
    found.whiteness_pvalue = model.whiteness_pvalue(joint, by_lag.sum())
    found.pmax_share = float(by_lag[-1] / max(by_lag.sum(), 1))
    if found.spectral_radius >= 1:
        found.notes.append(UNSTABLE)
    dependable = by_lag.sum() * _ROWS_PER_TERM <= alone.size
    if dependable and found.whiteness_pvalue < WHITENESS_LEVEL:
        found.notes.append(
            Note(
                f"The residuals are not white (p < {WHITENESS_LEVEL}), that is, still predictable,"
                " so the model's own p-values are unreliable.",
                Kind.NOT_WHITE,
            )
        )
    if _piles_up(found.selected):
        found.notes.append(
            Note(
                f"Selected lags pile up at pmax ({pmax}), so longer ones may matter."
                " Try pmax 'auto'.",
                Kind.LAGS_AT_PMAX,
            )
        )


def whiteness_pvalue(found: Estimate, series: Series, intercept: bool) -> float:
    """Compute the one number, without the cost of the other checks."""
    joint = fit_jointly(series, found.selected, intercept).coefficients
    model = _Standardised(series, found.selected.shape[2], intercept)
    return model.whiteness_pvalue(joint, found.selected.sum())


class _Standardised:
    """A series at unit variance. Its methods take coefficients in the data's own units."""

    def __init__(self, series: Series, pmax: int, intercept: bool) -> None:
        self._series, self._pmax, self._intercept = series, pmax, intercept
        self.data, spread = standardise(series)
        self.times = series.times_with_past(pmax)
        self.units = (spread[:, None] / spread)[:, :, None]

    def residuals(self, coefficients: Floats) -> Floats:
        weights, data, times = coefficients * self.units, self.data, self.times
        fitted = sum(data[times - lag - 1] @ weights[:, :, lag] for lag in range(self._pmax))
        return without_exog(data[times] - fitted, self._series, self._pmax, self._intercept)

    def whiteness_pvalue(self, coefficients: Floats, terms: int) -> float:
        segments = np.searchsorted(self._series.bounds, self.times, side="right")
        return _portmanteau(self.residuals(coefficients), segments, self._pmax + EXTRA_LAGS, terms)


def _portmanteau(residuals: Floats, segments: Ints, lags: int, terms: int) -> float:
    """Hosking's multivariate test, with one degree of freedom less for each fitted term.

    NaN where the residuals are too few or too dependent to be tested.
    """
    rows, channels = residuals.shape
    white, sizes, _ = np.linalg.svd(residuals - residuals.mean(axis=0), full_matrices=False)
    # In short segments the later lags are missing, and with them the terms' degrees of freedom.
    if rows <= 2 * max(channels, lags * len(np.unique(segments))) or sizes[-1] <= 1e-9 * sizes[0]:
        return np.nan
    statistic, freedom = 0.0, -terms
    for lag in range(1, lags + 1):
        later = lag + np.flatnonzero(segments[lag:] == segments[:-lag])
        if len(later):
            statistic += rows**2 * np.sum((white[later].T @ white[later - lag]) ** 2) / len(later)
            freedom += channels**2
    return float(chdtrc(freedom, statistic)) if freedom > 0 else np.nan


def _piles_up(selected: Bools) -> bool:
    """Most channels need their own last lag, or the count of terms does not fall towards it."""
    channels, _, pmax = selected.shape
    if pmax == 1 or selected.all():
        return False
    before_last, last = selected[:, :, -2:].sum(axis=(0, 1))
    return bool(2 * selected[:, :, -1].trace() > channels or last >= max(before_last, channels))
