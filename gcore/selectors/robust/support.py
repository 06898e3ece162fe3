"""How strongly the data supports each driver of one response, and each of its decoys.

The support is the likelihood ratio of the best lag, on the scale of χ² with one degree. It is cut
down where a few moments supply it, as when two channels blink together by chance.
"""

from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.compiled import inner, kernel
from gcore.selectors.robust.background import Background
from gcore.selectors.robust.columns import Columns, Singles
from gcore.selectors.robust.jackknife import cut_by_jackknife
from gcore.selectors.robust.models import Additions, Models
from gcore.selectors.robust.search import Search
from gcore.selectors.robust.tapes import Tapes

# A decoy with a lesser gain is in the bulk of the pool, which decides no link.
_DECISIVE_GAIN = 4.0


class Support(NamedTuple):
    real: Floats  # (drivers,)
    decoys: Floats  # (drivers, offsets)
    best_kind: Ints  # (drivers,)
    best_lag: Ints


def measure_support(
    background: Background, search: Search, tapes: list[Tapes], offsets: Ints, response: int
) -> Support:
    channels = len(tapes[0].values)
    pmax = len(search.terms[0].channels) // channels
    models = Models(background, search, channels, pmax)
    drivers = np.append(np.arange(channels), models.linked)
    real, lags = _best_lags(search, models, drivers, pmax)
    of_real = [Columns(terms.signals, drivers, -lags[k]) for k, terms in enumerate(search.terms)]
    rough, of_decoys, picked = _screened_decoys(
        background, search, models, tapes, offsets, response
    )
    decoys = _added_exactly(background, models, of_decoys)
    both = Additions._make(map(np.concatenate, zip(real, decoys, strict=True)))
    gains = cut_by_jackknife(background.rows, models, [*of_real, *of_decoys], both)
    rough[picked] = gains[len(real.gain) :]
    by_kind = gains[: len(real.gain)].reshape(2, -1)
    found, best_kind = by_kind.max(axis=0), by_kind[:, :channels].argmax(axis=0)
    # Later terms were chosen to suit a driver, and would flatter it beside its decoys.
    found[models.linked] = np.minimum(found[models.linked], found[channels:])
    return Support(
        found[:channels], rough.max(axis=0), best_kind, lags[best_kind, drivers[:channels]]
    )


def _best_lags(search: Search, models: Models, drivers: Ints, pmax: int) -> tuple[Additions, Ints]:
    """Try each driver without its own terms, and each linked one as it entered, in both kinds."""
    model = np.append(models.without, models.at_entry)
    terms = np.arange(len(models.of_terms)).reshape(2, -1, pmax)[:, drivers].ravel()
    sums = (search.wholes[terms], search.with_response[terms])
    tried = models.add(models.of_terms[terms], *sums, np.tile(model.repeat(pmax), 2))
    lag_indices = tried.gain.reshape(-1, pmax).argmax(axis=1)
    best = np.arange(0, len(terms), pmax) + lag_indices
    return Additions(*(values[best] for values in tried)), lag_indices.reshape(2, -1) + 1


def _screened_decoys(
    background: Background,
    search: Search,
    models: Models,
    tapes: list[Tapes],
    offsets: Ints,
    response: int,
) -> tuple[Floats, list[Columns], tuple[Ints, ...]]:
    """Score all decoys as if the model explained nothing of them, which takes a few products.

    Returns these gains as (kinds, drivers, offsets), and the decoys whose true gain may matter:
    as columns, and as places in the gains.
    """
    rows, channels = background.rows, len(models.without)
    pmax, weights = len(search.terms[0].channels) // channels, rows.weights.astype(np.float32)
    scored = [
        _screen(kind.values, offsets + rows.first, pmax, weights, models.residuals, models.without)
        for kind in tapes
    ]
    rough = np.array([explained for explained, _ in scored])
    rough *= (models.freedom / models.sse)[models.without, None]
    rough[:, response] = 0
    least = _DECISIVE_GAIN * _least_share_left(background, search, tapes)
    picked = kinds, drivers, places = np.nonzero(rough > least[:, :, None])
    shifts = offsets[places] - np.array([lags for _, lags in scored])[picked]
    columns = [
        Columns(kind.values, drivers[kinds == k], shifts[kinds == k])
        for k, kind in enumerate(tapes)
    ]
    return rough, columns, picked


def _least_share_left(background: Background, search: Search, tapes: list[Tapes]) -> Floats:
    """Estimate how little of a decoy the model may leave, as (kinds, drivers).

    The background may take as much of it as of its driver, as when both have a trend or a hum.
    The own lags and the chosen terms take more by chance, the more slowly it moves.
    """
    taken = search.coordinates[:, :-1]
    others = len(background.own) + len(search.chosen)
    explained = np.einsum("ij,ij->j", taken, taken) / np.maximum(search.wholes[:-1], 1e-300)
    squared = np.array([kind.persistence for kind in tapes]) ** 2
    independent = background.rows.count * (1 - squared) / (1 + squared)
    left = np.maximum(1 - explained.reshape(*squared.shape, -1)[:, :, 0], 0)
    return np.asarray(left * independent / (independent + others + 1))


def _added_exactly(background: Background, models: Models, decoys: list[Columns]) -> Additions:
    rows = background.rows
    drivers = np.concatenate([kind.channels for kind in decoys])
    products, wholes = np.zeros((len(drivers), len(models.inverse) + 1)), np.zeros(len(drivers))
    for span, given in rows.spans([*models.regressors, background.now]):
        columns = rows.take(decoys, span)
        products += columns @ given.T
        wholes += np.vecdot(columns, columns)
    coordinates = products[:, :-1] @ models.inverse.T
    return models.add(coordinates, wholes, products[:, -1], models.without[drivers])


@kernel
def _screen(
    tapes: Singles, starts: Ints, pmax: int, weights: Singles, residuals: Singles, model: Ints
) -> tuple[Floats, Ints]:
    """For each tape and start: how much of the residual its best lag explains, and that lag."""
    explained = np.zeros((len(tapes), len(starts)))
    lags = np.ones((len(tapes), len(starts)), dtype=np.int64)
    weighted = np.empty(len(weights), dtype=np.float32)
    for driver in range(len(tapes)):
        residual = residuals[model[driver]]
        for row in range(len(weights)):
            weighted[row] = residual[row] * weights[row]
        for place, start in enumerate(starts):
            most = 0.0
            for lag in range(1, pmax + 1):
                overlap = float(abs(_single_dot(weighted, tapes[driver, start - lag :])))
                if overlap > most:
                    most, lags[driver, place] = overlap, lag
            whole = _weighted_squares(weights, tapes[driver, start - lags[driver, place] :])
            explained[driver, place] = most**2 / whole if most else 0.0
    return explained, lags


@inner
def _single_dot(a: Singles, b: Singles) -> np.float32:
    """Single precision is twice as fast, and enough to pass over what does not matter."""
    total = np.float32(0)
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inner
def _weighted_squares(weights: Singles, values: Singles) -> np.float32:
    total = np.float32(0)
    for i in range(len(weights)):
        weighted = weights[i] * values[i]
        total += weighted * weighted
    return total
