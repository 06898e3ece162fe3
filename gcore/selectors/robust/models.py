"""A response's model, and the smaller ones against which single drivers are judged."""

from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.compiled import kernel
from gcore.base.vectors import copy_into, dot, scale, subtract_multiple
from gcore.selectors.robust.background import Background
from gcore.selectors.robust.columns import factor
from gcore.selectors.robust.search import RESOLVED_SHARE, Search


class Additions(NamedTuple):
    """What each of some terms would add to a model."""

    model: Ints
    gain: Floats  # the likelihood ratio, on the scale of χ² with one degree
    coordinates: Floats  # (terms, regressors): of the part of the term that the model explains
    variance: Floats  # of the term's coefficient, if the noise were as in textbooks


class Models:
    """All share one orthonormal basis: of the background, and then of the chosen terms.

    Attributes
    ----------
    without : for each driver, the number of the model that lacks its terms; 0 is the whole one
    linked, at_entry : the drivers that have terms, and the models as they were before the first
    inverse : turns the columns of ``regressors`` into the basis
    residuals : (models, rows), weighted
    """

    def __init__(self, background: Background, search: Search, channels: int, pmax: int) -> None:
        chosen, before = search.chosen, len(search.inverse)
        kinds, places = np.divmod(chosen, channels * pmax)
        self._set_drivers(places // pmax, channels)
        self._of_chosen = factor(search.products[chosen][:, chosen], search.wholes[chosen])[1]
        of_columns = np.vstack([search.coordinates, self._of_chosen @ search.products[chosen]])
        self.of_terms = of_columns.T[:-1]
        inverse = np.zeros((len(of_columns), len(of_columns)))
        inverse[:before, :before], inverse[before:, before:] = search.inverse, self._of_chosen
        inverse[before:, :before] = -self._of_chosen @ search.coordinates.T[chosen] @ search.inverse
        # As columns, the terms of one kind must stand together.
        by_kind = np.append(np.arange(before), before + np.argsort(kinds, kind="stable"))
        self.inverse = inverse[:, by_kind]
        picked = [terms.picked(places[kinds == kind]) for kind, terms in enumerate(search.terms)]
        self.regressors = [*background.regressors, *picked]

        every = np.arange(len(self._lacking))
        self._fitted = self._within(np.tile(of_columns[:, -1], (len(every), 1)), every)
        in_chosen = self._fitted[:, before:]
        left = search.products[-1, -1] - np.einsum("ij,ij->i", in_chosen, in_chosen)
        self.sse = np.maximum(left, 1e-15 * search.wholes[-1])
        self.freedom = background.rows.count - before - 1 - np.sum(~self._lacking, axis=1)
        weights = np.hstack([-self._fitted @ self.inverse, np.ones((len(every), 1))])
        groups = [*self.regressors, background.now]
        self.residuals = background.rows.combined(weights, groups, np.float32)

    def _set_drivers(self, drivers: Ints, channels: int) -> None:
        self.linked, first = np.unique(drivers, return_index=True)
        self.without = np.zeros(channels, dtype=np.int64)
        self.without[self.linked] = 1 + np.arange(len(first))
        self.at_entry = self.without[self.linked] + len(first)
        self._lacking = np.vstack(
            [
                np.zeros((1, len(drivers)), dtype=bool),
                drivers == self.linked[:, None],
                np.arange(len(drivers)) >= first[:, None],
            ]
        )

    def add(
        self, coordinates: Floats, wholes: Floats, with_response: Floats, model: Ints
    ) -> Additions:
        """Try terms, each in its model. ``coordinates`` are theirs in the whole one's basis."""
        coordinates = self._within(coordinates, model)
        left = wholes - np.einsum("ij,ij->i", coordinates, coordinates)
        left[left <= RESOLVED_SHARE * wholes] = np.inf
        overlap = with_response - np.einsum("ij,ij->i", coordinates, self._fitted[model])
        sse, freedom = self.sse[model], self.freedom[model]
        share = np.minimum(overlap**2 / left / sse, 1 - 1e-15)
        gain = -(freedom - 0.5) * np.log1p(-share)
        return Additions(model, gain, coordinates, sse * (1 - share) / freedom / left)

    def _within(self, coordinates: Floats, model: Ints) -> Floats:
        coordinates = np.ascontiguousarray(coordinates)
        _take_out(coordinates, model, self._lacking, np.ascontiguousarray(self._of_chosen.T))
        return coordinates


@kernel
def _take_out(coordinates: Floats, model: Ints, lacking: Bools, alone: Floats) -> None:
    """Take out of each row of coordinates what only the terms that its model lacks can explain.

    Row i of ``alone`` is the direction that only the chosen term i adds to the others.
    """
    directions, count, current = np.empty(alone.shape), 0, 0
    for row in range(len(coordinates)):
        if model[row] == 0:
            continue
        if model[row] != current:
            current, count = model[row], 0
            for term in range(len(alone) - 1, -1, -1):
                if lacking[current, term]:
                    direction = directions[count]
                    copy_into(direction, alone[term])
                    for earlier in directions[:count]:
                        subtract_multiple(direction, dot(direction, earlier), earlier)
                    scale(direction, 1 / np.sqrt(dot(direction, direction)))
                    count += 1
        of_chosen = coordinates[row, coordinates.shape[1] - len(alone) :]
        for direction in directions[:count]:
            subtract_multiple(of_chosen, dot(of_chosen, direction), direction)
