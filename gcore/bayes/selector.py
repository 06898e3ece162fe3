"""Posterior probabilities of links, from two chains that start far apart."""

from dataclasses import replace

import numpy as np

from gcore.arrays import Bools, Floats, Ints
from gcore.bayes.chain import Problem, run_chain
from gcore.errors import InputError
from gcore.estimates import MIXED_BELOW, Estimate
from gcore.linear.design import TRUSTED_SHARE, Basis, Design
from gcore.linear.fitting import Selection, fit_selected
from gcore.linear.mbts import mbts
from gcore.options import Options
from gcore.series import Series

# By default, sweeps × responses × terms comes to about this.
_VISITS = 250_000
_FEWEST_SWEEPS, _MOST_SWEEPS = 60, 300
_TOO_SMOOTH = (
    "{} is so nearly predictable, as after a strong low-pass, that 'bayes' would lose its"
    " precision. Filter less, resample, lower pmax, or use 'mbts'."
)


def bayes(series: Series, options: Options) -> Estimate:
    """The index, terms and coefficients are those of the likely links, by least squares."""
    problem, start = _pose(series, options)
    sweeps = options.sweeps or int(np.clip(_VISITS // start.size, _FEWEST_SWEEPS, _MOST_SWEEPS))
    chains = [
        run_chain(
            problem, first, sweeps // 4, int(sweeps), np.random.default_rng([options.seed, n])
        )
        for n, first in enumerate((start, np.zeros_like(start)))
    ]
    (one, one_terms), (other, other_terms) = chains
    of_link = np.minimum((one + other) / 2, 1)
    if not np.isfinite(of_link).all():
        raise InputError(_TOO_SMOOTH.format("The data"))
    likely = _likely_terms(of_link, (one_terms + other_terms) / 2, problem.most_terms)

    def select(_: Design, basis: Basis, responses: Ints, selection: Selection) -> None:
        selection.terms[responses] = likely[responses]
        selection.trusted[responses] = True

    found = fit_selected(series, options, select)
    found.pvalue.fill(np.nan)  # an F-test after selection would claim too much
    pairs = ~np.eye(len(of_link), dtype=bool)
    found.probability = np.where(pairs, of_link.T, np.nan)
    claimed = pairs & (np.maximum(one, other) > 0.5)
    found.disagreement = float(np.abs(one - other)[claimed].sum() / (1 + of_link[claimed].sum()))
    if not found.disagreement < MIXED_BELOW:
        found.notes.append(
            f"The two chains of 'bayes' have not mixed after {sweeps} sweeps, so its probabilities"
            " are rough. Raise 'sweeps'."
        )
    return found


def _pose(series: Series, options: Options) -> tuple[Problem, Floats]:
    """Return the problem, and the signs [response, term] of the model of mBTS, to start from."""
    design = Design(series, options)
    basis = design.fast
    terms = basis.channels * basis.pmax
    first = mbts(series, replace(options, criterion="ebic" if terms > basis.rows else "bic"))
    weights = first.coefficients * (design.spread[:, None] / design.spread)[:, :, None]
    weights = weights.transpose(1, 2, 0).reshape(basis.channels, terms)
    noise = first.noise_variance / design.spread**2
    too_smooth = noise < TRUSTED_SHARE * np.sum(weights**2, axis=1)
    if too_smooth.any():
        raise InputError(_TOO_SMOOTH.format(f"Channel '{series.names[too_smooth.argmax()]}'"))
    products = basis.matrix
    if basis.intercept:
        products = products - np.outer(products[terms], products[terms]) / basis.rows
    problem = Problem(products, basis.rows - basis.intercept, min(basis.rows // 2, terms), noise)
    return problem, np.ascontiguousarray(np.sign(weights))


def _likely_terms(of_link: Floats, of_term: Floats, most: int) -> Bools:
    """The terms more likely than not, and the best lag of each link that is."""
    channels = len(of_link)
    by_lag = of_term.reshape(channels, -1, channels)
    best_lag = np.arange(by_lag.shape[1])[:, None] == by_lag.argmax(axis=1)[:, None, :]
    likely = ((by_lag > 0.5) | (best_lag & (of_link > 0.5)[:, None, :])).reshape(channels, -1)
    rank = np.argsort(np.argsort(-of_term * likely, axis=1), axis=1)
    return likely & (rank < most)
