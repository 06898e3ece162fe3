import mne
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import gcore
from tests.data import off_diagonal

pytestmark = pytest.mark.filterwarnings("ignore:With .* no p")


def units(seed, *shape, shift=0.0):
    values = np.random.default_rng(seed).exponential(size=shape)
    values[..., 0, 1] += shift
    return values


def scipy_pvalue(a, b, paired):
    def size(a, b, axis):
        test = (
            stats.ttest_rel(b, a, axis=axis)
            if paired
            else stats.ttest_ind(b, a, axis=axis, equal_var=False)
        )
        return abs(test.statistic)

    kind = "samples" if paired else "independent"
    return stats.permutation_test((a, b), size, permutation_type=kind, alternative="greater").pvalue


@given(seed=st.integers(0, 999), paired=st.booleans(), sizes=st.tuples(*[st.integers(4, 7)] * 2))
def test_exact_pvalues_are_scipys_on_the_units_that_have_the_link(seed, paired, sizes):
    a, b = units(seed, sizes[0], 3, 3), units(seed + 1, sizes[not paired], 3, 3, shift=1)
    a[0, 2] = a[0, :, 2] = b[1, 0, 2] = np.nan
    c = gcore.contrast(a, b, paired, correction="fdr")
    assume(c.spread_ratio is None)
    assert c.exact
    for i, j in ((0, 1), (0, 2), (2, 1)):
        x, y = a[:, i, j], b[:, i, j]
        x, y = (v[~np.isnan(x + y if paired else v)] for v in (x, y))
        reference = stats.ttest_rel(y, x) if paired else stats.ttest_ind(y, x, equal_var=False)
        assert (c.units_first[i, j], c.units_second[i, j]) == (len(x), len(y))
        assert c.pvalue[i, j] == pytest.approx(scipy_pvalue(x, y, paired))
        assert (c.t[i, j], c.difference[i, j]) == pytest.approx(
            (reference.statistic, y.mean() - x.mean())
        )
        assert (c.ci_low[i, j], c.ci_high[i, j]) == pytest.approx(reference.confidence_interval())
        by_t = gcore.contrast(a, b, paired, test="t")
        assert by_t.pvalue[i, j] == pytest.approx(reference.pvalue)
    assert_allclose(
        off_diagonal(c.corrected), stats.false_discovery_control(off_diagonal(c.pvalue))
    )


def test_random_draws_agree_with_scipy_when_units_lack_links():
    a, b = units(0, 12, 3, 3), units(1, 20, 3, 3, shift=0.7)
    a[:3, 2] = b[:2, 0] = np.nan
    c = gcore.contrast(a, b)
    for i, j in ((0, 1), (2, 0), (1, 2)):
        x, y = (v[~np.isnan(v)] for v in (a[:, i, j], b[:, i, j]))
        assert c.pvalue[i, j] == pytest.approx(scipy_pvalue(x, y, False), abs=0.03)


def test_the_largest_statistic_and_clusters_are_mnes():
    a, b = units(0, 9, 12, 2, 2), units(1, 9, 12, 2, 2)
    b[:, 3:8, 0, 1] += 1.3
    change = (b - a)[..., [0, 1], [1, 0]]
    _, expected, _ = mne.stats.permutation_t_test(change[:, 4], "all", verbose="error")
    found = gcore.contrast(a[:, 4], b[:, 4], True, correction="max").corrected
    assert_allclose(off_diagonal(found), expected, atol=1 / 255)

    apart = mne.stats.combine_adjacency(12, np.eye(2))
    _, clusters, expected, _ = mne.stats.permutation_cluster_1samp_test(
        change, n_permutations=512, adjacency=apart, out_type="mask", verbose="error"
    )
    c = gcore.contrast(a, b, True)
    assert (c.correction, c.significant[4, 0, 1], c.significant[:, 1, 0].any()) == (
        "cluster",
        True,
        False,
    )
    for cluster, pvalue in zip(clusters, expected, strict=True):
        assert_allclose(c.corrected[:, [0, 1], [1, 0]][cluster], pvalue, atol=1 / 255)


def test_fdr_gets_enough_draws_to_find_a_lone_link_among_thousands():
    c = gcore.contrast(units(0, 20, 40, 40), units(1, 20, 40, 40, shift=6))
    assert (c.correction, c.significant[0, 1]) == ("fdr", True)
    assert c.pvalue[0, 1] < 0.05 / (40 * 39)
    a, b = c.first[:, 0, 1], c.second[:, 0, 1]
    cohen = (b.mean() - a.mean()) / np.sqrt((a.var(ddof=1) + b.var(ddof=1)) / 2)
    assert c.effect_size[0, 1] == pytest.approx(cohen * (1 - 3 / (4 * 38 - 1)))


def test_few_units_fall_back_on_the_largest_statistic_and_too_few_are_told():
    a, b = units(0, 8, 19, 19), units(1, 8, 19, 19, shift=9)
    c = gcore.contrast(a, b, True)
    assert (c.correction, np.argwhere(c.significant).tolist()) == ("max", [[0, 1]])
    with pytest.warns(gcore.InputWarning, match="5 pairs, no .* below 0.0625.* set 'test' to 't'"):
        assert not gcore.contrast(a[:5], b[:5], True).significant.any()


def test_strengths_are_tested_too_and_units_of_measure_do_not_matter():
    a, b = units(0, 9, 4, 4), units(1, 9, 4, 4, shift=9)
    a[:, 2, 3] = b[:, 2, 3] = 0
    c, scaled = gcore.contrast(a, b), gcore.contrast(1e-12 * a, 1e-12 * b)
    assert_array_equal(c.pvalue, scaled.pvalue)
    assert (c.pvalue[2, 3], c.t[2, 3]) == (1, 0)
    assert (c.out_strength.significant.argmax(), c.in_strength.significant.argmax()) == (0, 1)
    assert c.mean_strength.difference == pytest.approx(off_diagonal((b - a).mean(axis=0)).mean())


@pytest.mark.parametrize(
    ("second", "keywords", "message"),
    [
        (units(1, 7, 3, 3), {"paired": True}, "the same units"),
        (units(1, 1, 3, 3), {}, "second has 1 unit"),
        (units(1, 3, 3), {}, r"its shape is \(3, 3\)"),
        ("words", {}, "real numbers"),
        (units(1, 6, 3, 3), {"correction": "cluster"}, "need an axis"),
        (units(1, 6, 3, 3), {"correction": "max", "test": "t"}, "needs permutations"),
    ],
)
def test_refusals(second, keywords, message):
    with pytest.raises(gcore.InputError, match=message):
        gcore.contrast(units(0, 6, 3, 3), second, **keywords)
