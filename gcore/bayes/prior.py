"""The prior over networks, and how its parameters are learnt from the whole network.

Each ordered pair is linked with one probability, the density. A link's set of lags, never empty,
has a weight that is the product of each lag's odds, which fall geometrically with the lag. A
channel's own lags have odds of their own and need no link.

Coefficients are measured in the response's noise per unit of the driver's noise. Own ones are
Gaussian around zero. Those of links are Gaussian around plus or minus a typical strength, with a
learnt share of plus: a slab around zero would expect many links too weak to see, and report
false ones in their place.
"""

from typing import NamedTuple

import numpy as np

from gcore.arrays import Floats
from gcore.compiled import helper, inner

CROSS, OWN = 0, 1

# Each pair is for (CROSS, OWN). The logarithms of the first lag's odds and of the decay from lag to
# lag are Gaussian, with these means and these spreads.
_LOG_ODDS, _LOG_ODDS_SPREAD = (-2.0, 0.5), 1.5
_LOG_DECAY, _LOG_DECAY_SPREAD = (-0.3, -0.7), 0.5
# Slab variances are inverse gamma: these guesses, worth this many coefficients.
_SLAB_GUESS, _SLAB_WEIGHT = (0.01, 0.4), 2.0
# The typical strength is log-normal. Near zero, links could not be told from their absence.
_STRENGTH, _LOG_STRENGTH_SPREAD = 0.25, 0.5
# The density is Beta(1, this): sparse networks are likelier.
_ABSENT_LINKS = 3.0


class Prior(NamedTuple):
    link_odds: Floats  # one element: the odds of a link over the total weight of its lag sets
    log_odds: Floats  # [CROSS or OWN]
    log_decay: Floats
    slab: Floats
    strength: Floats  # one element
    positive: Floats  # the chance of a positive sign
    lag_odds: Floats  # [CROSS or OWN, lag - 1]


@helper
def starting_prior(pmax: int) -> Prior:
    prior = Prior(
        np.empty(1),
        np.array(_LOG_ODDS),
        np.array(_LOG_DECAY),
        np.array(_SLAB_GUESS),
        np.full(1, _STRENGTH),
        np.full(2, 0.5),
        np.empty((2, pmax)),
    )
    _derive(prior, 1 / (1 + _ABSENT_LINKS))
    return prior


@helper
def update_prior(prior: Prior, signs: Floats, moments: Floats, rng: np.random.Generator) -> None:
    """Draw the parameters, given the signs [response, term], which are 0 outside the model.

    ``moments[kind]`` are the weighted sums of the coefficients to the powers 0, 1 and 2.
    """
    channels, pmax = len(signs), prior.lag_odds.shape[1]
    groups, terms, lags = np.zeros(2), np.zeros(2), np.zeros(2)
    positives = 0
    for response in range(channels):
        for driver in range(channels):
            kind, count = OWN if driver == response else CROSS, 0
            for lag_index in range(pmax):
                if signs[response, lag_index * channels + driver]:
                    count += 1
                    positives += (
                        kind == CROSS and signs[response, lag_index * channels + driver] > 0
                    )
                    lags[kind] += lag_index
            terms[kind] += count
            groups[kind] += count > 0 or kind == OWN

    for kind in range(2):
        weight, total, squares = moments[kind, 0], moments[kind, 1], moments[kind, 2]
        if kind == CROSS:
            strength = _draw_strength(prior.strength[0], weight, total, prior.slab[kind], rng)
            squares += weight * strength**2 - 2 * total * strength
            prior.strength[0] = strength
        scatter = _SLAB_WEIGHT * _SLAB_GUESS[kind] + squares
        prior.slab[kind] = scatter / rng.chisquare(_SLAB_WEIGHT + terms[kind])
        odds, decay = prior.log_odds[kind], prior.log_decay[kind]
        current = _log_posterior(kind, odds, decay, pmax, groups, terms, lags)
        for _ in range(3):
            reach = 2 / np.sqrt(1 + terms[kind])
            new_odds, new_decay = odds + reach * rng.normal(), decay + reach * rng.normal() / 2
            proposed = _log_posterior(kind, new_odds, new_decay, pmax, groups, terms, lags)
            if np.log(rng.random()) < proposed - current:
                odds, decay, current = new_odds, new_decay, proposed
        prior.log_odds[kind], prior.log_decay[kind] = odds, decay
    prior.positive[CROSS] = rng.beta(1 + positives, 1 + terms[CROSS] - positives)
    absent = channels * (channels - 1) - groups[CROSS]
    _derive(prior, rng.beta(1 + groups[CROSS], _ABSENT_LINKS + absent))


@helper
def _draw_strength(
    strength: float, weight: float, total: float, slab: float, rng: np.random.Generator
) -> float:
    """Metropolis steps on its logarithm."""
    for _ in range(3):
        new = strength * np.exp(rng.normal() / np.sqrt(1 + weight))
        gain = (total * (new - strength) - weight * (new**2 - strength**2) / 2) / slab
        off = np.log(new / _STRENGTH) ** 2 - np.log(strength / _STRENGTH) ** 2
        if np.log(rng.random()) < gain - off / (2 * _LOG_STRENGTH_SPREAD**2):
            strength = new
    return strength


@inner
def _log_posterior(
    kind: int,
    log_odds: float,
    log_decay: float,
    pmax: int,
    groups: Floats,
    terms: Floats,
    lags: Floats,
) -> float:
    if log_decay > 0:
        return -np.inf
    weight = _weight_of_lag_sets(log_odds, log_decay, pmax) + (kind == OWN)
    fit = terms[kind] * log_odds + lags[kind] * log_decay - groups[kind] * np.log(weight)
    odds_off = (log_odds - _LOG_ODDS[kind]) / _LOG_ODDS_SPREAD
    decay_off = (log_decay - _LOG_DECAY[kind]) / _LOG_DECAY_SPREAD
    return fit - (odds_off**2 + decay_off**2) / 2


@inner
def _weight_of_lag_sets(log_odds: float, log_decay: float, pmax: int) -> float:
    """The total over all sets but the empty one."""
    total = 0.0
    for lag_index in range(pmax):
        total += np.log1p(np.exp(log_odds + lag_index * log_decay))
    return np.expm1(total)


@inner
def _derive(prior: Prior, density: float) -> None:
    pmax = prior.lag_odds.shape[1]
    for kind in range(2):
        for lag_index in range(pmax):
            prior.lag_odds[kind, lag_index] = np.exp(
                prior.log_odds[kind] + lag_index * prior.log_decay[kind]
            )
    weight = _weight_of_lag_sets(prior.log_odds[CROSS], prior.log_decay[CROSS], pmax)
    prior.link_odds[0] = density / (1 - density) / weight
