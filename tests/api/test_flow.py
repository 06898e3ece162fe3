import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter

import gcore
from gcore.inference.signed_ranks import above_zero, pseudo_median
from tests.data import bench_module, coupled, off_diagonal, shared
from tests.mixing import through_the_head, with_hum, with_sensor_noise


def sources(rng, link=0.0):
    noise = rng.standard_normal((4000, 8))
    poles = zip(noise.T, rng.uniform(0.5, 0.95, 8), strict=True)
    x = np.column_stack([lfilter([1], [1, -pole], own) for own, pole in poles])
    x[2:, 5] += link * x[:-2, 0]
    return x


@given(seed=st.integers(0, 999), count=st.integers(2, 30))
def test_the_signed_rank_test_is_scipys(seed, count):
    values = np.random.default_rng(seed).standard_normal((count, 5)) + 0.3
    expected = stats.wilcoxon(values, alternative="greater", method="exact").pvalue
    assert_allclose(above_zero(values), expected)
    assert (pseudo_median(values)[expected < 0.3] > 0).all()


def test_flow_has_a_direction_that_turns_with_time():
    x = coupled(0, 3000, 3)
    f = gcore.net_flow(x, 2, names=list("abc"))
    assert f.significant[[0, 1], [1, 2]].all()
    assert not np.tril(f.significant).any()
    assert_allclose(f.flow, -f.flow.T)
    assert_allclose(gcore.net_flow(x[::-1], 2).flow, -f.flow, atol=0.05)
    assert_allclose(gcore.net_flow(x * [1e-6, 1, 1e3] + 7, 2).flow, f.flow, atol=1e-6)
    assert (f.names, f.blocks, gcore.net_flow(x, "auto").pmax) == (list("abc"), 27, 2)


def test_a_head_and_unequal_noise_fake_no_flow_and_hide_no_link():
    rng = np.random.default_rng(0)

    def scalp(link):
        return with_sensor_noise(through_the_head(sources(rng, link)), rng)

    unrelated = [scalp(0) for _ in range(30)]
    assert sum(gcore.granger(x).significant.any() for x in unrelated) == 30
    assert sum(gcore.net_flow(x).significant.any() for x in unrelated) <= 5
    found = np.array([gcore.net_flow(scalp(0.5)).significant for _ in range(10)])
    assert (found[:, 0, 5].sum() >= 9, found[:, 5, 0].sum()) == (True, 0)


def test_hum_in_unequal_phases_fakes_no_flow():
    rng = np.random.default_rng(0)
    cases = (with_hum(through_the_head(sources(rng)), rng) for _ in range(30))
    assert sum(gcore.net_flow(x).significant.any() for x in cases) <= 5


def test_an_amplifiers_lines_fake_no_flow_among_unrelated_real_channels():
    bench, rng = bench_module("real_background"), np.random.default_rng(0)
    recordings = [gcore.read_recording(f).data for f in sorted(shared("data/chbmit").iterdir())]
    cases = (bench.mixed(bench.unrelated(recordings, rng, 8, 6000)) for _ in range(30))
    assert sum(gcore.net_flow(x).significant.any() for x in cases) <= 5


def test_each_pair_counts_once_in_the_false_discovery_rate():
    f = gcore.net_flow(through_the_head(sources(np.random.default_rng(0), 0.5)), alpha=0.2)
    pairs = np.triu_indices(8, 1)
    expected = stats.false_discovery_control(np.minimum(f.pvalue, f.pvalue.T)[pairs]) <= 0.2
    assert ((f.significant | f.significant.T)[pairs] == expected).all()
    assert (f.flow[f.significant] > 0).all()


def test_many_channels_and_an_average_reference_need_no_more_samples():
    x = np.random.default_rng(0).standard_normal((2000, 40))
    x[2:, 7] += 0.7 * x[:-2, 30]
    f = gcore.net_flow(x - x.mean(axis=1, keepdims=True))
    assert f.significant[30, 7]
    assert f.flow[30, 7] == off_diagonal(f.flow).max()


def test_channels_that_were_sampled_in_turn_are_noted():
    fine = lfilter(np.hanning(16), 1, np.random.default_rng(0).standard_normal((8, 32_000))).T
    fine = fine @ (np.eye(8) + 0.5)
    gcore.net_flow(fine[::8])
    in_turn = np.column_stack([fine[channel::8, channel] for channel in range(8)])
    with pytest.warns(gcore.InputWarning, match="sampled one after another"):
        gcore.net_flow(in_turn)


def test_trials_are_the_blocks_if_there_are_enough():
    x = coupled(0, 3600, 3)
    assert gcore.net_flow(x.reshape(12, 300, 3)).blocks == 12
    short = gcore.net_flow(x.reshape(180, 20, 3))
    assert (short.blocks, short.significant[0, 1]) == (22, True)


@pytest.mark.parametrize(
    ("x", "keywords", "message"),
    [
        (coupled(0, 400), {}, "4 channels at pmax 3 need 8 blocks of 53 samples, so 424, and 377"),
        (coupled(0, 900)[:, [0, 1, 1]], {}, "'X3' is a copy of 'X2'"),
        (
            np.r_[coupled(0, 900), coupled(1, 900) * [1, 0, 1, 1]],
            {},
            "In the block .* 'X2' is const",
        ),
        (np.r_[coupled(0, 900), [[np.nan, 0, 0, 0]]], {}, "missing value .* at sample 900"),
        (coupled(0, 900), {"correction": "positive"}, "Choose from 'fdr', 'none'"),
        (coupled(0, 900), {"pmax": "best"}, "or 'auto', not 'best'"),
    ],
)
def test_refusals(x, keywords, message):
    with pytest.raises(gcore.InputError, match=message):
        gcore.net_flow(x, **keywords)
