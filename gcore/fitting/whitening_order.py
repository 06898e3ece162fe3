"""Find out whether a higher order would give white residuals, so that a warning can say so."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.notes import NOTABLE_SHARE, Kind, kind_of, of_kind, reworded
from gcore.base.parallel import one_blas_thread
from gcore.base.series import Series, evenly_picked
from gcore.errors import InputError
from gcore.fitting.single import estimate
from gcore.measures.health import whiteness_pvalue
from gcore.selectors.estimate import WHITENESS_LEVEL
from gcore.selectors.options import Options
from gcore.selectors.registry import SELECTORS

_SAMPLED_INPUTS = 10
_ORDERS = (2, 3, 4, 6, 8, 12, 16, 24, 32)
_MOST_TERMS = 1000  # of one response; beyond that, the search would outlast the analysis
_OTHERWISE = (
    "Contrasts do not rest on a model's own p-values. For links within one recording, use net flow"
    " or the selector 'robust'."
)
_STILL_PREDICTABLE = (
    f"The residuals are not white (p < {WHITENESS_LEVEL}), that is, still predictable."
)
_UNAFFECTED = (
    "The p-values of 'robust' come from longer models and from decoys, and are not affected."
)


class Remedy(NamedTuple):
    text: str
    order: int | None = None  # at which the fits passed


def whiteness_remedy(
    notes: Counter[str],
    pvalues: Floats,
    inputs_at: Callable[[list[int]], Sequence[Series]],
    options: Options,
) -> Remedy | None:
    """Say what to do about the fits that failed the whiteness test; None if no fit warns of it.

    The remedy follows different notes, so its words must stand by themselves.

    ``notes`` and ``pvalues`` are those of all fits, and ``inputs_at`` returns the series of some.
    """
    if not (warned := sum(notes[note] for note in of_kind(notes, Kind.NOT_WHITE))):
        return None
    if options.selector == "robust":
        return Remedy(_UNAFFECTED)
    if warned <= NOTABLE_SHARE * np.isfinite(pvalues).sum():
        return Remedy("Try a higher pmax.")  # so few may be chance, and are not worth a search
    failed = np.flatnonzero(pvalues < WHITENESS_LEVEL)
    picked = failed[evenly_picked(len(failed), _SAMPLED_INPUTS)].tolist()
    return _searched(inputs_at(picked), options)


def _searched(sample: Sequence[Series], options: Options) -> Remedy:
    """Name the lowest order tried at which the sample passes, or say that none does."""
    if SELECTORS[options.selector].work == "search":
        quick = replace(options, health=False, time_reversal=False)
    else:
        quick = Options(options.pmax, "mbts", intercept=options.intercept)
    tried = 0
    for order in _ORDERS:
        if order <= options.pmax or order * len(sample[0].names) > _MOST_TERMS:
            continue
        if (passed := _passes(sample, replace(quick, pmax=order))) is None:
            break  # there is too little data for this order, and so for all higher ones
        if passed:
            where = " in a sample of those fits" if len(sample) > 1 else ""
            return Remedy(f"Set pmax to {order}, at which '{quick.selector}' passed{where}.", order)
        tried = order
    if not tried:
        outcome = "No higher pmax could be tested on data of this size."
    elif tried < _ORDERS[-1]:
        outcome = (
            f"No pmax that was tried, up to {tried}, passed, and higher ones could not be tested"
            " on data of this size."
        )
    else:
        outcome = f"A higher pmax does not help: none that was tried, up to {tried}, passed."
    return Remedy(f"{outcome} {_OTHERWISE}")


def with_remedy(notes: Counter[str], remedy: str | None, selector: str) -> Counter[str]:
    """Add the remedy, if there is one, to the notes on whiteness."""
    remedied: Counter[str] = Counter()
    for note, count in notes.items():
        if remedy and kind_of(note) == Kind.NOT_WHITE:
            # The usual note calls the p-values unreliable, which those of 'robust' are not.
            finding = _STILL_PREDICTABLE if selector == "robust" else note
            remedied[reworded(note, f"{finding} {remedy}")] += count
        else:
            remedied[note] += count
    return remedied


def _passes(sample: Sequence[Series], options: Options) -> bool | None:
    """Say whether nearly all pass, or None if that depends on fits that cannot be tested."""
    failed, untested, allowed = 0, 0, NOTABLE_SHARE * len(sample)
    with one_blas_thread():
        for series in sample:
            try:
                pvalue = whiteness_pvalue(estimate(series, options), series, options.intercept)
            except InputError:
                pvalue = math.nan
            untested += math.isnan(pvalue)
            failed += pvalue < WHITENESS_LEVEL
            if failed > allowed:
                return False
    return None if failed + untested > allowed else True
