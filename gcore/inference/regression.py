"""Least squares for one effect in many tests, each on the units that it has."""

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.inference.model import DEPENDENT, Effect

# A group with less residual freedom than this has no variance to speak of.
_LEAST_FREEDOM = 0.1


class Regression:
    """The least-squares fit of one effect in many tests.

    Tests that have the same units and columns share a *pattern*, which is factorised once.

    Each group has its own variance, so without covariates the statistic is Welch's t.
    """

    def __init__(self, effect: Effect) -> None:
        self.effect, self.groups = effect, effect.groups
        self.has: Bools = np.ascontiguousarray(np.isfinite(effect.values.T))
        columns, in_null = effect.columns.T[None], effect.in_null
        if effect.local is None:
            self.present, self.pattern = patterns(self.has)
        else:
            local = effect.local.transpose(1, 2, 0)
            self.has &= np.isfinite(local).all(axis=1)
            self.present, self.pattern = self.has, np.arange(len(self.has))
            columns = np.hstack([local, np.broadcast_to(columns, (len(local), *columns.shape[1:]))])
            in_null += local.shape[1]
        # Units of one kind have the same row of the design, so swapping them changes nothing.
        self.kinds: Ints = np.arange(len(self.groups))
        if effect.local is None:
            self.kinds = np.unique(effect.columns, axis=0, return_inverse=True)[1].ravel()
        # (patterns, columns, units)
        self.basis, length = _orthonormal(np.where(self.present[:, None], columns, 0).copy())
        self.slack = self.present - np.sum(self.basis**2, axis=1)  # 1 less each unit's leverage
        self._members = (self.groups[:, None] == np.unique(self.groups)).astype(float)
        self._freedom = self.slack @ self._members
        self._estimable = (length > 0) & (self._freedom > _LEAST_FREEDOM).all(axis=1)
        # What each group's residual sum of squares adds to the variance of the last coordinate.
        shares = self.basis[:, -1] ** 2 @ self._members
        self.weights = shares / np.maximum(self._freedom, _LEAST_FREEDOM)

        values = np.where(self.has, effect.values.T, 0)
        self.null_residuals = self._without(values, range(in_null))
        rounding = np.linalg.norm(self.null_residuals, axis=1) < 1e-13 * np.linalg.norm(
            values, axis=1
        )
        self.null_residuals[rounding] = 0
        self.residuals = self._without(self.null_residuals, range(in_null, self.basis.shape[1]))
        self._scale = self.of_tests(np.where(self._estimable, length, np.nan))

    def of_tests(self, of_patterns: Floats) -> Floats:
        """Turn an array with a row for each pattern into one that broadcasts against the tests."""
        return of_patterns if len(of_patterns) == 1 else of_patterns[self.pattern]

    @property
    def tested(self) -> Bools:
        return np.asarray(self._estimable[self.pattern])

    @property
    def freedom(self) -> Floats:
        """The degrees of freedom of each test's residuals."""
        return np.asarray(self.slack.sum(axis=1).round()[self.pattern])

    @property
    def estimate(self) -> Floats:
        along = np.sum(self.of_tests(self.basis[:, -1]) * self.null_residuals, axis=1)
        return np.asarray(along / self._scale)

    @property
    def variance(self) -> Floats:
        """The variance of each test's residuals, pooled over the groups."""
        return np.asarray(np.sum(self.residuals**2, axis=1) / np.maximum(self.freedom, 1))

    def error(self) -> tuple[Floats, Floats]:
        """Return the estimate's standard error, and Satterthwaite's degrees of freedom for it."""
        parts = self.of_tests(self.weights) * (self.residuals**2 @ self._members)
        freedom = self._satterthwaite(parts, self.of_tests(self._freedom))
        error = np.sqrt(parts.sum(axis=1)) / self._scale
        return error, np.where(error > 0, freedom, self.freedom)

    def expected_freedom(self, variances: Floats) -> Floats:
        """Return each test's degrees of freedom (Satterthwaite), given the units' variances."""
        parts = self.weights[:, self.groups] * self.slack * variances
        return np.asarray(self._satterthwaite(parts, self.slack)[self.pattern])

    @staticmethod
    def _satterthwaite(parts: Floats, freedom: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return parts.sum(axis=1) ** 2 / np.sum(parts**2 / np.maximum(freedom, 1e-9), axis=1)

    def _without(self, values: Floats, columns: range) -> Floats:
        values = values.copy()
        for column in columns:
            direction = self.of_tests(self.basis[:, column])
            values -= direction * np.sum(direction * values, axis=1, keepdims=True)
        return values


def _orthonormal(columns: Floats) -> tuple[Floats, Floats]:
    """Orthonormalise the columns in place by Gram-Schmidt; a dependent column becomes 0.

    The length of what the others leave of the last column is returned too.
    """
    for number in range(columns.shape[1]):
        column, earlier = columns[:, number], columns[:, :number]
        size = np.linalg.norm(column, axis=1)
        for _ in range(2):  # the second pass removes the first one's rounding
            column -= np.einsum("pc,pcu->pu", np.einsum("pcu,pu->pc", earlier, column), earlier)
        length = np.linalg.norm(column, axis=1)
        length[length <= DEPENDENT * size] = 0
        column /= np.where(length, length, np.inf)[:, None]
    return columns, length


def patterns(has: Bools) -> tuple[Bools, Ints]:
    """Return the different rows, and the number of each row among them."""
    if (has == has[:1]).all():
        return has[:1], np.zeros(len(has), dtype=np.int64)
    packed = np.ascontiguousarray(np.packbits(has, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, pattern = np.unique(keys, return_index=True, return_inverse=True)
    return has[first], pattern
