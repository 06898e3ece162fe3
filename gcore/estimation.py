"""Run a selector on one series, and the checks that were asked for."""

from importlib import import_module
from itertools import pairwise

from gcore.errors import InputError
from gcore.estimates import Estimate
from gcore.health import add_health
from gcore.options import Options, transposition_hint
from gcore.reversal import contrast
from gcore.selectors import SELECTORS
from gcore.series import Series


def estimate(series: Series, options: Options) -> Estimate:
    """Caveats come back as notes, because warnings do not suit threads."""
    channels = len(series.names)
    lengths = [stop - start for start, stop in pairwise(series.bounds.tolist())]
    usable = [length for length in lengths if length > options.pmax] or [max(lengths)]
    if problem := options.size_problem(sum(usable), channels, len(usable)):
        raise InputError(problem + transposition_hint(max(lengths), channels))
    selector = SELECTORS[options.selector]
    run = getattr(import_module(selector.module), selector.function)
    found: Estimate = run(series, options)
    if options.health:
        add_health(found, series, options.intercept)
    if options.time_reversal:
        found.reversal_contrast = contrast(found.cgci, run(series.reversed(), options).cgci)
    return found
