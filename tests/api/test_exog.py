"""Outside inputs, seasons and missing rows in the library."""

import warnings

import mne
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

import gcore
from gcore.selectors.registry import SELECTORS
from tests.cases import analysed
from tests.data import coupled, off_diagonal

LINEAR = [name for name, selector in SELECTORS.items() if selector.linear]


def under_an_input(seed, samples=400, channels=4, strength=2.0):
    """Unrelated channels, which one input drives at the delays 0, 1, 2 and 3."""
    rng = np.random.default_rng(seed)
    z = rng.standard_normal(samples + 3)
    delayed = np.column_stack([z[3 - k % 4 : len(z) - k % 4] for k in range(channels)])
    x = lfilter([1], [1, -0.5], rng.standard_normal(delayed.shape) + strength * delayed, axis=0)
    return x, z[3:]


def by_statsmodels(x, z, selected, intercept, times):
    """Each pair's index, F-test and coefficients, by a regression for each."""
    x, z, (channels, _, pmax) = x - x.mean(0), z - z.mean(0), selected.shape
    fixed = np.column_stack([z[times - lag] for lag in range(pmax + 1)])
    fixed = sm.add_constant(fixed) if intercept else fixed

    def fit(response, terms):
        lagged = [x[times - lag - 1, driver] for driver, lag in terms]
        return sm.OLS(x[times, response], np.column_stack([*lagged, fixed])).fit()

    index, pvalue = np.zeros((channels, channels)), np.ones((channels, channels))
    coefficients = np.zeros(selected.shape)
    for response in range(channels):
        terms = np.argwhere(selected[:, response])
        whole = fit(response, terms)
        coefficients[terms[:, 0], response, terms[:, 1]] = whole.params[: len(terms)]
        for driver in set(terms[:, 0]):
            without = fit(response, terms[terms[:, 0] != driver])
            index[driver, response] = np.log(without.ssr / whole.ssr)
            pvalue[driver, response] = whole.compare_f_test(without)[1]
    return index, pvalue, coefficients


@pytest.mark.filterwarnings("ignore::gcore.InputWarning")
@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("selector", LINEAR)
def test_each_linear_selector_agrees_with_statsmodels(selector, intercept):
    z = np.random.default_rng(1).standard_normal((120, 2)) * [1e-5, 1e3] + [0, 1e4]
    x = coupled(0) + np.roll(z[:, :1], 2) * 1e5
    r = gcore.granger(x, 3, selector, exog=z, intercept=intercept)
    scaled = z / z.std(0)
    index, pvalue, weights = by_statsmodels(x, scaled, r.selected, intercept, np.arange(3, 120))
    assert r.selected.any()
    np.testing.assert_allclose(off_diagonal(r.cgci), off_diagonal(index), atol=1e-9)
    np.testing.assert_allclose(r.coefficients, weights, atol=1e-9)
    if SELECTORS[selector].has_f_test:
        np.testing.assert_allclose(off_diagonal(r.pvalue), off_diagonal(pvalue), atol=1e-9)


def test_full_agrees_with_the_var_of_statsmodels():
    x, z = under_an_input(0)
    lagged = np.column_stack([np.roll(z, lag) for lag in range(3)])
    theirs = sm.tsa.VAR(x, exog=lagged).fit(2)
    ours = gcore.granger(x, 2, "full", exog=z, intercept=True, health=False)
    np.testing.assert_allclose(ours.coefficients, theirs.coefs.transpose(2, 1, 0), atol=1e-10)
    np.testing.assert_allclose(ours.noise_covariance, theirs.sigma_u, rtol=1e-9)
    precision = np.linalg.inv(np.corrcoef(theirs.resid.T))
    partial = -precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))
    np.testing.assert_allclose(off_diagonal(ours.instantaneous), off_diagonal(partial), atol=1e-9)


def test_an_input_that_dwarfs_the_channels_costs_no_precision():
    x, z = coupled(2, 300), np.random.default_rng(3).standard_normal(300)
    plain = gcore.granger(x, 2, "full", exog=z, intercept=True)
    dwarfed = gcore.granger(x + 1e5 * z[:, None], 2, "full", exog=z, intercept=True)
    np.testing.assert_allclose(dwarfed.cgci, plain.cgci, atol=1e-8)


@pytest.mark.filterwarnings("ignore::gcore.InputWarning")
@pytest.mark.parametrize("selector", ["full", "bayes", "robust"])
def test_an_input_fakes_links_unless_it_is_declared(selector):
    cases = [under_an_input(seed) for seed in range(12)]
    assert all(gcore.granger(x, 3, selector).significant.any() for x, _ in cases[:2])
    assert sum(gcore.granger(x, 3, selector, exog=z).significant.any() for x, z in cases) <= 2


def test_net_flow_windows_and_regions_take_inputs():
    x, z = under_an_input(0, 3000)
    assert gcore.net_flow(x).significant.sum() >= 5
    assert not gcore.net_flow(x, exog=z).significant.any()
    windows = gcore.sliding_granger(x, 1000, 1000, exog=z, selector="full")
    alone = gcore.granger(x[1000:2000], selector="full", exog=z[1000:2000])
    np.testing.assert_array_equal(windows.cgci[1], alone.cgci)
    singles = {name: [name] for name in alone.names}
    grouped = gcore.granger(x[1000:2000], selector="full", exog=z[1000:2000], regions=singles)
    np.testing.assert_allclose(grouped.pvalue, alone.pvalue, rtol=1e-8)


def test_the_controls_of_a_contrast_know_the_inputs():
    """Only the second group is under the input, which would pass for a changed background."""

    def group(strength, seeds):
        cases = (under_an_input(seed, 1600, strength=strength) for seed in seeds)
        return [gcore.sliding_granger(x, 200, 200, selector="full", exog=z) for x, z in cases]

    c = gcore.contrast(group(0, range(8)), group(3, range(8, 16)), paired=False)
    for tests in (c, c.beyond_background, c.beyond_mixing):
        assert not tests.significant.any()
        assert np.nanmax(np.abs(tests.difference)) < 0.02


def test_inputs_may_be_named_or_come_with_each_trial():
    x, z = under_an_input(4)
    expected = gcore.granger(x, exog=z).cgci
    frame = pd.DataFrame(np.c_[z, x], columns=["rain", *"abcd"])
    frame.index = pd.date_range("2000", periods=len(x))
    np.testing.assert_array_equal(gcore.granger(frame, exog="rain").cgci, expected)
    assert gcore.granger(frame.assign(rain=range(len(x))), exog="rain").names == [*"abcd"]
    with pytest.warns(gcore.InputWarning, match="order"):
        backwards = gcore.granger(frame[::-1][[*"abcd"]], exog=frame[::-1]["rain"])
    np.testing.assert_array_equal(backwards.cgci, expected)
    info = mne.create_info(["C3", "C4", "P3", "P4", "EOG"], 100.0, ["eeg"] * 4 + ["eog"])
    raw = mne.io.RawArray(np.c_[x, z].T, info, verbose="error")
    np.testing.assert_array_equal(gcore.granger(raw, exog=["EOG"]).cgci, expected)
    trials, inputs = x.reshape(4, 100, 4), z.reshape(4, 100, 1)
    np.testing.assert_array_equal(
        gcore.granger(trials, exog=inputs).cgci, gcore.granger(list(trials), exog=z).cgci
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"exog": np.ones(7)}, "7 rows, and x has 120"),
        ({"exog": "X9"}, "no channel 'X9'"),
        ({"exog": [["a"]] * 120}, "must be numbers"),
        ({"exog": coupled(0)[:, 1]}, "explain all of channel 'X2'"),
        ({"exog": np.r_[np.nan, np.arange(119.0)]}, "Input 1 of exog has a missing value"),
        ({"exog": np.r_[np.inf, np.arange(119.0)]}, "infinity at sample 0"),
        ({"exog": coupled(1, 120, 28)}, "take up 112 of the 117 rows"),
        ({"exog": np.arange(120), "selector": "pmime"}, "takes neither 'exog'"),
        ({"season": 12, "selector": "quadratic"}, "takes neither 'exog' nor 'season'"),
        ({"season": 1}, "at least 2 samples"),
        ({"season": 365}, "longer than the data"),
        ({"missing": "gone"}, "must be numbers"),
    ],
)
def test_bad_inputs_are_refused(arguments, message):
    with pytest.raises(gcore.InputError, match=message):
        gcore.granger(coupled(0), **arguments)


@pytest.mark.parametrize("selector", ["lasso", "robust"])
def test_constant_repeated_and_trending_inputs_cost_only_their_rank(selector):
    x, time = coupled(5, 300), np.arange(300.0)
    once = gcore.granger(x, 2, selector, exog=time)
    again = gcore.granger(x, 2, selector, exog=np.c_[time, 3 * time, np.ones(300)])
    np.testing.assert_allclose(again.pvalue, once.pvalue, rtol=1e-6)


def seasonal(seed, period, samples, shape=np.cos):
    rng = np.random.default_rng(seed)
    phases = 2 * np.pi * (np.arange(samples)[:, None] / period - np.array([0, 0.1, 0.25]))
    return lfilter([1], [1, -0.3], rng.standard_normal((samples, 3)), axis=0) + 2 * shape(phases)


@pytest.mark.parametrize(
    ("period", "samples", "shape"),
    [
        (12, 240, np.cos),
        (7, 200, lambda phases: np.cos(phases) > 0.3),
        (24, 1000, lambda phases: np.maximum(2 * np.cos(phases), 0)),
        (365.25, 2200, np.cos),
        (4, 100, np.cos),
    ],
)
def test_a_shared_cycle_is_named_and_its_remedy_works(period, samples, shape):
    x = seasonal(0, period, samples, shape)
    with pytest.warns(gcore.InputWarning, match=rf"season={period}\.$"):
        assert gcore.granger(x, selector="bayes").significant.any()
    assert not gcore.granger(x, selector="bayes", season=period).significant.any()


def test_a_season_keeps_its_phase_across_a_gap():
    frame = pd.DataFrame(seasonal(1, 12, 480), pd.date_range("1980", periods=480, freq="MS"))
    with pytest.warns(gcore.InputWarning, match="jumps"):
        r = gcore.granger(frame.drop(frame.index[200:205]), selector="bayes", season=12)
    assert not r.significant.any()


def test_a_shared_rhythm_is_no_cycle():
    for seed in range(40):
        noise = np.random.default_rng(seed).standard_normal((200, 3))
        rhythm = lfilter([1], [1, -0.95 * np.sqrt(2), 0.9025], noise[:, 0])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            gcore.granger(np.c_[rhythm, np.roll(rhythm, 1) + noise[:, 1], noise[:, 2]])
        assert not any("cycle" in str(warning.message) for warning in caught)


def test_missing_rows_are_gaps():
    x = coupled(6, 300)
    holed = x.copy()
    holed[[20, 21, 90]] = np.nan
    with pytest.warns(gcore.InputWarning, match="3, in 2 gaps.*costs 9 of the 297 rows"):
        r = gcore.granger(holed)
    np.testing.assert_array_equal(r.cgci, gcore.granger([x[:20], x[22:90], x[91:]]).cgci)
    for code in (-9999, -99.99, np.nan):
        coded = x.copy()
        coded[[20, 21, 90], [0, 3, 1]] = np.float32(code)
        with pytest.warns(gcore.InputWarning, match="3, in 2 gaps"):
            np.testing.assert_array_equal(gcore.granger(coded, missing=code).cgci, r.cgci)


def test_subjects_at_their_own_levels():
    rng = np.random.default_rng(7)
    people = [rng.standard_normal((40, 3)) + rng.normal(0, 2) for _ in range(20)]
    with pytest.warns(gcore.InputWarning, match="own mean"):
        assert gcore.granger(people, selector="bayes").significant.all(where=~np.eye(3, dtype=bool))
    frame = pd.DataFrame(np.vstack(people), columns=[*"abc"])
    frame["subject"] = np.repeat([f"s{n}" for n in range(20)], 40)
    with pytest.warns(gcore.InputWarning, match="subject"):
        assert not gcore.granger(frame, selector="bayes").significant.any()


def test_slow_waves_in_short_trials_are_no_levels():
    noise = np.random.default_rng(8).standard_normal((60, 330, 4))
    gcore.granger(lfilter([1], [1, -0.9], noise, axis=1)[:, 300:])  # a warning would be an error


def test_the_automatic_order_covers_the_inputs_delays():
    rng = np.random.default_rng(0)
    z = rng.standard_normal(2000)
    x = rng.standard_normal((2000, 3)) + 2 * np.column_stack([np.roll(z, n) for n in (1, 2, 3)])
    r = gcore.granger(x, "auto", "bayes", exog=z)
    assert (r.pmax, r.significant.any()) == (3, False)


@pytest.mark.filterwarnings("ignore:.*subject", "ignore:Left out")
def test_stacked_subjects_keep_the_phase_of_their_dates_and_the_means_of_their_inputs(tmp_path):
    rng, frames = np.random.default_rng(1), []
    for person in range(12):
        months = np.arange(person * 5, person * 5 + 30 + person)
        x = 3 * np.cos(2 * np.pi * (months[:, None] - [0, 1, 3]) / 12) + rng.normal(0, 3)
        frame = pd.DataFrame(x + rng.standard_normal(x.shape), columns=[*"abc"])
        frames.append(frame.assign(subject=person, date=np.datetime64("2000-01") + months))
    table = pd.concat(frames, ignore_index=True)
    table.to_csv(path := tmp_path / "x.csv", index=False)
    assert gcore.granger(table, selector="bayes").significant.any()
    assert not gcore.granger(table, selector="bayes", season=12).significant.any()
    assert analysed(path, "--selector", "bayes", "--season", 12)[0] == set()
    z = rng.standard_normal(len(table)) + 4 * table.subject.to_numpy()
    np.testing.assert_allclose(
        gcore.granger(gcore.read_recording(path), exog=z).cgci, gcore.granger(table, exog=z).cgci
    )


def test_a_missing_trial_and_an_unclear_shape_of_inputs():
    trials = coupled(0, 900).reshape(30, 30, 4)
    with pytest.raises(gcore.InputError, match="as if it were"):
        gcore.granger(trials, exog=trials[..., 0] ** 2)
    expected = gcore.granger(trials[1:]).cgci
    trials[0] = np.nan
    with pytest.warns(gcore.InputWarning, match="30, in 1 gap\\."):
        np.testing.assert_array_equal(gcore.granger(trials).cgci, expected)
