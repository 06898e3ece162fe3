import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, lfilter, sosfilt

import gcore
from gcore.base.series import Series
from gcore.selectors.robust.background import shared_lines
from gcore.selectors.robust.calibration import calibrate
from gcore.selectors.robust.support import Model, support
from gcore.selectors.robust.tapes import WHITENED, record_tapes
from tests.data import bench_module, coupled

pytestmark = pytest.mark.filterwarnings("ignore:Channel .* wanders")
CHAIN = [[0, 1], [1, 2], [2, 3]]


def robust(x, pmax=3, **keywords):
    return gcore.granger(x, pmax, "robust", **keywords)


def test_support_is_the_likelihood_ratio_cut_by_an_obvious_jackknife():
    rng = np.random.default_rng(0)
    kinds, own = rng.standard_normal((2, 130)), rng.standard_normal((100, 2))
    kinds[0, 50:56] += 6  # a blink, which the response shares by chance
    times, weights = np.r_[3:53, 60:110], rng.uniform(0.5, 1.5, 100)
    y = rng.standard_normal(100) + 0.6 * weights * kinds[1, times - 2] + 6 * (abs(times - 52) < 2)
    basis = np.linalg.qr(own)[0]
    residual = y - basis @ (y @ basis)
    found = support(
        Model(np.vstack([basis.T, residual]).copy(), times, weights), kinds, np.r_[0, 9], 2
    )
    cut = 0
    for (place, kind, lag), value in np.ndenumerate(found):
        term = sm.OLS(kinds[kind, times + 9 * place - lag - 1] * weights, own).fit().resid
        fit = sm.OLS(y, np.c_[term, own]).fit()
        expected = 96.5 * np.log(residual @ residual / fit.ssr)
        if expected > 6:
            kept = [np.r_[: b * 100 // 8, (b + 1) * 100 // 8 : 100] for b in range(8)]
            slopes = np.array([sm.OLS(residual[r], term[r]).fit().params[0] for r in kept])
            excess = np.sum((slopes - fit.params[0]) ** 2) * 7 / 8 / fit.bse[0] ** 2 / 1.5
            expected, cut = expected / max(excess, 1), cut + (excess > 1)
        assert value == pytest.approx(expected, rel=1e-6, abs=1e-5)
    assert cut


def test_pvalues_follow_a_heavy_tailed_null():
    draws = np.random.default_rng(0).standard_t(4, (4000, 41)) ** 2
    pvalues = calibrate(draws[:, 0], draws[:, 1:], 1)
    assert [np.mean(pvalues <= level) for level in (0.01, 0.05)] == pytest.approx([0.01, 0.05], 0.4)


def test_a_chain_is_found_with_its_lags_and_without_its_shortcuts():
    r = robust(coupled(0, 2000), alpha=0.01)
    assert np.argwhere(r.significant).tolist() == CHAIN
    assert r.selected[[0, 1, 2], [1, 2, 3]].argmax(axis=1).tolist() == [0, 1, 0]
    assert r.coefficients[1, 2, 1] == pytest.approx(0.5, abs=0.05)


def test_a_link_added_to_a_slow_rhythm_is_found():
    x = lfilter([1], [1, -1.9, 0.93], np.random.default_rng(1).standard_normal((500, 5)), axis=0)
    x[2:, 3] += 0.4 * x[:-2, 1]
    assert np.argwhere(robust(x[100:]).significant).tolist() == [[1, 3]]


@settings(max_examples=8)
@given(seed=st.integers(0, 99), exponent=st.integers(-9, 9), pmax=st.integers(1, 4))
def test_results_are_seeded_free_of_units_and_consistent(seed, exponent, pmax):
    x = coupled(seed, 150)
    r, scaled = robust(x, pmax), robust((x + 50) * 10.0 ** (exponent * np.arange(4) / 3), pmax)
    assert_array_equal(robust(x, pmax).pvalue, r.pvalue)
    assert_allclose(scaled.pvalue, r.pvalue, rtol=1e-4)
    assert_array_equal(r.cgci > 0, r.pvalue < 1)


def test_no_lag_crosses_from_one_trial_to_the_next():
    trials = np.random.default_rng(0).standard_normal((200, 12, 3))
    trials[1:, 0, 1] = 5 * trials[:-1, -1, 0]
    trials[:, 1:, 2] += 0.3 * trials[:, :-1, 0]
    assert np.argwhere(robust(trials, 1, alpha=0.01).significant).tolist() == [[0, 2]]
    assert robust(trials.reshape(-1, 3), 1).pvalue[0, 1] < 1e-6


def test_windows_equal_single_fits_and_sizes_at_the_edge_work():
    x = coupled(3, 300)
    assert_array_equal(
        gcore.sliding_granger(x, 200, 100, 3, "robust").pvalue[1], robust(x[100:]).pvalue
    )
    for shape, pmax in (((11, 2), 1), ((30, 60), 2), ((25, 3), 15), ((40, 4, 2), 3)):
        r = robust(np.random.default_rng(0).standard_normal(shape), pmax)
        assert np.isfinite(r.cgci).sum() == shape[-1] * (shape[-1] - 1)


@pytest.mark.parametrize("kind", ["real EEG", "hum", "drift"])
def test_unrelated_channels_seldom_have_a_link(kind):
    rng = np.random.default_rng(0)
    if kind == "real EEG":
        bench = bench_module("real_background")
        recordings = bench.backgrounds()["Siena baseline"]
        cases = [bench.unrelated(recordings, rng, 6) for _ in range(40)]
    else:
        noise = rng.standard_normal((40, 400, 6))
        hum = np.sin(1.57 * np.arange(400)[:, None] + rng.uniform(0, 7, (40, 1, 6)))
        cases = noise + hum if kind == "hum" else noise.cumsum(axis=1)
    # At a true rate of 7%, more than 7 of 40 has a chance of 0.6%.
    assert sum(robust(x).significant.any() for x in cases) <= 7
    with warnings.catch_warnings(action="ignore"):
        assert sum(gcore.granger(x).significant.any() for x in cases) > 14


def lines_in(x):
    series = Series.continuous(x, list(map(str, range(x.shape[1]))))
    return np.sort(shared_lines(series, np.ascontiguousarray(x.T), 3))


def test_every_harmonic_of_a_weak_hum_is_found():
    rng, harmonics = np.random.default_rng(0), np.arange(1, 13) * 0.039
    phases = 2 * np.pi * (np.arange(400)[:, None, None] * harmonics + rng.random((24, 12)))
    x = rng.standard_normal((400, 24)) + 0.25 * np.sin(phases).sum(axis=2)
    assert_allclose(lines_in(x), harmonics, atol=1e-3)


def test_the_chance_peaks_of_mixed_channels_are_no_hum():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((400, 3)) @ rng.standard_normal((3, 30))
    assert len(lines_in(x + 0.2 * rng.standard_normal(x.shape))) == 0


def test_whitened_decoys_of_an_oversampled_signal_have_no_spikes():
    x = sosfilt(butter(6, 0.1, output="sos"), np.random.default_rng(0).standard_normal(600))[200:]
    own = sm.tsa.AutoReg(x, 12, trend="n").fit().params
    whitened = record_tapes(x[None], np.zeros(400, np.int64), own)[0, WHITENED]
    assert_allclose(whitened[12:400], lfilter(np.r_[1, -own], 1, x)[12:], atol=1e-12)
    assert np.abs(whitened[400:]).max() < 1.2 * np.abs(whitened[12:400]).max()
    assert whitened[400:].std() == pytest.approx(whitened[12:400].std(), rel=0.1)
