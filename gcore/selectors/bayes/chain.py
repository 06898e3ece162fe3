"""A Markov chain over which terms each response has, with coefficients and noise integrated out."""

from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.compiled import helper, inner, kernel
from gcore.base.vectors import eliminate, scale, subtract_multiple
from gcore.selectors.bayes.prior import CROSS, OWN, Prior, starting_prior, update_prior
from gcore.selectors.linear.design import TRUSTED_SHARE
from gcore.selectors.linear.swept import (
    Swept,
    add_term,
    new_swept,
    remove_term,
    restart,
    without_term,
)

# Rebuilding a model for a new prior costs as much as a pass over its terms, so several share one.
_PASSES_PER_SWEEP = 3
_SWAPS_PER_TERM = 2
# It bounds the condition number, and is far below the noise of any series that is accepted.
_LEAST_RIDGE = TRUSTED_SHARE / 100
_HUGE = 1e260  # times any prior odds, it is still a number


class Problem(NamedTuple):
    products: Floats  # in the columns of gcore.selectors.linear.design
    rows: int
    most_terms: int
    noise: Floats  # each channel's noise variance, which gives coefficients their unit


class Work(NamedTuple):
    """The response in hand."""

    model: Swept
    ridge: Floats  # each term's prior precision
    centre: Floats  # and its prior mean, if its sign is positive
    signs: Floats  # [response, term]: 1 or -1 for a term in the model, else 0
    lags_in: Ints  # how many of each driver's lags are in the model


@kernel
def run_chain(
    problem: Problem, start: Floats, burn_in: int, sweeps: int, rng: np.random.Generator, done: Ints
) -> tuple[Floats, Floats]:
    """Start from signs as in `Work`. Return the probabilities of links and terms, by response.

    ``done`` counts the sweeps, for a progress bar.
    """
    channels, terms = start.shape
    prior = starting_prior(channels, terms // channels)
    model, signs = new_swept(terms, problem.most_terms), start.copy()
    work = Work(model, np.empty(terms), np.empty(terms), signs, np.empty(channels, np.int64))
    of_link, of_term = np.zeros((channels, channels)), np.zeros((channels, terms))
    moments = np.empty((2, 3))
    for sweep in range(-burn_in, sweeps):
        weight = 1 / (sweeps * _PASSES_PER_SWEEP) if sweep >= 0 else 0.0
        moments.fill(0.0)
        for j in range(channels):
            _load(problem, prior, work, j)
            for _ in range(_PASSES_PER_SWEEP):
                swaps = rng.random((_SWAPS_PER_TERM * model.size[0], 5))
                _swap_terms(problem, prior, work, j, swaps)
                flips = rng.random((terms,))
                _flip_terms(problem, prior, work, j, flips, weight, of_link[j], of_term[j])
            _draw_coefficients(problem, prior, work, j, rng, moments)
        update_prior(prior, signs, moments, rng)
        done[0] += 1
    return of_link, of_term


@inner
def _load(problem: Problem, prior: Prior, work: Work, response: int) -> None:
    """Building the model afresh takes in the new prior, and leaves no rounding to pile up."""
    noise, signs = problem.noise, work.signs[response]
    for driver in range(len(noise)):
        is_own_lag = driver == response
        ridge = max(
            noise[driver] / prior.slab[OWN if is_own_lag else CROSS], _LEAST_RIDGE * problem.rows
        )
        centre = 0.0 if is_own_lag else prior.strength[0] * np.sqrt(noise[response] / noise[driver])
        for term in range(driver, len(signs), len(noise)):
            work.ridge[term], work.centre[term] = ridge, centre
    restart(work.model, problem.products, len(signs) + 1 + response, work.ridge)
    work.lags_in.fill(0)
    for term in range(len(signs)):
        if signs[term]:
            _add(problem, work, response, term, signs[term])


@inner
def _add(problem: Problem, work: Work, response: int, term: int, sign: float) -> None:
    add_term(work.model, problem.products, term, work.ridge[term], sign * work.centre[term])
    work.signs[response, term] = sign
    work.lags_in[term % len(work.lags_in)] += 1


@inner
def _remove(work: Work, response: int, term: int) -> None:
    remove_term(work.model, term, work.ridge[term], work.signs[response, term] * work.centre[term])
    work.signs[response, term] = 0.0
    work.lags_in[term % len(work.lags_in)] -= 1


@inner
def _prior_odds(prior: Prior, response: int, driver: int, lag_index: int, other_lags: int) -> float:
    """Return a term's prior odds, given how many other lags its driver has in the model."""
    if driver == response:
        return prior.lag_odds[OWN, lag_index]
    return prior.lag_odds[CROSS, lag_index] * (1.0 if other_lags else prior.link_odds[driver])


@inner
def _sign_chance(prior: Prior, is_own_lag: bool, sign: float) -> float:
    positive = prior.positive[OWN if is_own_lag else CROSS]
    return positive if sign > 0 else 1 - positive


@inner
def _sse_with(ridge: float, centre: float, sse: float, overlap: float, left: float) -> float:
    """After adding a term with this prior mean."""
    return sse + ridge * centre**2 - (overlap + ridge * centre) ** 2 / left


@inner
def _gain(rows: int, sse: float, new_sse: float) -> float:
    """The ratio of the likelihoods. A whole power is faster than a logarithm and an exponential."""
    return min(np.sqrt(sse / new_sse) ** rows, _HUGE)


@inner
def _flip_terms(
    problem: Problem,
    prior: Prior,
    work: Work,
    response: int,
    chances: Floats,
    weight: float,
    of_link: Floats,
    of_term: Floats,
) -> None:
    """Offer to toggle each term. Averaging its conditional probability beats counting visits."""
    model, channels, pmax = work.model, len(of_link), prior.lag_odds.shape[1]
    for lag_index in range(pmax):
        for driver in range(channels):
            term = lag_index * channels + driver
            sign, ridge, centre = work.signs[response, term], work.ridge[term], work.centre[term]
            sse, overlap, left = model.sse[0], model.overlap[term], model.diagonal[term]
            if sign:
                sse, overlap, left = without_term(model, term, ridge, sign * centre)
            other_lags = work.lags_in[driver] - (sign != 0)
            base = _prior_odds(prior, response, driver, lag_index, other_lags)
            base *= np.sqrt(ridge / left)
            base *= 1.0 if sign or model.size[0] < problem.most_terms else 0.0
            up = _gain(problem.rows, sse, _sse_with(ridge, centre, sse, overlap, left))
            down = _gain(problem.rows, sse, _sse_with(ridge, -centre, sse, overlap, left))
            up *= base * _sign_chance(prior, driver == response, 1.0)
            down *= base * _sign_chance(prior, driver == response, -1.0)
            odds = up + down
            of_term[term] += weight * odds / (1 + odds)
            of_link[driver] += weight / pmax * (1.0 if other_lags else odds / (1 + odds))
            if sign and chances[term] * odds < 1:
                _remove(work, response, term)
            elif not sign and chances[term] < odds:
                # Given that it was small enough, the same chance is uniform again.
                positive = chances[term] * max(odds, 1) < up
                _add(problem, work, response, term, 1.0 if positive else -1.0)


@inner
def _swap_terms(problem: Problem, prior: Prior, work: Work, response: int, chances: Floats) -> None:
    """Offer to replace a term by another lag, another driver, or both.

    Flips alone would seldom pass between two terms that carry the same information.
    """
    model, channels, pmax = work.model, len(problem.noise), prior.lag_odds.shape[1]
    for chance in chances:
        row = int(chance[0] * model.size[0])
        old = model.terms[row]
        old_lag, old_driver = divmod(old, channels)
        other_lag, other_driver = divmod(int(chance[1] * pmax * channels), channels)
        lag = other_lag if chance[2] < 0.5 else old_lag
        driver = other_driver if chance[2] > 0.25 else old_driver
        new, sign = lag * channels + driver, 1.0 if chance[3] < 0.5 else -1.0
        if work.signs[response, new]:
            continue
        old_centre = work.signs[response, old] * work.centre[old]
        sse, _, old_left = without_term(model, old, work.ridge[old], old_centre)
        shared = model.rows[row, new] * old_left
        left = model.diagonal[new] + shared * model.rows[row, new]
        overlap = model.overlap[new] + shared * model.overlap[old]
        new_sse = _sse_with(work.ridge[new], sign * work.centre[new], sse, overlap, left)
        odds = _gain(problem.rows, model.sse[0], new_sse)
        odds *= np.sqrt(work.ridge[new] * old_left / (work.ridge[old] * left))
        others = work.lags_in[driver] - (driver == old_driver)
        odds *= _prior_odds(prior, response, driver, lag, others)
        odds /= _prior_odds(prior, response, old_driver, old_lag, work.lags_in[old_driver] - 1)
        odds *= _sign_chance(prior, driver == response, sign)
        odds /= _sign_chance(prior, old_driver == response, work.signs[response, old])
        if chance[4] < odds:
            _remove(work, response, old)
            _add(problem, work, response, new, sign)


@helper
def _draw_coefficients(
    problem: Problem,
    prior: Prior,
    work: Work,
    response: int,
    rng: np.random.Generator,
    moments: Floats,
) -> None:
    """Draw the noise, the coefficients and their signs, and add to what the prior learns from."""
    model, size, noise = work.model, work.model.size[0], problem.noise
    factor, deviations = np.empty((size, size)), np.zeros(size)
    variance = model.sse[0] / rng.chisquare(problem.rows)
    for row in range(size):
        for column in range(row, size):
            factor[row, column] = -model.rows[row, model.terms[column]]
        eliminate(factor, row, row, row)
        scale(factor[row, row:], 1 / np.sqrt(factor[row, row]))
        subtract_multiple(deviations[row:], rng.normal() * np.sqrt(variance), factor[row, row:])
        term = model.terms[row]
        driver, coefficient = term % len(noise), model.overlap[term] + deviations[row]
        log_odds = 2 * work.ridge[term] * work.centre[term] * coefficient / variance
        positive = _sign_chance(prior, driver == response, 1.0)
        log_odds += np.log(positive / (1 - positive))
        sign = work.signs[response, term] = 1.0 if rng.logistic() < log_odds else -1.0
        strength = sign * coefficient * np.sqrt(noise[driver] / noise[response])
        for power in range(3):
            moments[OWN if driver == response else CROSS, power] += (
                noise[response] / variance * strength**power
            )
