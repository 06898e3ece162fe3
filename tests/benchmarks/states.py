"""How well a state's network repeats: as the mean of its windows, and as one model."""

import warnings
from itertools import combinations

import numpy as np

import gcore
from gcore.preprocessing.cleaning_steps import Recipe
from tests.data import SHARED, off_diagonal, prepared

WINDOW = 400


def networks(pieces, selector):
    """Of (pieces, samples, channels): the mean of their models, and one model of all."""
    each = np.mean([gcore.granger(piece, 3, selector).cgci for piece in pieces], axis=0)
    return off_diagonal(each), off_diagonal(gcore.granger(pieces, 3, selector).cgci)


def agreement(pairs):
    correlations = [[np.corrcoef(a, b)[0, 1] for a, b in zip(*pair, strict=True)] for pair in pairs]
    return np.median(correlations, axis=0).round(2)


def main():
    warnings.simplefilter("ignore")
    states = []
    for file in sorted(SHARED.glob("data/siena/*.edf")):
        x = prepared(file, Recipe(200, 0.3, 70, reference="rest"))
        for part in np.split(x.data, x.boundaries):
            states.append(part[: len(part) // WINDOW * WINDOW].reshape(-1, WINDOW, len(x.names)))
    whole = [networks(own, "mbts") for own in states]
    halves = {
        "alternate stretches": [(own[::2], own[1::2]) for own in states],
        "first and second half": [np.array_split(own, 2) for own in states],
    }
    print("mean of windows, one model")
    for name, pairs in halves.items():
        print(name, agreement([networks(half, "mbts") for half in pair] for pair in pairs))
    alike = [pair for state in (0, 1) for pair in combinations(whole[state::2], 2)]
    print("one state in two recordings", agreement(alike))
    for selector in ("mbts", "full"):
        both = [np.corrcoef(*networks(own, selector))[0, 1] for own in states]
        print(f"with each other, {selector}: {np.median(both):.2f}")
