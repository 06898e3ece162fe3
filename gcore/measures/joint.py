"""The selected terms of all equations, estimated together.

Where the noise is correlated across channels and the equations have different terms, fitting each
alone is wasteful, and the system that they make is often unstable. Generalised least squares
weights them by the noise's covariance (Zellner's seemingly unrelated regressions).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gcore.base.arrays import Bools, Floats
from gcore.base.series import Series
from gcore.errors import InputError
from gcore.selectors.linear.design import TRUSTED_SHARE, Design
from gcore.selectors.options import Options

# Their normal equations take 0.8 GB.
_MOST_TERMS = 10_000
# A correlation matrix with a smaller eigenvalue has dependent channels.
_SINGULAR = 1e-9
_ROUNDS = 3


class JointModel(NamedTuple):
    """The coefficients and noise covariance of the joint model, in the data's units."""

    coefficients: Floats  # [driver, response, lag - 1]
    covariance: Floats


def fit_jointly(series: Series, selected: Bools, intercept: bool) -> JointModel:
    channels, _, pmax = selected.shape
    design = Design(series, Options(pmax))
    size, rows = channels * pmax, design.fast.rows - intercept
    columns = _in_orthonormal_coordinates(design)
    if intercept:
        constant = columns[:, size] / np.linalg.norm(columns[:, size])
        columns = columns - np.outer(constant, constant @ columns)
    terms, responses = columns[:, :size], columns[:, size + 1 :]
    chosen = selected.transpose(1, 2, 0).reshape(channels, size)
    freedom = np.sqrt(np.maximum(rows - chosen.sum(axis=1), 1))
    weights = np.zeros((channels, size))
    if (chosen == chosen[0]).all():  # then the weighting changes nothing
        basis, triangle = _factor(terms[:, chosen[0]])
        weights[:, chosen[0]] = linalg.solve_triangular(triangle, basis.T @ responses).T
    elif chosen.sum() > _MOST_TERMS:
        raise InputError(
            f"The model has {chosen.sum():,} terms, and at most {_MOST_TERMS:,} can be estimated"
            " jointly, as spectra and health need. Use fewer channels, or the criterion 'ebic'."
        )
    else:
        weights[chosen] = _generalised(terms, responses, chosen, rows)
    residuals = responses - terms @ weights.T
    covariance = invertible(residuals.T @ residuals / np.outer(freedom, freedom), rows)
    spread = design.spread
    coefficients = weights.reshape(channels, pmax, channels).transpose(2, 0, 1)
    return JointModel(
        coefficients * (spread / spread[:, None])[:, :, None], covariance * np.outer(spread, spread)
    )


def _in_orthonormal_coordinates(design: Design) -> Floats:
    """Express the design's columns in orthonormal coordinates.

    These come from the cross-products, unless smooth or dependent columns have cost their
    precision.
    """
    triangle, failed = linalg.lapack.dpotrf(design.fast.matrix)
    if not failed:
        inflation = np.sum(linalg.lapack.dtrtri(triangle)[0] ** 2, axis=1).max() * design.fast.rows
        if inflation * TRUSTED_SHARE < 1:
            return np.asarray(triangle)
    return design.exact.matrix.T


def _factor(columns: Floats) -> tuple[Floats, Floats]:
    return linalg.qr(columns, mode="economic", check_finite=False)


def _generalised(terms: Floats, responses: Floats, chosen: Bools, rows: int) -> Floats:
    """The chosen terms' coefficients, equation by equation."""
    bases, triangles = zip(*(_factor(terms[:, of_response]) for of_response in chosen), strict=True)
    channels, size = chosen.shape
    if rows - size >= 2 * channels:
        whole = _factor(terms)[0]
        residuals = responses - whole @ (whole.T @ responses)
        parts = _weighted(bases, responses, invertible(residuals.T @ residuals, rows))
    else:
        # The full model would leave too little to estimate the covariance from. That of the lone
        # equations is a poor start, so each round takes it from the round before.
        parts = [y @ basis for basis, y in zip(bases, responses.T, strict=True)]
        for _ in range(_ROUNDS):
            residuals = responses - np.column_stack(list(map(np.matmul, bases, parts)))
            parts = _weighted(bases, responses, _shrunk(residuals.T @ residuals, rows))
    solved = (
        linalg.solve_triangular(r, part, check_finite=False)
        for r, part in zip(triangles, parts, strict=True)
    )
    return np.concatenate(list(solved))


def _weighted(bases: Sequence[Floats], responses: Floats, noise: Floats) -> list[Floats]:
    """Each equation's coefficients on its own orthonormal basis, given the noise's covariance."""
    precision, counts = np.linalg.inv(noise), [basis.shape[1] for basis in bases]
    vectors, owner = np.hstack(bases), np.repeat(np.arange(len(bases)), counts)
    normal = vectors.T @ vectors
    normal *= np.repeat(precision[owner], counts, axis=1)
    target = np.einsum("it,it->t", vectors, (responses @ precision)[:, owner])
    factor = linalg.cho_factor(normal.T, overwrite_a=True, check_finite=False)
    return np.split(linalg.cho_solve(factor, target, check_finite=False), np.cumsum(counts)[:-1])


def invertible(covariance: Floats, rows: int) -> Floats:
    spread = np.sqrt(np.diag(covariance))
    is_singular = np.linalg.eigvalsh(covariance / np.outer(spread, spread))[0] < _SINGULAR
    return _shrunk(covariance, rows) if is_singular else covariance


def _shrunk(covariance: Floats, rows: int) -> Floats:
    """Towards its diagonal, by more the fewer rows there are for each channel."""
    share = len(covariance) / (len(covariance) + rows) / 10
    return (1 - share) * covariance + share * np.diag(np.diag(covariance))
