"""The definitions of the simulated systems."""

from dataclasses import dataclass

import numpy as np

from gcore.arrays import Bools, Floats

# Each term is (driver, response, lag, coefficient), with channels numbered from 1 as in the paper.
Term = tuple[int, int, int, float]

PRINTED_SYSTEMS: dict[str, list[Term]] = {
    "S1": [
        *[(1, 1, 1, 0.4), (1, 1, 2, -0.5), (5, 1, 1, 0.4)],
        *[(2, 2, 1, 0.4), (1, 2, 4, -0.3), (5, 2, 2, 0.4)],
        *[(3, 3, 1, 0.5), (3, 3, 2, -0.7), (5, 3, 3, -0.3)],
        *[(4, 4, 3, 0.8), (1, 4, 2, 0.4), (2, 4, 2, 0.3)],
        *[(5, 5, 1, 0.7), (5, 5, 2, -0.5), (4, 5, 1, -0.4)],
    ],
    "S2": [
        *[(1, 1, 1, 0.8), (2, 1, 4, 0.65)],
        *[(2, 2, 1, 0.6), (4, 2, 5, 0.6)],
        *[(3, 3, 3, 0.5), (1, 3, 1, -0.6), (2, 3, 4, 0.4)],
        *[(4, 4, 1, 1.2), (4, 4, 2, -0.7)],
    ],
}


@dataclass(frozen=True)
class System:
    """One system, fully specified: all that its realisations depend on, apart from their seeds."""

    kind: str
    channels: int
    terms: list[Term]

    def coefficients(self) -> Floats:
        """[driver, response, lag - 1]"""
        order = max(lag for _, _, lag, _ in self.terms)
        coefficients = np.zeros((self.channels, self.channels, order))
        for driver, response, lag, value in self.terms:
            coefficients[driver - 1, response - 1, lag - 1] = value
        return coefficients

    def links(self) -> Bools:
        return (self.coefficients() != 0).any(axis=2) & ~np.eye(self.channels, dtype=bool)


def printed_system(kind: str) -> System:
    terms = PRINTED_SYSTEMS[kind]
    return System(kind, max(max(term[:2]) for term in terms), terms)
