"""Covariates, scores and several sides, against statsmodels, nilearn and obvious versions."""

from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from nilearn.mass_univariate import permuted_ols
from numpy.testing import assert_allclose
from scipy import stats

import gcore
from gcore.inference.clusters import in_networks
from gcore.inference.contrasts import compare
from gcore.inference.method import Method
from gcore.inference.model import Predictors
from gcore.inference.spreads import equivalent_t
from tests.data import off_diagonal

pytestmark = pytest.mark.filterwarnings("ignore:With .* no p")


def normal(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape)


def ols(values, *columns):
    return sm.OLS(values, np.column_stack(columns), missing="drop").fit()


@given(seed=st.integers(0, 999))
def test_estimates_are_statsmodels_on_the_units_that_have_the_link(seed):
    networks, age, score = normal(seed, 16, 3, 3), normal(seed + 1, 16), normal(seed + 2, 16)
    networks[[0, 9], 2] = np.nan
    site, group, one = np.resize(list("abc"), 16), np.arange(16) >= 7, np.ones(16)
    table, known = pd.DataFrame({"age": age, "site": site}), (one, age, site == "b", site == "c")
    c = gcore.contrast(networks[:7], networks[7:], covariates=(table[:7], table[7:]), test="t")
    r = gcore.correlate(networks, score, table, test="t")
    ages = np.column_stack([age, np.tile(score[:8], 2)])
    p = gcore.contrast(networks[:8], networks[8:], True, covariates=np.split(ages, 2), test="t")
    for link in ((0, 1), (2, 0)):
        y = networks[:, *link]
        assert c.difference[link] == pytest.approx(ols(y, *known, group).params[-1])
        model = ols(y, *known, score)
        assert (r.difference[link], r.t[link]) == pytest.approx(
            (model.params[-1], model.tvalues[-1])
        )
        left = [ols(np.where(np.isnan(y), np.nan, v), *known).resid for v in (y, score)]
        assert r.effect_size[link] == pytest.approx(np.corrcoef(left)[0, 1])
        if r.spread_ratio is None:
            assert r.pvalue[link] == pytest.approx(model.pvalues[-1])
            assert (r.ci_low[link], r.ci_high[link]) == pytest.approx(model.conf_int()[-1])
        model = ols(y[8:] - y[:8], age[8:] - age[:8], score[:8] - score[:8].mean(), one[:8])
        assert (p.difference[link], p.t[link]) == pytest.approx(
            (model.params[-1], model.tvalues[-1])
        )


def test_corrected_pvalues_are_nilearns():
    networks, covariates, score = normal(0, 30, 4, 4), normal(1, 30, 2), normal(2, 30)
    networks[:, 0, 1] += 0.6 * score + covariates[:, 0]
    r = gcore.correlate(networks, score, covariates, correction="max")
    values = networks[:, ~np.eye(4, dtype=bool)]
    theirs = permuted_ols(score, values, covariates, n_perm=5000, random_state=0, verbose=0)
    assert r.spread_ratio is None
    assert_allclose(off_diagonal(r.corrected), 10 ** -theirs["logp_max_t"][0], atol=0.03)
    assert r.significant[0, 1]


def test_freedman_lane_is_the_obvious_loop():
    y, group, covariate = normal(0, 6), np.arange(6) >= 3, normal(1, 6)
    design, null = np.column_stack([np.ones(6), covariate, group]), ols(y, np.ones(6), covariate)
    weights = np.linalg.pinv(design)[-1]
    slack = 1 - np.diag(design @ np.linalg.pinv(design))

    def t(values):
        fit = ols(values, design)
        parts = (
            sum(fit.resid[g] ** 2) / sum(slack[g]) * sum(weights[g] ** 2) for g in (group, ~group)
        )
        return abs(fit.params[-1]) / np.sqrt(sum(parts))

    every = np.array([t(null.fittedvalues + null.resid[list(p)]) for p in permutations(range(6))])
    predictors = Predictors(np.split(covariate[:, None], 2), ["c"])
    c = compare(np.split(y[:, None], 2), Method(False, correction="none"), predictors=predictors)
    assert (c.exact, c.permutations, abs(c.t[0])) == (True, 720, pytest.approx(t(y)))
    assert c.pvalue[0] == pytest.approx(np.mean(every >= t(y) - 1e-9))


def test_a_covariate_of_each_test_is_one_more_column():
    y, power = normal(0, 12, 3), normal(1, 12, 3, 2)
    c = compare(np.split(y, 2), Method(False, test="t"), local=np.split(power, 2))
    for test in range(3):
        model = ols(y[:, test], np.ones(12), power[:, test], np.arange(12) >= 6)
        assert c.difference[test] == pytest.approx(model.params[-1])


def test_the_overall_test_of_three_groups_is_scipys():
    groups = [normal(n, size, 1) + 0.7 * n for n, size in enumerate((3, 4, 3))]

    def mean_square(*samples, axis):
        pairs = combinations(samples, 2)
        return np.mean([stats.ttest_ind(*p, axis=axis, equal_var=False)[0] ** 2 for p in pairs], 0)

    theirs = stats.permutation_test([g[:, 0] for g in groups], mean_square, alternative="greater")
    c = compare(groups, Method(False))
    assert (c.t[0] ** 2, c.pvalue[0]) == pytest.approx((theirs.statistic, theirs.pvalue))


def test_the_overall_test_within_subjects_ignores_their_own_levels():
    levels = normal(0, 3, 12, 4) + 50 * normal(1, 12, 1)
    levels[2, :, 0] += 2.5
    assert compare(list(levels), Method(True)).significant.tolist() == [True] + [False] * 3


def test_a_covariate_takes_away_the_difference_that_it_made():
    age = normal(0, 30) + 2 * (np.arange(30) >= 15)
    networks = normal(1, 30, 4, 4)
    networks[:, 0, 1] += 2 * age
    networks[15:, 2, 3] += 4
    sides, ages = np.split(networks, 2), np.split(age, 2)
    assert np.argwhere(gcore.contrast(*sides).significant).tolist() == [[0, 1], [2, 3]]
    assert np.argwhere(gcore.contrast(*sides, covariates=ages).significant).tolist() == [[2, 3]]


@pytest.mark.parametrize(("sizes", "spread"), [((8, 5), 2), ((14, 6), 3), ((20, 20), 3)])
@pytest.mark.parametrize("keywords", [{"correction": "max", "permutations": 199}, {"test": "t"}])
def test_a_group_that_varies_more_fakes_no_link(sizes, spread, keywords):
    rng, found = np.random.default_rng(0), []
    for _ in range(40):
        a, b = (rng.chisquare(3, (size, 12, 12)) - 3 for size in sizes)
        found.append(gcore.contrast(a, spread * b, **keywords))
    assert sum(c.significant.any() for c in found) <= 5
    assert np.median([c.spread_ratio for c in found]) == pytest.approx(spread, rel=0.1)


def test_a_spread_of_some_channels_alone_makes_no_links():
    rng, found = np.random.default_rng(0), 0
    wide = np.where(np.arange(12) % 2, 3, 1)[:, None]
    for _ in range(60):
        a, b = (rng.chisquare(3, (size, 12, 12)) - 3 for size in (14, 6))
        c = gcore.contrast(a * wide[::-1], b * wide, correction="max", permutations=199)
        found += c.significant.any()
    assert found <= 6


@pytest.mark.parametrize("times", [(), (6,)], ids=["max", "cluster"])
@pytest.mark.parametrize("paired", [True, False])
def test_channels_that_few_units_have_do_not_swamp_a_finding(paired, times):
    a, b = normal(0, 2, 10, *times, 14, 14)
    b[..., 0, 1] += 4
    for side in (a, b):
        side[2:, ..., 10:, :] = side[2:, ..., 10:] = np.nan
    c = gcore.contrast(a, b, paired, permutations=500)
    assert {tuple(cell[-2:]) for cell in np.argwhere(c.significant)} == {(0, 1)}


@pytest.mark.parametrize("freedom", [1, 3, 10])
def test_an_equivalent_t_is_about_as_rare(freedom):
    rare = np.array([0.1, 0.01, 0.001])
    equivalent = equivalent_t(stats.t.isf(rare, freedom), freedom, 20)
    ratio = stats.t.sf(equivalent, 20) / rare
    assert ((ratio > 0.9) & (ratio < (3 if freedom == 1 else 1.3))).all()


def test_components_join_links_of_one_sign_that_share_a_channel():
    t = np.zeros((2, 5, 5))
    t[0, [0, 2, 3, 1], [1, 1, 4, 3]] = 3, 4, 5, -6
    t[1, 1, 2], t[1, 2, 3] = 7, 1
    masses = in_networks(t, 2)
    assert masses[t != 0].tolist() == [7, 6, 7, 5, 7, 0]


def test_the_network_based_statistic_finds_a_weak_connected_effect():
    a, b = normal(0, 2, 15, 20, 20)
    b[:, 0, 1:13] += 1.2
    by_max, by_nbs = (gcore.contrast(a, b, correction=c, permutations=500) for c in ("max", "nbs"))
    assert by_nbs.significant[0].sum() >= by_max.significant[0].sum() + 4
    assert (by_nbs.threshold, by_nbs.out_strength.correction) == (0.01, "max")


def test_a_channel_that_one_group_lacks_fakes_no_change_of_strength():
    a, b = normal(0, 2, 10, 4, 4)
    a[:, 0, 3] += 20
    b[:, 3] = b[:, :, 3] = np.nan
    c = gcore.contrast(a, b)
    assert not (c.out_strength.significant.any() or c.mean_strength.significant)


def test_numbered_categories_are_categories_if_pandas_says_so_and_else_a_warning():
    networks, site = normal(0, 12, 3, 3), np.resize([1, 2, 3], 12)
    score = normal(1, 12)
    by_words = gcore.correlate(networks, score, np.array(list("abc"))[site - 1], test="t")
    by_type = gcore.correlate(networks, score, pd.DataFrame({"s": pd.Categorical(site)}), test="t")
    assert_allclose(by_type.t, by_words.t)
    with pytest.warns(gcore.InputWarning, match="taken as a quantity"):
        gcore.correlate(networks, score, site, test="t")


def test_a_covariate_that_nearly_is_the_contrast_is_named():
    age = normal(0, 8)
    later = age + 1 + 0.1 * (np.arange(8) == 0)
    with pytest.warns(gcore.InputWarning, match="nearly determine 'side'"):
        gcore.contrast(*normal(1, 2, 8, 3, 3), True, covariates=(age, later))


def test_a_unit_with_a_missing_value_is_left_out_and_named():
    networks, age = normal(0, 14, 3, 3), normal(1, 14)
    age[9] = np.nan
    with pytest.warns(gcore.InputWarning, match="missing value: unit 2 of second"):
        c = gcore.contrast(*np.split(networks, 2), covariates=np.split(age, 2))
    rest = [np.split(np.delete(values, 9, axis=0), [7]) for values in (networks, age)]
    assert_allclose(c.pvalue, gcore.contrast(*rest[0], covariates=rest[1]).pvalue)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"age": range(8), "site": list("aaaabbbb")}, "'site', 'side' determine each other"),
        ({"age": range(8), "months": range(0, 96, 12)}, "'age', 'months' determine"),
        ({"dose": ["none", *[10] * 3, *[20] * 4]}, "'dose' holds numbers, but also 'none'"),
        ({"dose": ["1,200", *["950"] * 7]}, "'1,200' may have three decimals"),
        ({"dose": ["1.200", *["950"] * 7]}, "'1.200' may have three decimals"),
        ({"born": pd.date_range("2000", periods=8)}, "'born' holds dates"),
        ({"sex": ["f"] * 8}, "'sex' is the same for all"),
        ({"name": list("abcdefgh")}, "8 units are too few.*'name'"),
        ({"age": [*range(7), "89+"]}, r"'age' holds numbers, but also '89\+'"),
    ],
)
def test_a_design_that_cannot_be_estimated_is_refused(columns, message):
    table = pd.DataFrame(columns)
    with pytest.raises(gcore.InputError, match=message):
        gcore.contrast(*normal(0, 2, 4, 3, 3), covariates=(table[:4], table[4:]))


@pytest.mark.parametrize(
    ("score", "keywords", "message"),
    [
        (range(5), {}, "score has 5 rows for 6 units"),
        (list("aabbcc"), {}, "one number for each unit"),
        ([1] * 6, {}, "'score' is the same"),
        (range(6), {"permutations": 10**12}, "more than any test needs"),
        (range(6), {"threshold": 0.01}, "belongs to the corrections"),
    ],
)
def test_refusals(score, keywords, message):
    with pytest.raises(gcore.InputError, match=message):
        gcore.correlate(normal(0, 6, 3, 3), score, **keywords)
