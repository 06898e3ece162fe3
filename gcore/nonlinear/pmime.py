"""Partial mutual information from mixed embedding (Kugiumtzis, 2013)."""

import numpy as np

from gcore.arrays import Floats
from gcore.errors import listing
from gcore.estimates import Estimate
from gcore.nonlinear.embedding import embed
from gcore.nonlinear.information import information, information_of_each
from gcore.options import Options
from gcore.series import Series

# A term is added while it brings more than this share of all the information on the response.
LEAST_SHARE = 0.03
MOST_TERMS = 20
# On white noise, the information of the chosen terms stays below this over √points.
_CHANCE = 1.5


def pmime(series: Series, options: Options) -> Estimate:
    embedding = embed(series, options.pmax, np.random.default_rng(options.seed))
    channels, pmax, points = embedding.past.shape
    terms = embedding.past.reshape(channels * pmax, points)
    candidates = np.ascontiguousarray(terms.T)[None]
    found = Estimate.without_model(channels, pmax, embedding.notes)
    unexplained = []
    for response in range(channels):
        y = embedding.present[response : response + 1]
        chosen, total = _mixed_embedding(y, terms, candidates)
        if total < _CHANCE / np.sqrt(points):
            unexplained.append(series.names[response])
        drivers, lag_indices = np.divmod(chosen, pmax)
        found.selected[drivers, response, lag_indices] = True
        for driver in set(drivers) - {response}:
            own = information(y, terms[chosen][drivers == driver], terms[chosen][drivers != driver])
            # Estimates of no information scatter around zero.
            found.cgci[driver, response] = np.clip(own / total, 0, 1) if total > 0 else 0
    if unexplained:
        found.notes.append(
            f"The past tells no more about {listing(unexplained)} than chance would. PMIME still"
            " names drivers there, with large values: disregard them, or use 'pte'."
        )
    return found


def _mixed_embedding(y: Floats, terms: Floats, candidates: Floats) -> tuple[list[int], float]:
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
        chosen.append(best)
        total = joint
    return chosen, total
