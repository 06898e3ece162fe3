"""Partial mutual information from mixed embedding (Kugiumtzis, 2013)."""

import numpy as np
from scipy.special import stdtrit

from gcore.base.arrays import Floats, Ints
from gcore.base.parallel import map_within_fit
from gcore.base.series import Series
from gcore.errors import listing
from gcore.selectors.estimate import Estimate
from gcore.selectors.nonlinear.embedding import embed, time_shifts
from gcore.selectors.nonlinear.information import information, information_of_each
from gcore.selectors.options import Options

# A term is added while it brings more than this share of all the information on the response.
LEAST_SHARE = 0.03
MOST_TERMS = 20
# On white noise, the information of the chosen terms stays below this over √points.
_CHANCE = 1.5
# Part of the definition of pmime-sig: the chance that one step takes a term that tells nothing.
STEP_LEVEL = 0.025
_FEWEST_SURROGATES = 10


def pmime(series: Series, options: Options) -> Estimate:
    return _estimate(series, options, surrogates=0)


def pmime_sig(series: Series, options: Options) -> Estimate:
    """Each term must also tell more than its own time-shifted copies do."""
    return _estimate(series, options, max(options.surrogates, _FEWEST_SURROGATES))


def _estimate(series: Series, options: Options, surrogates: int) -> Estimate:
    rng = np.random.default_rng(options.seed)
    embedding = embed(series, options.pmax, rng)
    channels, pmax, points = embedding.past.shape
    terms = embedding.past.reshape(channels * pmax, points)
    candidates = np.ascontiguousarray(terms.T)[None]
    found = Estimate.without_model(channels, pmax, embedding.notes)
    shifts = time_shifts(points, pmax, surrogates, rng)

    def explain(response: int) -> float:
        """Fill in the response's links, and return all the information on it."""
        y = embedding.present[response : response + 1]
        chosen, total = _mixed_embedding(y, terms, candidates, shifts)
        drivers, lag_indices = np.divmod(np.array(chosen, dtype=int), pmax)
        found.selected[drivers, response, lag_indices] = True
        for driver in set(drivers) - {response}:
            from_driver = information(
                y, terms[chosen][drivers == driver], terms[chosen][drivers != driver]
            )
            # Estimates of no information scatter around zero.
            found.cgci[driver, response] = np.clip(from_driver / total, 0, 1) if total > 0 else 0
        return total

    totals = map_within_fit(explain, range(channels), "responses")
    unexplained = np.compress(np.less(totals, _CHANCE / np.sqrt(points)), series.names).tolist()
    if unexplained and not surrogates:
        found.notes.append(
            f"The past tells no more about {listing(unexplained)} than chance would. PMIME still"
            " names drivers there, with large values: disregard them, or use 'pmime-sig'."
        )
    return found


def _mixed_embedding(
    y: Floats, terms: Floats, candidates: Floats, shifts: Ints
) -> tuple[list[int], float]:
    """Return the chosen terms, and the information that they hold on y."""
    chosen: list[int] = []
    total = 0.0
    while len(chosen) < min(MOST_TERMS, len(terms)):
        gains = information_of_each(y, candidates, terms[chosen])[0]
        gains[chosen] = -np.inf
        best = int(gains.argmax())
        joint = information(y, terms[[*chosen, best]], terms[:0])
        if chosen and not (joint > 0 and gains[best] / joint > LEAST_SHARE):
            break
        if len(shifts) and gains[best] <= _chance_level(y, terms, best, chosen, shifts):
            break
        chosen.append(best)
        total = joint
    return chosen, total


def _chance_level(y: Floats, terms: Floats, best: int, chosen: list[int], shifts: Ints) -> float:
    """What the best of that many useless candidates would gain, from the spread of surrogates."""
    points = terms.shape[1]
    shifted = terms[best][(np.arange(points)[:, None] + shifts) % points]
    gains = information_of_each(y, shifted[None], terms[chosen])[0]
    reach = stdtrit(len(shifts) - 1, 1 - STEP_LEVEL / (len(terms) - len(chosen)))
    return float(gains.mean() + reach * gains.std(ddof=1))
