"""A test of direction that survives mixing."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gcore.api.caveats import Caveat, lowest_order, settle_order, warn
from gcore.api.inputs import Taking, as_one_series
from gcore.api.missing import missing_rows_note
from gcore.api.orientation import transposition
from gcore.api.regions import members_by_name
from gcore.errors import InputError, require_choice
from gcore.fitting.flow import estimate_flow
from gcore.fitting.single import size_problem
from gcore.inference.decisions import check_alpha, decide_directions
from gcore.measures.signals import skew_note
from gcore.measures.spectral import band_frequencies, resolution_note
from gcore.results import NetFlowResult
from gcore.selectors.options import Options


def net_flow(
    x: Any,
    pmax: int | str = 3,
    *,
    alpha: float = 0.05,
    correction: str = "fdr",
    names: Sequence[str] | None = None,
    difference: bool = False,
    remove_evoked: bool = False,
    band: tuple[float, float] | None = None,
    sfreq: float | None = None,
    regions: Mapping[str, Sequence[str]] | None = None,
    exog: Any = None,
    missing: float | Sequence[float] | None = None,
) -> NetFlowResult:
    """Test which channel of each pair leads, in a way that withstands volume conduction.

    A delayed influence turns round when time is reversed, and mixing does not. That contrast is
    taken for each pair in up to 30 separate blocks of x, or groups of its trials, and tested across
    them. Two equal and opposite links cancel. A flow may be indirect or come from a common driver,
    and it spreads to the channels that share its sources.

    Parameters
    ----------
    x, pmax, alpha, names, difference, remove_evoked, missing : as for `granger`
    correction : "fdr", or "none" for uncorrected tests
    band, sfreq : (low, high) in Hz, for the flow in that band; and the rate, if x has none
    regions : such as {"left": ["F3", "C3"], "right": ["F4", "C4"]}, for the multivariate flow
        between these groups of channels. Other channels are ignored.
    exog : outside inputs, as for `granger`. Their effect is regressed out of each channel first.

    Returns
    -------
    NetFlowResult
        Its matrices are [driver, response].

    Raises
    ------
    InputError
        Also if x is too short for enough blocks. The message says how much is needed.
    """
    options = Options(lowest_order(pmax))
    require_choice("correction", correction, ("fdr", "none"))
    check_alpha(alpha)
    taking = Taking(names, difference, remove_evoked, exog, missing=missing)
    series, trials, read_notes = as_one_series(x, taking)
    notes: list[Caveat] = [*read_notes]
    groups = None if regions is None else members_by_name(regions, series.names)
    if groups == []:
        raise InputError("regions is empty. Give at least two, or leave it out.")
    if problem := size_problem(series, options):
        raise InputError(problem, remedy=transposition(series))
    options, _ = settle_order(pmax, [series], options, notes)
    cycles = None
    if band is not None:
        if np.shape(band) != (2,):
            raise InputError(f"band must be (low, high) in Hz, not {band!r}.")
        rate: Any = sfreq or series.sfreq
        cycles = band_frequencies(*band, rate) / rate
        notes.append(resolution_note({"": band}, options.pmax, rate))
    found = estimate_flow(series, options.pmax, cycles, groups)
    warn([*notes, missing_rows_note(trials, options.pmax), skew_note([series])])
    return NetFlowResult(
        **vars(found),
        significant=decide_directions(found.pvalue, correction, alpha),
        names=series.names if regions is None else [str(region) for region in regions],
        pmax=options.pmax,
        positions=series.places if regions is None else None,
    )
