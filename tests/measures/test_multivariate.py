"""Granger causality between groups of channels, against obvious versions and statsmodels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.multivariate.manova import MANOVA

import gcore
from tests.data import coupled, off_diagonal

pytestmark = pytest.mark.filterwarnings("ignore::gcore.InputWarning")
GROUPS = {"a": [0, 3, 6], "b": [1], "c": [2, 4, 7]}
REGIONS = {name: [f"X{k + 1}" for k in group] for name, group in GROUPS.items()}


def regression(x, terms, intercept):
    """The rows that the terms allow, and their columns."""
    x, first = x - x.mean(axis=0), max(lag for _, lag in terms) + 1
    columns = [x[first - 1 - lag : len(x) - 1 - lag, driver] for driver, lag in terms]
    return x[first:], np.column_stack(columns + [np.ones(len(x) - first)] * intercept)


def log_determinant(y, columns):
    residuals = y - columns @ np.linalg.lstsq(columns, y)[0]
    return np.linalg.slogdet(residuals.T @ residuals)[1]


@given(
    seed=st.integers(0, 999), selector=st.sampled_from(["full", "mbts"]), intercept=st.booleans()
)
def test_the_index_is_the_log_ratio_of_determinants(seed, selector, intercept):
    x = coupled(seed, 150, 8)
    chosen = gcore.granger(x, 2, selector, intercept=intercept).selected
    r = gcore.granger(x, 2, selector, intercept=intercept, regions=REGIONS)
    assert r.names == list(GROUPS)
    for i, j in np.argwhere(~np.eye(3, dtype=bool)):
        drivers, responses = (GROUPS[r.names[k]] for k in (i, j))
        terms = np.argwhere(chosen[:, responses].any(axis=1)).tolist()
        rows, columns = regression(x, terms, intercept)
        kept = [driver not in drivers for driver, _ in terms] + [True] * intercept
        fits = (log_determinant(rows[:, responses], c) for c in (columns[:, kept], columns))
        assert r.cgci[i, j] == pytest.approx(np.subtract(*fits), abs=1e-10)


def test_the_test_of_the_full_model_is_wilks_in_statsmodels():
    x = coupled(0, 80, 8) + 3 * np.random.default_rng(1).standard_normal((80, 8))
    r = gcore.granger(x, 2, "full", intercept=True, regions=REGIONS)
    terms = list(np.ndindex(8, 2))
    rows, columns = regression(x, terms, True)
    for i, drivers in enumerate([GROUPS["a"], GROUPS["b"]]):
        picked = np.eye(17)[[driver in drivers for driver, _ in terms] + [False]]
        tests = MANOVA(rows[:, GROUPS["c"]], columns).mv_test([("driver", picked)])
        wilks = tests.results["driver"]["stat"].loc["Wilks' lambda"]
        assert (np.exp(-r.cgci[i, 2]), r.pvalue[i, 2]) == pytest.approx(
            (wilks["Value"], wilks["Pr > F"])
        )


@pytest.mark.parametrize("selector", ["full", "mbts", "bts"])
def test_regions_of_one_channel_give_the_channels_own_result(selector):
    x = coupled(0, 200, 4)
    plain = gcore.granger(x, 3, selector, time_reversal=True)
    alone = {name: [name] for name in plain.names}
    r = gcore.granger(x, 3, selector, time_reversal=True, regions=alone)
    for field in ("cgci", "pvalue", "reversal_contrast", "significant", "selected"):
        assert_allclose(getattr(r, field), getattr(plain, field), atol=1e-9)


def test_mixing_within_a_region_changes_nothing():
    x = coupled(0, 200, 8)
    mixed = x.copy()
    mixed[:, GROUPS["a"]] = 1e-6 * x[:, GROUPS["a"]] @ np.random.default_rng(0).random((3, 3))
    first, second = (gcore.granger(v, 2, "full", regions=REGIONS).cgci for v in (x, mixed))
    assert_allclose(off_diagonal(first), off_diagonal(second))


def test_refusals():
    with pytest.raises(gcore.InputError, match="'robust' has a test for single channels only"):
        gcore.granger(coupled(0, 200, 8), selector="robust", regions=REGIONS)
    with pytest.raises(gcore.InputError, match=r"region of 'X1'.* cannot be fitted"):
        gcore.granger(coupled(0, 20, 8), 2, "full", regions=REGIONS)
    with pytest.raises(gcore.InputError, match="Between regions there is no spectrum"):
        gcore.granger(coupled(0, 200, 8), regions=REGIONS).band_granger(1, 2, 10)
