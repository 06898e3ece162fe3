"""The overall test, the replication between halves, and the change that would be found."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

import gcore
from gcore.inference.contrasts import Layout, compare
from gcore.inference.fitted import FittedDesign
from gcore.inference.method import Method
from gcore.inference.model import Predictors, effects_of
from gcore.inference.replication import _random_half, _t_within
from tests.benchmarks import designs

LINKS, QUICK = Layout(of_links=True), {"correction": "max", "permutations": 199}
BLANK = np.where(np.eye(6), np.nan, 0)


def networks(rng, units, spread=1.0):
    """Synthetic and skewed, with a mean of 0."""
    return spread * (rng.chisquare(3, (units, 6, 6)) - 3) + BLANK


def links_of(side):
    return side[:, np.isfinite(BLANK)]


def capped(squares):
    return 1 / np.maximum(squares, 4 * np.median(squares))


def test_the_overall_p_of_two_groups_is_that_of_every_relabelling():
    values = np.random.default_rng(1).standard_normal((9, 6, 6)) * np.arange(1, 7) + BLANK
    values[4:] += 0.8
    x = links_of(values)
    weights = capped(((x - x.mean(axis=0)) ** 2).sum(axis=0))

    def ratio(members):
        a, b = x[list(members)], np.delete(x, members, axis=0)
        variances = a.var(axis=0, ddof=1) / 4 + b.var(axis=0, ddof=1) / 5
        return weights @ (a.mean(axis=0) - b.mean(axis=0)) ** 2 / (weights @ variances)

    every = np.array(list(map(ratio, combinations(range(9), 4))))
    found = gcore.contrast(values[:4], values[4:])
    assert found.spread_ratio is None
    assert found.overall_pvalue == pytest.approx(np.mean(every >= every[0]))


def test_the_overall_p_of_pairs_is_that_of_every_sign():
    first, second = np.random.default_rng(2).standard_normal((2, 7, 6, 6)) + BLANK
    x = links_of(second + 0.3 - first)
    weights = capped((x**2).sum(axis=0))

    def ratio(signs):
        flipped = x * np.array(signs)[:, None]
        return weights @ flipped.mean(axis=0) ** 2 / (weights @ flipped.var(axis=0))

    every = np.array(list(map(ratio, product((1, -1), repeat=7))))
    found = gcore.contrast(first, second + 0.3, paired=True)
    assert found.overall_pvalue == pytest.approx(np.mean(every >= every[0] * (1 - 1e-9)))


@pytest.mark.parametrize(
    ("sizes", "spreads", "paired"),
    [((14, 6), (1, 3), False), ((10, 10), (1, 1), False), ((12, 12), (1, 3), True)],
)
def test_it_holds_its_level_with_skewed_and_unequal_units(sizes, spreads, paired):
    def rejects(seed):
        rng = np.random.default_rng([7, seed])
        sides = [networks(rng, *each) for each in zip(sizes, spreads, strict=True)]
        return compare(sides, Method(paired, **QUICK), LINKS).overall_pvalue <= 0.05

    assert sum(map(rejects, range(150))) <= stats.binom.ppf(0.995, 150, 0.05)


def test_it_finds_an_effect_that_no_single_link_shows():
    rng = np.random.default_rng(3)
    first, second = rng.standard_normal((2, 20, 12, 12))
    found = gcore.contrast(first, second + 0.25 * rng.choice([-1, 1], (12, 12)))
    assert (found.significant.any(), found.overall_pvalue < 0.01) == (False, True)
    assert found.out_strength.overall_pvalue is None


def test_each_control_has_its_own_and_mixing_needs_both():
    x = np.random.default_rng(0).standard_normal((2, 8, 1000, 4))
    x[1, :, :, 0] = lfilter([1], [1, -0.9], x[1, :, :, 0])
    x[1, :, :, :2] += 0.7 * x[1, :, :, 1::-1]  # mixing alone
    found = gcore.contrast(*([gcore.sliding_granger(s, 100) for s in side] for side in x))
    assert found.overall_pvalue < 0.01 < found.beyond_mixing.overall_pvalue
    assert found.beyond_mixing.overall_pvalue >= found.beyond_background.overall_pvalue
    assert np.isfinite(found.beyond_mixing.replication)


def test_a_half_has_half_of_each_group_and_scipy_s_t():
    rng = np.random.default_rng(4)
    sides = [rng.standard_normal((units, 5)) for units in (8, 12)]
    (effect,) = effects_of(sides, False, Predictors())
    halves = np.array([_random_half(effect.groups, rng) for _ in range(3)])
    assert (halves[:, :8].sum(axis=1).tolist(), len(np.unique(halves, axis=0))) == ([4] * 3, 3)
    for half, t in zip(halves, _t_within(effect, halves), strict=True):
        expected = stats.ttest_ind(sides[1][half[8:]], sides[0][half[:8]], equal_var=False)
        np.testing.assert_allclose(t, expected.statistic)


@pytest.mark.parametrize("effect", [0, 0.3, 1])
def test_replication_is_the_share_of_the_pattern_in_a_half_s_t(effect):
    rng = np.random.default_rng(5)
    first, second = rng.standard_normal((2, 40, 24, 24))
    second += effect * rng.standard_normal((24, 24))
    signal = effect**2 / (2 / 20)  # a half has 20 units on each side
    found = gcore.contrast(first, second, **QUICK)
    assert found.replication == pytest.approx(signal / (signal + 1), abs=0.07)


def test_too_few_units_have_no_replication_and_could_find_nothing():
    found = gcore.contrast(*np.random.default_rng(0).random((2, 3, 4, 4)), test="t")
    assert np.isnan(found.replication)
    with pytest.warns(gcore.InputWarning, match="nothing can be significant"):
        assert gcore.contrast(*np.random.default_rng(0).random((2, 3, 4, 4))).detectable == np.inf


def test_a_detectable_change_is_found_in_four_studies_of_five():
    def is_found(seed):
        first, second = np.random.default_rng([8, seed]).standard_normal((2, 15, 6, 6)) + BLANK
        method = Method(False, test="t")
        second[:, 0, 1] += compare([first, second], method, LINKS).detectable
        return compare([first, second], method).significant[0, 1]

    assert np.mean(list(map(is_found, range(120)))) == pytest.approx(0.8, abs=0.1)


def test_one_paired_side_is_tested_against_zero():
    values = np.random.default_rng(6).standard_normal((12, 6, 6)) + 0.4 + BLANK
    found, expected = compare([values], Method(True, test="t")), stats.ttest_1samp(values, 0)
    np.testing.assert_allclose(found.pvalue, expected.pvalue)
    np.testing.assert_allclose(found.ci_low, expected.confidence_interval().low)


def test_the_allowance_for_spread_fades_as_groups_grow():
    def share_made(units):
        rng = np.random.default_rng(9)
        sides = [links_of(networks(rng, units, spread)) for spread in (1, 2)]
        (effect,) = FittedDesign(effects_of(sides, False, Predictors()), []).effects
        return effect.uneven[0].share

    assert [share_made(units) for units in (10, 20, 45, 200)] == pytest.approx([1, 1, 2 / 3, 0.5])


@pytest.mark.parametrize("seed", [1002, 1013])
def test_links_that_lack_all_units_of_another_make_no_overall_difference(seed):
    """In these two null studies, the small group varies more, and some links share no unit."""
    found = designs.tested(designs.Design((14, 6), (1, 3), "rare channels"), "skewed", seed)
    assert 0.5 < found.overall_pvalue < 1
