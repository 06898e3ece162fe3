"""Test a network's links and strengths as they are, and then beyond each control."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Bools, Floats
from gcore.base.controls import BEYOND_BACKGROUND, BEYOND_MIXING
from gcore.base.means import known_mean
from gcore.inference.method import Comparison

# Takes the values of each side's units, as (units, ...).
Test = Callable[[list[Floats]], Comparison]


class Controlled(NamedTuple):
    plain: Comparison
    controls: dict[str, Comparison]  # empty if there are none


def readings(index: Floats, surrogates: Floats | None) -> Floats:
    """Stack the index and, if they are given, the index less each surrogate's.

    The index is (fits, ...), and the result is (fits, readings, ...).
    """
    index = index[:, None]
    return index if surrogates is None else np.concatenate([index, index - surrogates], axis=1)


def tested_values(
    readings: Floats, summarise: Callable[[Floats], Floats], whole: bool = False
) -> list[Floats]:
    """Return what the index's test and each control's test compare.

    ``readings`` is (units, readings, ..., K, K).

    Reversal moves a link's index to its reverse, so the two together say more than either. Their
    balance is used, except in the mean of the ``whole`` network, where balances cancel.
    """
    values = list(np.swapaxes(readings, 0, 1))
    if len(values) > 1 and not whole:
        values[-1] = (values[-1] - np.swapaxes(values[-1], -1, -2)) / 2
    return list(map(summarise, values))


def with_controls(
    test: Test, sides: list[Floats], summarise: Callable[[Floats], Floats], whole: bool = False
) -> Controlled:
    """Run the test on the index and under each control. A side is (units, readings, ..., K, K)."""
    edges = np.cumsum([len(side) for side in sides])[:-1]
    values = [np.split(v, edges) for v in tested_values(np.concatenate(sides), summarise, whole)]
    index, *controls = map(test, values)
    if not controls:
        return Controlled(index, {})
    background, balance = controls
    agree = background.difference * balance.difference > 0
    if len(sides) > 2:  # an overall test has no sign, so the sides' means must vary alike
        means = np.array([[known_mean(side, 0) for side in of_test] for of_test in values[1:]])
        agree = np.prod(means - means.mean(axis=1, keepdims=True), axis=0).sum(axis=0) > 0
    mixing = replace(
        balance,
        pvalue=in_agreement(background.pvalue, balance.pvalue, agree),
        corrected=in_agreement(background.corrected, balance.corrected, agree),
        units_first=np.minimum(background.units_first, balance.units_first),
        units_second=np.minimum(background.units_second, balance.units_second),
        significant=background.significant & balance.significant & agree,
        overall_pvalue=_larger(background.overall_pvalue, balance.overall_pvalue),
        detectable=_larger(background.detectable, balance.detectable),
    )
    return Controlled(index, {BEYOND_BACKGROUND: background, BEYOND_MIXING: mixing})


def _larger(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else float(np.maximum(first, second))


def in_agreement(background: Floats, balance: Floats, agree: Bools) -> Floats:
    """Return the p-value of a change that both controls must show, with one sign.

    The balance alone cannot tell the rise of a link from the fall of its reverse.
    """
    larger = np.maximum(background, balance)
    return np.where(agree | np.isnan(larger), larger, 1.0)


def protected(pair: Controlled, overall: Controlled) -> Controlled:
    """Let two of several sides differ only where the overall test finds a difference too."""

    def within(tests: Comparison, gate: Comparison) -> Comparison:
        corrected = np.maximum(tests.corrected, gate.corrected)
        return replace(
            tests,
            corrected=corrected,
            significant=tests.significant & gate.significant,
            overall_pvalue=_larger(tests.overall_pvalue, gate.overall_pvalue),
        )

    controls = {name: within(t, overall.controls[name]) for name, t in pair.controls.items()}
    return Controlled(within(pair.plain, overall.plain), controls)


def strengths_beyond(network: Floats) -> Floats:
    """Return the strengths that each control tests, for a network of (readings, K, K).

    The result is (controls, 1 + K): the mean strength, and then the out-strengths.
    """
    whole = tested_values(network[None], partial(known_mean, axis=(-2, -1)), whole=True)
    outgoing = tested_values(network[None], partial(known_mean, axis=-1))
    return np.hstack([whole[1:], np.vstack(outgoing[1:])])
