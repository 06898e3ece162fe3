"""Run a selector on the channels, and measure between groups of them."""

from dataclasses import replace

import numpy as np

from gcore.base.exog import reversed_in_time
from gcore.base.series import Series
from gcore.errors import InputError
from gcore.fitting.single import estimate
from gcore.measures.multivariate import between_groups
from gcore.measures.reversal import contrast
from gcore.selectors.estimate import Estimate
from gcore.selectors.options import Options
from gcore.selectors.registry import SELECTORS


def estimate_regions(series: Series, options: Options, groups: list[list[int]]) -> Estimate:
    """Its matrices are between the groups. Any health is that of the channels' model."""
    if not SELECTORS[options.selector].has_f_test:
        raise InputError(
            f"'{options.selector}' has a test for single channels only. For regions, use 'full' or"
            " 'mbts'."
        )
    found = estimate(series, replace(options, time_reversal=False))
    index, pvalue = between_groups(series, found.selected, groups, options.intercept)
    selected = np.array(
        [[found.selected[np.ix_(a, b)].any(axis=(0, 1)) for b in groups] for a in groups]
    )
    if options.time_reversal:
        plain = replace(options, time_reversal=False, health=False)
        backward = estimate_regions(reversed_in_time(series, options.pmax), plain, groups)
        found.reversal_contrast = contrast(index, backward.cgci)
    return replace(
        found,
        cgci=index,
        pvalue=pvalue,
        selected=selected,
        coefficients=np.full(selected.shape, np.nan),
        noise_variance=np.array([found.noise_variance[group].mean() for group in groups]),
    )
