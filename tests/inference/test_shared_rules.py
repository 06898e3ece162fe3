"""Benjamini-Hochberg and the sign-flip test, which several analyses share."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from gcore.inference.decisions import benjamini_hochberg, fdr_adjusted
from gcore.inference.sign_flips import sign_flip_pvalues


def test_adjusted_p_values_are_scipy_s_with_ties_and_without_nan():
    pvalue = np.round(np.random.default_rng(0).random(200) ** 4, 3)
    pvalue[::7] = np.nan
    known, adjusted = ~np.isnan(pvalue), fdr_adjusted(pvalue)
    np.testing.assert_allclose(adjusted[known], stats.false_discovery_control(pvalue[known]))
    assert np.isnan(adjusted[~known]).all()
    assert np.array_equal(benjamini_hochberg(pvalue, 0.0437), adjusted <= 0.0437)


@pytest.mark.parametrize("tests", [6, 20, 90])
def test_p_values_on_their_threshold_pass_and_those_just_above_do_not(tests):
    for count in range(1, tests):
        on = count * 0.05 / tests
        for value, expected in ((on, count), (np.nextafter(on, 1), 0)):
            pvalue = np.r_[np.nan, np.full(count, value), np.ones(tests - count)]
            assert benjamini_hochberg(pvalue, 0.05).sum() == expected


@pytest.mark.parametrize("shape", [(0,), (3, 3)])
def test_nothing_passes_without_tests(shape):
    assert not benjamini_hochberg(np.full(shape, np.nan), 0.05).any()


@pytest.mark.parametrize(("familywise", "hits"), [(False, [2, 2]), (True, [2, 8])])
def test_sign_flips_count_the_sums_that_are_as_large(familywise, hits):
    values = np.array([[3.0, 1.0], [3.0, 1.0], [3.0, 1.0]])
    signs = np.split(np.array(list(product([-1.0, 1.0], repeat=3))), 2)
    pvalue = sign_flip_pvalues(values, signs, 1e-12, familywise=familywise)
    assert pvalue.tolist() == [(count + 1) / 9 for count in hits]


def test_the_decision_keeps_its_rounding_where_the_adjusted_p_value_rounds_otherwise():
    pvalue = np.r_[np.full(91, 0.025), np.ones(91)]  # 91 * 0.05 / 182 is just below 0.025
    assert not benjamini_hochberg(pvalue, 0.05).any()
    assert fdr_adjusted(pvalue)[0] == 0.05
