"""Scores, covariates and inputs whose rows or columns have labels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gcore
from gcore.api.exog import exog_values

RNG = np.random.default_rng(0)
NETWORKS = RNG.random((12, 3, 3))
PEOPLE = pd.DataFrame(RNG.random((12, 2)), [f"s{n}" for n in range(12)], ["score", "age"])


def test_a_column_as_a_dict_gives_its_values_not_its_keys():
    ages = PEOPLE[["age"]].reset_index(drop=True)
    as_dict, as_frame = (
        gcore.correlate(NETWORKS, PEOPLE.score, given, test="t") for given in (ages.to_dict(), ages)
    )
    assert_allclose(as_dict.difference, as_frame.difference)


def test_units_in_two_orders_are_refused():
    ages = PEOPLE[["age"]]
    with pytest.raises(gcore.InputError, match="different orders"):
        gcore.correlate(NETWORKS, PEOPLE.score, ages.sort_index(), test="t")
    with pytest.raises(gcore.InputError, match="different orders"):
        gcore.contrast(NETWORKS, NETWORKS**2, paired=True, covariates=(ages, ages[::-1]), test="t")


def test_row_numbers_in_two_orders_get_a_warning():
    people = PEOPLE.reset_index(drop=True)
    with pytest.warns(gcore.InputWarning, match="different orders"):
        gcore.correlate(NETWORKS, people.score.sort_values(), people[["age"]], test="t")


def test_the_inputs_of_trials_are_matched_by_name():
    values = exog_values([PEOPLE, PEOPLE[["age", "score"]]], None)
    assert_allclose(values, np.vstack([PEOPLE, PEOPLE]))
