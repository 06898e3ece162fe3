from itertools import product

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import logsumexp

import gcore
from gcore.base.series import Series
from gcore.inference.decisions import decide
from gcore.selectors.bayes.chain import Problem, run_chain
from gcore.selectors.bayes.prior import _draw_densities, starting_prior
from gcore.selectors.linear.design import Design
from gcore.selectors.options import Options
from gcore.simulation.realisations import realise
from gcore.simulation.scores import score_links
from gcore.simulation.systems import System
from tests.data import coupled, shared
from tests.selectors.linear import obvious


def draw_priors(rng, count):
    """The prior of docs/method.md, for pmax 2."""

    def lag_odds(odds, decay):
        decays = rng.normal(decay, 0.5, 4 * count)
        return np.exp(rng.normal(odds, 1.5, (count, 1)) + decays[decays < 0][:count, None] * [0, 1])

    return {
        "density": rng.beta(1, 3, count),
        "odds": [lag_odds(-2, -0.3), lag_odds(0.5, -0.7)],
        "slab": [2 * guess / rng.chisquare(2, count) for guess in (0.01, 0.4)],
        "strength": 0.25 * np.exp(rng.normal(0, 0.5, count)),
        "positive": rng.random(count),
    }


def log_weight(prior, z, y, cross_signs, own_lags, noise_ratio, noise):
    """Prior times likelihood of one model, for each draw. z holds two cross lags, then two own."""
    cross, own = np.array(cross_signs), np.array(own_lags)
    odds, own_odds = prior["odds"]
    weight = np.prod(own_odds**own / (1 + own_odds), axis=1)
    if cross.any():
        weight = weight * prior["density"] * np.prod(odds ** abs(cross), axis=1)
        weight *= prior["positive"] ** np.sum(cross > 0) * (1 - prior["positive"]) ** np.sum(
            cross < 0
        )
        weight /= np.prod(1 + odds, axis=1) - 1
    else:
        weight = weight * (1 - prior["density"])
    used = np.r_[cross, own] != 0
    variance = np.column_stack([prior["slab"][k] / noise[k] for k in (0, 0, 1, 1)])[:, used]
    mean = np.outer(prior["strength"] * np.sqrt(noise_ratio), np.r_[cross, 0, 0][used])
    z = z[:, used]
    # y - z mean is Gaussian with the covariance σ² (I + z diag(variance) z').
    residual = y - mean @ z.T
    inner = z.T @ z + np.eye(used.sum()) / variance[:, None, :]
    along = residual @ z
    sse = (residual**2).sum(axis=1) - (
        along * np.linalg.solve(inner, along[:, :, None])[:, :, 0]
    ).sum(axis=1)
    log_determinant = np.linalg.slogdet(inner)[1] + np.log(variance).sum(axis=1)
    return np.log(weight) - log_determinant / 2 - len(y) / 2 * np.log(sse)


def test_the_chain_matches_enumerating_every_model():
    x = coupled(3, samples=30, channels=2)
    design, noise = Design(Series.continuous(x, ["a", "b"]), Options(2)), np.array([0.8, 0.5])
    prior, data = draw_priors(np.random.default_rng(0), 30_000), design.data
    models = list(product(product((0, 1, -1), repeat=2), product((0, 1), repeat=2)))
    weights = []
    for response, driver in ((0, 1), (1, 0)):
        z = np.column_stack([data[2 - lag : -lag, k] for k in (driver, response) for lag in (1, 2)])
        units = (noise[response] / noise[driver], noise[[driver, response]])
        weights.append(
            np.array([log_weight(prior, z, data[2:, response], *m, *units) for m in models])
        )

    problem = Problem(design.fast.matrix, 28, 4, noise)
    rng, done = np.random.default_rng(0), np.zeros(1, dtype=np.int64)
    of_link, of_term = run_chain(problem, np.zeros((2, 4)), 100, 40_000, rng, done)
    for response, driver in ((0, 1), (1, 0)):
        joint = logsumexp(weights[response] + logsumexp(weights[driver], axis=0), axis=1)
        posterior = np.exp(joint - logsumexp(joint))
        used = np.array([np.r_[cross, own] != 0 for cross, own in models])
        expected = posterior @ used[:, :2].any(axis=1)
        assert 0.05 < expected < 0.95  # so the case can tell
        assert of_link[response, driver] == pytest.approx(expected, abs=0.015)
        assert_allclose(
            of_term[response, [driver, driver + 2, response, response + 2]],
            posterior @ used,
            atol=0.015,
        )


def test_the_default_rule_takes_the_largest_set_within_alpha():
    probability = np.array([[np.nan, 1, 0.99], [0.85, np.nan, 0.6], [0.1, 0.98, np.nan]])

    def links(rule):
        return sorted(probability[decide({"probability": probability}, "bayes", rule, 0.05)])

    assert links("fdr") == [0.85, 0.98, 0.99, 1]
    assert links("none") == [0.98, 0.99, 1]
    assert links("half") == [0.6, 0.85, 0.98, 0.99, 1]
    with pytest.raises(gcore.InputError, match="'half' needs probabilities"):
        gcore.granger(coupled(0), correction="half")


@pytest.mark.filterwarnings("ignore:The two chains")
def test_few_links_are_false_and_noise_seldom_yields_one():
    system = System("random", 8, coupling=0.3, density=0.15, order=2, mixed_signs=True)
    series = list(realise(system, 120, 0, range(60)))
    strict, half, greedy = (
        score_links(
            np.array([gcore.granger(x, 3, s, correction=c).significant for x in series]),
            system.links(),
        )
        for s, c in (("bayes", "fdr"), ("bayes", "half"), ("mbts", "fdr"))
    )
    assert strict["false_share"].mean() < 0.07 < greedy["false_share"].mean()
    # With so few samples, holding false links to 5% costs more true ones than MCC forgives.
    assert half["mcc"].mean() > greedy["mcc"].mean()
    noise = np.random.default_rng(0).standard_normal((100, 100, 5))
    assert np.mean([gcore.granger(x, 5, "bayes").significant.any() for x in noise]) <= 0.07


def test_it_is_seeded_free_of_units_and_refits_its_likely_terms():
    x = coupled(0)
    r = gcore.granger(x, 3, "bayes")
    assert r.chains_mixed
    assert np.isnan(r.pvalue).all()
    assert_array_equal(r.probability, gcore.granger(x, 3, "bayes").probability)
    assert not np.array_equal(
        r.probability, gcore.granger(x, 3, "bayes", seed=1).probability, equal_nan=True
    )
    scaled = gcore.granger(x * [1e-6, 1, 1e4, 3] + 7, 3, "bayes")
    assert_allclose(scaled.probability, r.probability, atol=1e-6)
    assert_array_equal(r.cgci > 0, r.probability > 0.5)
    assert_allclose(r.cgci, obvious.analyse([x], 3, obvious.terms_of(r))[0], atol=1e-10)


def test_more_channels_than_samples():
    x = np.random.default_rng(0).standard_normal((51, 60))
    x[1:, 5:10] += 1.5 * x[:-1, :5]
    found = np.argwhere(gcore.granger(x[1:], 1, "bayes").significant)
    assert found.tolist() == [[k, k + 5] for k in range(5)]


def test_chains_that_have_not_mixed_say_so():
    x = np.loadtxt(shared("reference/eeg44_n400_p3.csv"), delimiter=",", skiprows=1)
    with pytest.warns(gcore.InputWarning, match="have not mixed after 3 sweeps"):
        assert not gcore.granger(x, 3, "bayes", sweeps=3).chains_mixed


def test_data_beyond_its_precision_is_refused():
    with pytest.raises(gcore.InputError, match="nearly predictable"):
        gcore.granger(np.load(shared("reference/lowpassed17_n1000.npy"))[:, :4], 10, "bayes")


def test_certain_links_carry_no_unlikely_one_along():
    probability = np.r_[np.ones(61), 0.51, 0.5, 0.01].reshape(8, 8)
    assert decide({"probability": probability}, "bayes", "fdr", 0.05).sum() == 62


def test_the_drivers_densities_follow_their_posterior():
    @numba.njit
    def mean_densities(links, rng):
        prior, total = starting_prior(len(links), 1), np.zeros(len(links))
        for _ in range(40_000):
            _draw_densities(prior, links, rng)
            total += prior.link_odds / (1 + prior.link_odds)
        return total / 40_000

    rng, links = np.random.default_rng(0), np.array([6.0, 0, 0, 1, 0, 0, 2, 0])
    mean, evenness = rng.beta(1, 3, (50_000, 1)), 20 * np.exp(rng.normal(0, 1.5, (50_000, 1)))
    weights = stats.betabinom.pmf(links, 7, mean * evenness, (1 - mean) * evenness).prod(axis=1)
    expected = weights @ ((mean * evenness + links) / (evenness + 7)) / weights.sum()
    assert_allclose(mean_densities(links, rng), expected, atol=0.01)
    assert expected[0] > 5 * expected[1]
