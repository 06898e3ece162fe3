"""Run a selector on one series, and the checks that were asked for."""

from importlib import import_module
from itertools import pairwise

from gcore.base.arrays import Floats
from gcore.base.exog import reversed_in_time
from gcore.base.series import Series
from gcore.errors import InputError
from gcore.measures.health import add_health
from gcore.measures.instantaneous import innovations, partial_correlation
from gcore.measures.reversal import contrast
from gcore.selectors.estimate import Estimate
from gcore.selectors.options import Options, exog_problem
from gcore.selectors.registry import SELECTORS


def estimate(series: Series, options: Options) -> Estimate:
    """Caveats come back as notes, because warnings do not suit threads."""
    if problem := size_problem(series, options):
        raise InputError(problem)
    selector = SELECTORS[options.selector]
    if series.exog is not None and not selector.linear:
        raise InputError(exog_problem(options.selector))
    run = getattr(import_module(selector.module), selector.function)
    found: Estimate = run(series, options)
    if found.power is None:
        found.power = series.data.var(axis=0)
    if options.health:
        add_health(found, series, options.intercept)
    if options.time_reversal:
        backward = run(reversed_in_time(series, options.pmax), options)
        found.reversal_contrast = contrast(found.cgci, backward.cgci)
    return found


def instantaneous_of(found: Estimate, series: Series) -> Floats:
    residuals = found.residuals
    return partial_correlation(
        innovations(series, found.coefficients) if residuals is None else residuals
    )


def size_problem(series: Series, options: Options) -> str:
    lengths = [stop - start for start, stop in pairwise(series.bounds.tolist())]
    usable = [length for length in lengths if length > options.pmax] or [max(lengths)]
    return options.size_problem(sum(usable), len(series.names), len(usable))
