"""The terms that a response's links are conditioned on, found by forward and backward steps."""

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.compiled import inner, kernel
from gcore.base.vectors import dot, subtract_multiple
from gcore.selectors.linear.swept import Swept, add_term, new_swept, remove_term, restart
from gcore.selectors.robust.background import Background
from gcore.selectors.robust.columns import Columns, factor

# Below this share of a term, what the model leaves of it may be rounding.
RESOLVED_SHARE = 1e-9
# With fewer rows for each term, a search takes too few terms to be worth all their products.
_ROWS_PER_TERM = 4


class Search:
    """Term number (kind × K + driver) × pmax + lag - 1 is that kind of that driver at that lag.

    The response follows the terms, as one more column.

    Attributes
    ----------
    inverse : turns the background's regressors into an orthonormal basis
    coordinates : (regressors, columns), of the columns in that basis
    products : of what that basis leaves of the columns; known in the rows of the chosen terms
    wholes, with_response : each column's sum of squares, and its product with the response
    chosen, effects, gains : the terms as they entered, their coefficients, and what each adds
    unfiltered : the products that a search with another filter can take over, if there are any
    """

    def __init__(
        self,
        background: Background,
        kinds: list[Floats],
        response: int,
        pmax: int,
        unfiltered: Floats | None = None,
    ) -> None:
        self.unfiltered = None
        channels, rows = len(kinds[0]), background.rows
        drivers, lag_indices = np.divmod(np.arange(channels * pmax), pmax)
        self.terms = [Columns(signals, drivers, -1 - lag_indices) for signals in kinds]
        count = 2 * channels * pmax
        groups = [*self.terms, background.now, *background.regressors]
        if rows.count < _ROWS_PER_TERM * count:
            columns = rows.take(groups, slice(None))
            given = columns[count:] @ columns.T
            self.wholes = np.einsum("ij,ij->i", columns[: count + 1], columns[: count + 1])
            self._take_out_background(given, count)
            self.products = np.empty((count + 1, count + 1))
            self.products[-1] = self.with_response - self.coordinates[:, -1] @ self.coordinates
            explained = np.einsum("ij,ij->j", self.coordinates, self.coordinates)
            np.fill_diagonal(self.products, self.wholes - explained)
        else:
            columns, whole = np.empty((0, 0)), rows.cross_products(groups, unfiltered)
            self.unfiltered = whole[count // 2 :, count // 2 :]
            self.wholes = whole.diagonal()[: count + 1]
            self._take_out_background(whole[count:], count)
            self.products = whole[: count + 1, : count + 1] - self.coordinates.T @ self.coordinates
        floor = RESOLVED_SHARE * self.wholes[:count]
        floor.reshape(2, channels, pmax)[:, response] = np.inf
        freedom, least = rows.count - len(self.inverse), np.log(rows.count * channels * pmax)
        self.chosen, self.effects, self.gains = _choose(
            self.products, columns, self.coordinates, floor, freedom, least
        )

    def _take_out_background(self, given: Floats, count: int) -> None:
        """``given`` are the products of the response and the regressors with all columns."""
        self.with_response = given[0, : count + 1]
        self.inverse = factor(given[1:, count + 1 :])[1]
        self.coordinates = self.inverse @ given[1:, : count + 1]


@kernel
def _choose(
    products: Floats,
    columns: Floats,
    coordinates: Floats,
    floor: Floats,
    freedom: int,
    least: float,
) -> tuple[Ints, Floats, Floats]:
    """If there are ``columns``, a term's products are computed from them when it first enters."""
    terms = len(floor)
    model = new_swept(terms, min(freedom // 3, terms))
    restart(model, products, terms, np.zeros(terms))
    known = np.full(terms, len(columns) == 0)
    entered = np.empty(terms, dtype=np.int64)
    for _ in range(freedom // 3):
        best, size = _best_candidate(model, floor), model.size[0]
        if best < 0:
            break
        if (
            _gain(model.overlap[best] ** 2 / model.diagonal[best] / model.sse[0], freedom - size)
            < least
        ):
            break
        _fill_products(products, best, known, columns, coordinates)
        add_term(model, products, best, 0.0, 0.0)
        entered[size] = best
        _drop_weak_terms(model, entered, freedom, least)
    chosen = entered[: model.size[0]]
    effects, gains = np.empty(len(chosen)), np.empty(len(chosen))
    for place, term in enumerate(chosen):
        effects[place], gains[place] = model.overlap[term], _gain_within(model, term, freedom)
    return chosen, effects, gains


@inner
def _best_candidate(model: Swept, floor: Floats) -> int:
    best, most = -1, 0.0
    for term in range(len(floor)):
        # The diagonal of a term that is in the model is negative.
        if model.diagonal[term] > floor[term] and model.sse[0] > 0:
            explained = model.overlap[term] ** 2 / model.diagonal[term]
            if explained > most:
                best, most = term, explained
    return best


@inner
def _fill_products(
    products: Floats, term: int, known: Bools, columns: Floats, coordinates: Floats
) -> None:
    if not known[term]:
        for other in range(len(products)):
            products[term, other] = dot(columns[term], columns[other])
        for along in coordinates:
            subtract_multiple(products[term], along[term], along)
        known[term] = True


@inner
def _drop_weak_terms(model: Swept, entered: Ints, freedom: int, least: float) -> None:
    while model.size[0] > 1:
        weakest, lowest = -1, least
        for place in range(model.size[0]):
            gain = _gain_within(model, entered[place], freedom)
            if gain < lowest:
                weakest, lowest = place, gain
        if weakest < 0:
            return
        remove_term(model, entered[weakest], 0.0, 0.0)
        for place in range(weakest, model.size[0]):
            entered[place] = entered[place + 1]


@inner
def _gain_within(model: Swept, term: int, freedom: int) -> float:
    increase = -(model.overlap[term] ** 2) / model.diagonal[term]
    return _gain(increase / (model.sse[0] + increase), freedom - model.size[0] + 1)


@inner
def _gain(share: float, freedom: int) -> float:
    """The likelihood ratio of a term that explains this share of what the others leave."""
    return -(freedom - 1.5) * np.log1p(-min(share, 1 - 1e-15))
