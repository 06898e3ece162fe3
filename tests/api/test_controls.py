"""The controls of `gcore.contrast`, on synthetic subjects."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter

import gcore
from gcore.fitting.controls import Donors

pytestmark = pytest.mark.filterwarnings("ignore::gcore.InputWarning")
MIXING = 0.5 ** np.abs(np.subtract.outer(np.arange(4), np.arange(4)))


def subjects(seed, rhythm=0.0, gain=0.0, back=0.0, loudness=None, count=12, samples=2000):
    """Channel 0 drives 2 with the gain. A loudness makes source 1 that loud, and mixes all."""
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((count, samples, 4))
    for frequency in (0.05, 0.12, 0.3):  # more than three lags can describe
        x = lfilter([1], [1, -2 * rhythm * np.cos(2 * np.pi * frequency), rhythm**2], x, axis=1)
    x[:, 2:, [2, 0]] += [gain, back] * x[:, :-2, [0, 2]]
    if loudness:
        x[..., 1] = loudness * lfilter([1], [1, -0.9], x[..., 1], axis=1)
        x = x @ MIXING + 0.5 * rng.standard_normal(x.shape)
    return x


def windows(side, window=200, **keywords):
    return [gcore.sliding_granger(x, window, window, **keywords) for x in side]


def found(c):
    return np.argwhere(c.significant).tolist()


def test_a_changed_background_fakes_a_rise_that_its_control_removes():
    c = gcore.contrast(windows(subjects(0)), windows(subjects(1, rhythm=0.97)), alpha=0.01)
    assert c.mean_strength.significant
    assert not c.beyond_background.mean_strength.significant
    assert found(c.beyond_background) == found(c.beyond_mixing) == []


def test_a_louder_mixed_source_passes_only_the_first_control():
    c = gcore.contrast(*(windows(subjects(n, loudness=0.3 + 2 * n)) for n in (0, 1)), alpha=0.01)
    assert found(c.beyond_background)
    assert found(c.beyond_mixing) == []
    assert not c.beyond_mixing.out_strength.significant.any()


def test_a_rise_is_found_and_is_no_change_of_its_reverse():
    first, second = windows(subjects(0)), windows(subjects(1, gain=0.4))
    regions = {"front": ["X1", "X2"], "back": ["X3", "X4"]}
    c = gcore.contrast(first, second, alpha=0.01, regions=regions)
    mixing = c.beyond_mixing
    assert found(c.beyond_background) == found(mixing) == [[0, 2]]
    assert mixing.difference[2, 0] == -mixing.difference[0, 2]
    assert (found(mixing.out_strength), found(mixing.in_strength)) == ([[0]], [[2]])
    assert found(mixing.region_links) == [[0, 1]]
    assert c.out_strength.beyond_mixing is mixing.out_strength
    assert c.to_frame().query("beyond_mixing")[["driver", "response"]].values.tolist() == [
        ["X1", "X3"]
    ]
    assert found(gcore.contrast(second, first, alpha=0.01).beyond_mixing) == [[0, 2]]


def test_equal_two_way_coupling_is_beyond_background_only():
    c = gcore.contrast(windows(subjects(0)), windows(subjects(1, gain=0.3, back=0.3)), alpha=0.01)
    assert (found(c.beyond_background), found(c.beyond_mixing)) == ([[0, 2], [2, 0]], [])


def test_the_units_are_the_obvious_ones():
    sides = subjects(0, count=4), subjects(1, gain=0.3, count=4)
    c = gcore.contrast(*map(windows, sides), test="t")
    forward, backward = (
        np.mean([r.cgci for r in windows(sides[1][:, ::way])], axis=1) for way in (1, -1)
    )
    assert_allclose(c.second, forward)
    excess = forward - backward
    assert_allclose(c.beyond_mixing.second, (excess - excess.mT) / 2, atol=1e-12)
    assert_allclose(c.beyond_mixing.mean_strength.second, np.nanmean(excess, axis=(1, 2)))
    alone = stats.ttest_ind(c.beyond_mixing.second, c.beyond_mixing.first, equal_var=False)
    assert c.beyond_mixing.pvalue[0, 2] == pytest.approx(
        max(alone.pvalue[0, 2], c.beyond_background.pvalue[0, 2])
    )


def test_channels_that_share_a_donor_do_not_weaken_the_control():
    """With two windows for four channels, a third of the pairs stay coupled in each surrogate."""
    few = windows(subjects(0, gain=1, samples=400, count=30))
    c = gcore.contrast(few[:15], few[15:])
    assert "too short for the controls in" in c.notes[0]
    assert np.isnan(c.beyond_background.first[:, 0, 2]).any()
    assert np.nanmean(c.beyond_background.first[:, 0, 2]) == pytest.approx(np.log(2), rel=0.1)


def test_a_band_has_the_controls():
    def recordings(side):
        return [gcore.Recording(data=x, names=list("abcd"), sfreq=100) for x in side]

    first, second = (windows(recordings(subjects(n, gain=0.4 * n, count=8)), 500) for n in (0, 1))
    c = gcore.contrast(first, second, band=(10, 30), alpha=0.01)
    assert_allclose(c.second[0], second[0].band_granger(10, 30).mean(axis=0))
    assert found(c.beyond_mixing) == [[0, 2]]


def test_an_evoked_response_at_different_delays_is_no_finding():
    trials = np.random.default_rng(0).standard_normal((2, 10, 20, 60, 3))
    response = 2 * np.random.default_rng(1).standard_normal(28)
    trials[1, ..., 30:58, 0] += response
    trials[1, ..., 32:60, 1] += response
    c = gcore.contrast(*(windows(side, 30) for side in trials), alpha=0.01)
    assert c.significant[1, 0, 1]
    assert found(c.beyond_background) == found(c.beyond_mixing) == []
    trials[1, ..., 31:, 2] += 0.5 * trials[1, ..., 30:-1, 0]
    linked = gcore.contrast(*(windows(side, 30) for side in trials), alpha=0.01)
    assert found(linked.beyond_mixing) == [[1, 0, 2]]


def test_channels_are_matched_by_name_and_both_sides_get_equally_many_windows():
    first = windows(subjects(0, count=6), names=list("abcd"))
    second = windows(subjects(1, gain=0.5, count=6, samples=600)[..., 2::-1], names=list("cba"))
    c = gcore.contrast(first, second, controls=False)
    assert (c.beyond_background, c.names, found(c)) == (None, list("abcd"), [[0, 2]])
    assert_allclose(c.first[0], first[0].cgci[3:6].mean(axis=0))
    assert "equally much data" in c.notes[0]


def test_without_data_or_with_too_little_there_are_no_controls():
    results = windows(subjects(0, samples=300))
    arrays = [result.cgci[0] for result in results]
    assert gcore.contrast(arrays[:6], arrays[6:]).beyond_mixing is None
    with pytest.warns(gcore.InputWarning, match="too short for the controls.* shorter windows"):
        assert gcore.contrast(results[:6], results[6:]).beyond_background is None


@pytest.mark.parametrize(
    ("second", "keywords", "message"),
    [
        (lambda x: windows(x, 100), {}, "differ in their window: '200', '100'"),
        (lambda x: windows(x, pmax=2), {}, "differ in their pmax"),
        (lambda x: windows(x[:3]), {"paired": True}, "the same units"),
        (lambda x: [gcore.granger(unit) for unit in x], {}, "one result of sliding_granger"),
        (windows, {"band": (1, 2)}, "sampling rate"),
        (windows, {"regions": {"a": ["X1"], "b": ["X9"]}}, "'X9', which is no channel"),
    ],
)
def test_refusals(second, keywords, message):
    x = subjects(0, count=4, samples=400)
    with pytest.raises(gcore.InputError, match=message):
        gcore.contrast(windows(x), second(x), **keywords)


@given(count=st.integers(1, 200), step=st.integers(1, 30), channels=st.integers(2, 70))
def test_donors_are_one_window_or_share_no_sample(count, step, channels):
    starts = step * np.arange(count)
    donors = Donors(starts, 20)
    drawn = starts[donors.draw(np.arange(count), channels, [0])]
    apart = np.abs(drawn[:, :, None] - drawn[:, None])
    assert ((apart == 0) | (apart >= 20)).all()
    assert {len(set(row)) for row in drawn} == {min(channels, donors.separate)}
