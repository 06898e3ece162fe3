import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, signal

import gcore
from gcore.base.series import Series
from gcore.measures.joint import fit_jointly
from gcore.measures.spectral import band_power, gpdc, resolution_note, spectral_granger
from gcore.measures.stability import spectral_radius
from gcore.simulation.var import run_var
from tests.data import coupled, off_diagonal, shared

GRID = (np.arange(256) + 0.5) / 512


def random_model(seed, channels=4, pmax=3, correlation=0.4):
    rng = np.random.default_rng(seed)
    coefficients = rng.normal(0, 0.3, (channels, channels, pmax)) * (
        rng.random((channels, channels, pmax)) < 0.4
    )
    coefficients *= min(0.85 / max(spectral_radius(coefficients), 0.1), 1) ** np.arange(1, pmax + 1)
    spread = rng.uniform(0.5, 2, channels)
    return coefficients, (correlation + (1 - correlation) * np.eye(channels)) * np.outer(
        spread, spread
    )


def draw(coefficients, covariance, samples, seed):
    x = np.random.default_rng(seed).multivariate_normal(
        np.zeros(len(covariance)), covariance, samples + 200
    )
    run_var(coefficients, x, 0)
    return x[200:]


def transfer(coefficients, cycles):
    phases = np.exp(-2j * np.pi * np.outer(cycles, 1 + np.arange(coefficients.shape[2])))
    return np.linalg.inv(np.eye(len(coefficients)) - np.einsum("drl,fl->frd", coefficients, phases))


def through_the_whole_state(coefficients, covariance, driver, response, cycles):
    """Barnett and Seth's equations as they stand, with SciPy's Riccati solver. Also the index."""
    channels, _, pmax = coefficients.shape
    step = np.eye(channels * pmax, k=-channels)
    step[:channels] = coefficients.transpose(1, 2, 0).reshape(channels, -1)
    entry, rest = np.eye(channels * pmax, channels), np.delete(np.arange(channels), driver)
    seen, cross, noise = step[rest], entry @ covariance[:, rest], covariance[np.ix_(rest, rest)]
    error = linalg.solve_discrete_are(step.T, seen.T, entry @ covariance @ entry.T, noise, s=cross)
    reduced = seen @ error @ seen.T + noise
    gain = (step @ error @ seen.T + cross) @ np.linalg.inv(reduced)
    at, others = list(rest).index(response), np.delete(np.arange(channels), response)
    partial = (
        covariance
        - np.outer(covariance[response], covariance[response]) / covariance[response, response]
    )
    values = []
    for turn, whole in zip(
        np.exp(2j * np.pi * cycles), transfer(coefficients, cycles), strict=True
    ):
        whiten = np.eye(channels - 1) - seen @ np.linalg.solve(
            turn * np.eye(len(step)) - step + gain @ seen, gain
        )
        row = (whiten @ whole[rest])[at, others]
        values.append(
            -np.log(1 - (row @ partial[np.ix_(others, others)] @ row.conj()).real / reduced[at, at])
        )
    return values, np.log(reduced[at, at] / covariance[response, response])


@given(seed=st.integers(0, 999), pmax=st.integers(1, 4))
def test_two_channels_have_gewekes_closed_form(seed, pmax):
    coefficients, noise = random_model(seed, 2, pmax)
    whole = transfer(coefficients, GRID)
    power = (whole @ noise @ whole.conj().mT)[:, 1, 1].real
    driven = (noise[0, 0] - noise[0, 1] ** 2 / noise[1, 1]) * np.abs(whole[:, 1, 0]) ** 2
    assert_allclose(
        spectral_granger(coefficients, noise, GRID, 1)[:, 0, 1],
        -np.log(1 - driven / power),
        atol=1e-9,
    )


@given(seed=st.integers(0, 999))
def test_it_equals_the_method_on_the_whole_state_and_integrates_to_the_index(seed):
    coefficients, noise = random_model(seed)
    coefficients[0, 2, 1] += 0.1
    found = spectral_granger(coefficients, noise, GRID, 1)[:, 0, 2]
    expected, index = through_the_whole_state(coefficients, noise, 0, 2, GRID[::32])
    assert_allclose(found[::32], expected, atol=1e-9)
    # Geweke's equality needs a condition that a few models break; the mean is then lower.
    assert found.mean() <= index + 1e-6
    weak = coefficients * np.where(np.eye(4), 1, 0.4)[:, :, None]
    if spectral_radius(weak) < 0.9:
        index = through_the_whole_state(weak, noise, 0, 2, GRID[:1])[1]
        assert spectral_granger(weak, noise, GRID, 1)[:, 0, 2].mean() == pytest.approx(
            index, abs=1e-6
        )


def test_the_indirect_link_of_a_chain_is_nil():
    r = gcore.granger(coupled(0, 20_000, 3) * [1e-6, 1, 1e4], 2, "full")
    found = r.spectral_granger(GRID, 1)
    assert found.shape == (256, 3, 3)
    assert found[:, 0, 2].max() < 1e-3 < 0.1 < found[:, 1, 2].min()
    assert found[:, 0, 1].mean() == pytest.approx(r.cgci[0, 1], rel=0.02)


@pytest.mark.parametrize("intercept", [False, True])
def test_the_joint_fit_is_obvious_generalised_least_squares(intercept):
    x = draw(*random_model(1), 300, 0) * [1, 1e-3, 50, 2]
    r, x = gcore.granger(x, 3, intercept=intercept), x - x.mean(axis=0)
    lags, y = np.stack([x[2:-1], x[1:-2], x[:-3]], axis=2), x[3:]
    lags, y = (v - v.mean(axis=0) * intercept for v in (lags, y))
    everything = lags.reshape(len(y), -1)
    residuals = y - everything @ np.linalg.lstsq(everything, y)[0]
    whiten = np.kron(np.linalg.inv(np.linalg.cholesky(residuals.T @ residuals)), np.eye(len(y)))
    design = linalg.block_diag(*(lags[:, r.selected[:, j]] for j in range(4)))
    expected = np.linalg.lstsq(whiten @ design, whiten @ y.T.ravel())[0]
    assert_allclose(
        r.joint_coefficients.transpose(1, 0, 2)[r.selected.transpose(1, 0, 2)], expected, rtol=1e-6
    )
    assert not np.allclose(r.joint_coefficients, r.coefficients, rtol=1e-3)


def gpdc_errors(realisations):
    """The root mean square error of the joint model, and of the single equations."""
    model = random_model(3, 6, correlation=0.9)
    fits = [gcore.granger(draw(*model, 400, seed), 3) for seed in range(realisations)]
    found = [
        (r.gpdc(GRID, 1), gpdc(r.coefficients, np.diag(r.noise_variance), GRID, 1)) for r in fits
    ]
    return np.sqrt(np.nanmean((np.array(found) - gpdc(*model, GRID, 1)) ** 2, axis=(0, 2, 3, 4)))


def test_gpdc_is_closer_to_the_truth_under_correlated_noise():
    joint, alone = gpdc_errors(20)
    assert joint < alone


@pytest.mark.filterwarnings("ignore::gcore.InputWarning")
def test_real_eeg_is_as_stable_as_under_the_full_model():
    x = signal.resample_poly(
        gcore.read_recording(shared("data/siena/PN00-1_baseline+ictal.edf")).data[:30_000], 2, 5
    )
    sparse, full = (gcore.sliding_granger(x, 400, 200, 3, s, health=True) for s in ("mbts", "full"))
    unstable = [np.mean(r.health.spectral_radius >= 1) for r in (sparse, full)]
    assert (
        unstable[0]
        <= unstable[1] + 0.05
        < np.mean([spectral_radius(c) >= 1 for c in sparse.coefficients])
    )


@pytest.mark.filterwarnings("ignore::gcore.InputWarning")
def test_so_are_windows_too_short_for_the_covariance_of_the_full_model():
    x = gcore.read_recording(shared("data/eegbci_64ch.edf")).data
    fits = (gcore.sliding_granger(x, 256, 1280, 3, s, health=True) for s in ("mbts", "full"))
    sparse, full = (np.mean(r.health.spectral_radius >= 1) for r in fits)
    assert sparse <= full + 0.05


@pytest.mark.filterwarnings("ignore::gcore.InputWarning")
def test_an_unstable_model_is_damped_for_its_spectrum_and_says_so():
    x = coupled(0, 800, 2)
    x[400:] = signal.lfilter([1], [1, -1.02], x[400:], axis=0)
    w = gcore.sliding_granger(x, 400, 400, 2, intercept=True, health=True)
    radius = w.health.spectral_radius[1]
    shrunk = w.joint_coefficients[1] * (0.99 / radius) ** np.array([1, 2])
    assert radius > 1
    assert spectral_radius(shrunk) == pytest.approx(0.99)
    for method, measure in ((w.gpdc, gpdc), (w.spectral_granger, spectral_granger)):
        with pytest.warns(gcore.InputWarning, match="In 1 of 2 windows: The joint model is unst"):
            found = method([0.1], 1)[1]
        assert_allclose(found, measure(shrunk, w.noise_covariance[1], [0.1], 1), rtol=1e-6)


def alpha_link(seed, samples=6000):
    """At 100 Hz: a rhythm of 10 Hz in the first channel reaches the second."""
    x = np.random.default_rng(seed).standard_normal((samples, 3))
    x[:, 0] = signal.lfilter([1], [1, -1.9 * np.cos(np.pi / 5), 0.9025], x[:, 0])
    x[2:, 1] += 0.12 * x[:-2, 0]
    return x


def test_a_link_at_10_hz_is_in_alpha_and_not_in_beta():
    x = alpha_link(0)
    r = gcore.granger(x, 10)
    alpha, beta = r.band_granger(8, 13, 100), r.band_granger(15, 30, 100)
    assert alpha[0, 1] > 20 * max(beta[0, 1], np.sort(off_diagonal(alpha))[-2])
    flows = [gcore.net_flow(x, 10, band=band, sfreq=100) for band in ((8, 13), (15, 30))]
    assert flows[0].significant[0, 1]
    assert flows[0].flow[0, 1] > 5 * abs(flows[1].flow[0, 1])


def test_bands_that_the_order_cannot_tell_apart_get_an_order_and_a_rate():
    bands = {"theta": (4, 8), "alpha": (8, 13)}
    assert resolution_note(bands, 3, 200).endswith(
        "pmax of 23 or more, or resample to 40 Hz and use 5."
    )
    assert resolution_note(bands, 23, 200) == resolution_note(bands, 5, 40) == ""
    with pytest.warns(gcore.InputWarning, match="cannot tell 8–13 Hz from"):
        gcore.granger(coupled(0), 3).band_granger(8, 13, 200)


def test_band_power_is_the_variance_in_the_band():
    x = np.random.default_rng(0).standard_normal((20_000, 2))
    x[:, 1] += 3 * np.sin(np.arange(20_000) * np.pi / 5)
    found = band_power(Series.continuous(x, ["a", "b"]), {"a": (8, 13), "b": (20, 45)}, 100)
    assert_allclose(found, [[0.1, 4.6], [0.5, 0.5]], rtol=0.08)


def test_a_result_does_not_follow_later_changes_of_the_data():
    x = coupled(0)
    r, expected = gcore.granger(x), gcore.granger(x).joint_coefficients
    x[:] = coupled(1)
    assert_allclose(r.joint_coefficients, expected)


@pytest.mark.parametrize("cutoff", [0.9, 0.3, 0.1])
def test_the_joint_fit_keeps_its_precision_on_smooth_data(cutoff):
    x = signal.sosfilt(signal.butter(6, cutoff, output="sos"), coupled(0, 900), axis=0)[200:]
    x = np.ascontiguousarray(x - x.mean(axis=0))
    found = fit_jointly(Series.continuous(x, list("abcd")), np.ones((4, 4, 6), bool), False)
    lags = np.stack([x[6 - lag : -lag] for lag in range(1, 7)], axis=2).reshape(len(x) - 6, -1)
    expected = np.linalg.lstsq(lags, x[6:])[0].reshape(4, 6, 4).transpose(0, 2, 1)
    assert_allclose(found.coefficients, expected, atol=1e-7 * np.abs(expected).max())
