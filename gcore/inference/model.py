"""Every design as one linear model: the column that is tested, and those that are allowed for."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.means import known_mean
from gcore.errors import InputError, listing

# A column of which the others leave less than this share is one of their combinations.
DEPENDENT = 1e-8
_NOTABLE_INFLATION = 10


@dataclass(frozen=True)
class Predictors:
    """What is known of the units, besides the side that they are on."""

    covariates: Sequence[Floats] = ()  # of each side: (units, columns)
    names: Sequence[str] = ()  # of those columns
    score: Floats | None = None  # (units,). It is tested in place of sides, of which there is one.
    tested: str = "side"  # the name of the sides' or the score's column


class Effect(NamedTuple):
    """One coefficient to be tested in many places. Rows are units, in the order of their groups."""

    values: Floats  # (units, tests)
    columns: Floats  # (units, columns); the tested one is last
    in_null: int  # how many of the first columns the model has under the null hypothesis
    groups: Ints  # each has a variance of its own
    local: Floats | None  # (units, tests, columns): covariates that differ from test to test
    flips: bool  # whether the rows are differences, whose signs a relabelling flips


def effects_of(
    sides: list[Floats], paired: bool, predictors: Predictors, local: list[Floats] | None = None
) -> list[Effect]:
    """Return the effects to test: a score's slope, or the difference between each two sides.

    Each side is (units, tests). One side that is ``paired`` is tested against zero.
    """
    covariates = predictors.covariates or [np.empty((len(side), 0)) for side in sides]
    pairs = list(combinations(range(len(sides)), 2))
    if paired and len(sides) == 1:
        centred = local[0] - known_mean(local[0], 0) if local else None
        return [_change(sides[0], covariates[0], covariates[0], centred)]
    if paired:
        return [
            _change(
                sides[b] - sides[a],
                covariates[a],
                covariates[b],
                local[b] - local[a] if local else None,
            )
            for a, b in pairs
        ]
    groups = np.repeat(np.arange(len(sides)), [len(side) for side in sides])
    null = np.column_stack([np.ones(len(groups)), _centred(np.vstack(covariates))])
    if predictors.score is not None:
        tested = [_centred(predictors.score[:, None])]
    else:
        # Without a column for side a, that of b is their difference.
        tested = [
            groups[:, None] == [*(side for side in range(len(sides)) if side not in (a, b)), b]
            for a, b in pairs
        ]
    values, of_tests = np.vstack(sides), np.concatenate(local) if local else None
    return [
        Effect(values, np.hstack([null, columns]), null.shape[1], groups, of_tests, False)
        for columns in tested
    ]


def _change(values: Floats, before: Floats, after: Floats, local: Floats | None) -> Effect:
    """Build the effect of paired differences.

    A covariate that changes too is held at no change, and any other at its mean.
    """
    covariates = np.where((before == after).all(axis=0), _centred(before), after - before)
    columns = np.column_stack([covariates, np.ones(len(values))])
    return Effect(values, columns, before.shape[1], np.zeros(len(values), np.int64), local, True)


def _centred(columns: Floats) -> Floats:
    """Subtract each column's mean. A constant column becomes exactly 0, not its rounding error."""
    shifted = columns - columns[:1]
    return np.asarray(shifted - shifted.mean(axis=0))


def require_estimable(effect: Effect, predictors: Predictors) -> None:
    """Refuse a design whose columns cannot be told apart, and name them."""
    units, count = effect.columns.shape
    constant = [] if effect.flips else [""]
    names = [*constant, *predictors.names]
    names += [predictors.tested] * (count - len(names))
    count += 0 if effect.local is None else effect.local.shape[-1]
    if count >= units:
        raise InputError(
            f"The design cannot be estimated: {units} units are too few for its {count} columns"
            f" ({listing(filter(None, dict.fromkeys(names)))}). Use more units or fewer columns."
        )
    sizes = np.linalg.norm(effect.columns, axis=0)
    if not sizes.all():
        raise InputError(
            f"The design cannot be estimated: '{names[sizes.argmin()]}' is the same for all units."
            " Leave it out, or check its values."
        )
    _, strengths, directions = np.linalg.svd(effect.columns / sizes, full_matrices=False)
    involved = np.abs(directions[strengths < DEPENDENT]).sum(axis=0) > 1e-6
    if involved.any():
        culprits = dict.fromkeys(name for name, is_in in zip(names, involved, strict=True) if is_in)
        raise InputError(
            f"The design cannot be estimated: {listing(filter(None, culprits))} determine each"
            " other, so their effects cannot be told apart. Leave a covariate out."
        )


def overlap_note(effect: Effect, predictors: Predictors) -> str:
    """Warn where the covariates leave little of the tested column."""

    def left_by(others: Floats) -> float:
        tested = effect.columns[:, -1]
        others = others / np.linalg.norm(others, axis=0)
        return float(np.sum((tested - others @ np.linalg.lstsq(others, tested)[0]) ** 2))

    if not predictors.names:
        return ""
    others, covariates = effect.columns[:, :-1], len(predictors.names)
    without = np.delete(others, range(effect.in_null - covariates, effect.in_null), axis=1)
    if (inflation := left_by(without) / left_by(others)) < _NOTABLE_INFLATION:
        return ""
    return (
        f"The covariates ({listing(dict.fromkeys(predictors.names))}) nearly determine"
        f" '{predictors.tested}', which makes the errors {inflation**0.5:.0f} times as large."
        " The test has little power."
    )
