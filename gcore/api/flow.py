"""A test of direction that survives mixing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gcore.api.caveats import Caveat, equipment_caveats, lowest_order, settle_order, warn
from gcore.api.inputs import Taking, as_one_series
from gcore.api.missing import missing_rows_note
from gcore.api.orientation import transposition
from gcore.api.regions import members_by_name
from gcore.errors import InputError, require_choice
from gcore.fitting.flow import estimate_flow
from gcore.fitting.single import size_problem
from gcore.inference.decisions import check_alpha, decide_directions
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
    x : array of shape (samples, channels), DataFrame, Recording or MNE Raw
        The series or the trials to analyse, in any form that `granger` takes.
    pmax : int or "auto"
        The largest lag that is considered, in samples. "auto" chooses it by BIC.
    alpha : float
        The level of the decision rule, between 0 and 1.
    correction : {"fdr", "none"}
        "fdr" controls the false discovery rate over the pairs, and "none" leaves the tests
        uncorrected.
    names : list of str, optional
        The channels' names, which replace those of x.
    difference : bool
        Whether to fit each channel's changes from one sample to the next. This suits series that
        wander.
    remove_evoked : bool
        Whether to subtract the mean trial from each trial first.
    band : (low, high), optional
        The band in Hz to which the flow is confined. By default all frequencies count.
    sfreq : float, optional
        The sampling rate in Hz. It is needed for a band if x has no rate.
    regions : dict of str to list of str, optional
        Groups of channels, such as {"left": ["F3", "C3"], "right": ["F4", "C4"]}. The result is
        then the multivariate flow between these groups, and other channels are ignored.
    exog : array of shape (samples, inputs), or names of channels of x, optional
        Outside inputs, in any form that `granger` takes. Their effect is regressed out of each
        channel first.
    missing : float or list of float, optional
        The codes that stand for a missing value, such as -9999, or NaN itself. Every row that lacks
        a value is then left out. A row that lacks all values is left out anyway. An empty list says
        that there are no codes, so that none is warned of.

    Returns
    -------
    NetFlowResult
        The flow, p-value and decision of every pair. Its matrices are [driver, response].

    Raises
    ------
    InputError
        The data or a setting cannot be used. If x is too short for enough blocks, the message says
        how much is needed.

    Examples
    --------
    In this synthetic series, the first channel drives the second at lag 2:

    >>> import numpy as np, gcore
    >>> x = np.random.default_rng(0).standard_normal((1000, 3))
    >>> x[2:, 1] += 0.5 * x[:-2, 0]
    >>> result = gcore.net_flow(x, pmax=3)
    >>> np.argwhere(result.significant).tolist()
    [[0, 1]]
    >>> bool(result.flow[0, 1] > 0 > result.flow[1, 0])
    True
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
    notes.append(missing_rows_note(trials, options.pmax))
    warn(notes + equipment_caveats([replace(series, sfreq=series.sfreq or sfreq)]))
    return NetFlowResult(
        **vars(found),
        significant=decide_directions(found.pvalue, correction, alpha),
        names=series.names if regions is None else [str(region) for region in regions],
        pmax=options.pmax,
        positions=series.places if regions is None else None,
    )
