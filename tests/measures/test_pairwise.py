import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from gcore.base.series import Series
from gcore.measures.pairwise import group_contrasts, lagged_covariances
from gcore.measures.reversal import contrast
from gcore.measures.spectral import spectral_granger
from tests.data import coupled

PMAX = 3
X = coupled(0, 300, 2) @ [[1, 0.4], [0.2, 1]]
BOUNDS = np.array([0, 120, 122, 300])
COVARIANCES = lagged_covariances(Series(X, ["a", "b"], BOUNDS), PMAX)


def pair_contrast(covariances, cycles=None):
    return group_contrasts(covariances[None], [[0], [1]], cycles)[0, 0, 1]


def padded():
    """Least squares on segments between zeros solves the Yule-Walker equations."""
    zeros = np.zeros((PMAX, 2))
    segments = np.split(X - X.mean(axis=0), BOUNDS[1:-1])
    return np.vstack([zeros, *(part for segment in segments for part in (segment, zeros))])


def test_the_contrast_is_that_of_separate_fits_by_statsmodels():
    def causality(x):
        joint = np.sum(VAR(x).fit(PMAX, trend="n").resid ** 2, axis=0)
        pasts = [np.column_stack([v[PMAX - n : -n] for n in range(1, PMAX + 1)]) for v in x.T]
        alone = [np.linalg.lstsq(past, v[PMAX:])[1][0] for past, v in zip(pasts, x.T, strict=True)]
        return np.tile(np.log(alone / joint), (2, 1))

    expected = contrast(causality(padded()), causality(padded()[::-1]))[0, 1]
    assert expected > 0.1
    assert pair_contrast(COVARIANCES) == pytest.approx(expected, abs=1e-8)


def test_a_bands_contrast_is_that_of_the_state_space_method():
    cycles = np.linspace(0.05, 0.2, 7)

    def causality(x):
        fit = VAR(x).fit(PMAX, trend="n")
        return spectral_granger(fit.coefs.transpose(2, 1, 0), fit.sigma_u, cycles, 1).mean(axis=0)

    expected = contrast(causality(padded()), causality(padded()[::-1]))[0, 1]
    assert pair_contrast(COVARIANCES, cycles) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("cycles", [None, np.linspace(0.05, 0.2, 7)])
def test_the_contrast_of_groups_is_gewekes_as_he_defined_it(cycles):
    x = coupled(1, 300, 6) @ (np.eye(6) + 0.2 * np.random.default_rng(0).standard_normal((6, 6)))
    groups = [[4, 0], [1, 5, 3], [2]]

    def causality(x, driver, response):
        x = np.pad(x - x.mean(axis=0), ((PMAX, PMAX), (0, 0)))
        fit, own = VAR(x[:, driver + response]).fit(PMAX, trend="n"), slice(len(driver), None)
        noise = fit.resid.T @ fit.resid
        if cycles is None:
            past = np.hstack([x[PMAX - lag : -lag, response] for lag in range(1, PMAX + 1)])
            alone = x[PMAX:, response] - past @ np.linalg.lstsq(past, x[PMAX:, response])[0]
            return np.log(np.linalg.det(alone.T @ alone) / np.linalg.det(noise[own, own]))
        turns = np.exp(-2j * np.pi * np.outer(cycles, np.arange(1, PMAX + 1)))
        transfer = np.linalg.inv(np.eye(len(noise)) - np.tensordot(turns, fit.coefs, 1))[:, own]
        shared = noise[:, own] @ np.linalg.solve(noise[own, own], noise[own])
        whole, intrinsic = (transfer @ part @ transfer.conj().mT for part in (noise, shared))
        return np.log(np.linalg.det(whole).real / np.linalg.det(intrinsic).real).mean()

    net = np.array(
        [
            [causality(x, a, b) - causality(x[::-1], a, b) if a != b else 0 for b in groups]
            for a in groups
        ]
    )
    covariances = lagged_covariances(Series.continuous(x, list("abcdef")), PMAX)
    assert_allclose(group_contrasts(covariances[None], groups, cycles)[0], net - net.T, atol=1e-7)
