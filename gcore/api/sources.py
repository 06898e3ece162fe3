"""From scalp EEG to a directed network of cortical regions."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from gcore.api.caveats import equipment_caveats, warn
from gcore.api.inputs import Taking, as_one_series, stated_rate
from gcore.api.missing import missing_rows_note
from gcore.errors import InputError, Remedy
from gcore.fitting.source_flow import order_and_cycles, tested_source_flow
from gcore.inference.decisions import check_alpha
from gcore.measures.spectral import resolution_note
from gcore.results import NetFlowResult, SourceFlowResult
from gcore.sources.head import own_head, template_head
from gcore.sources.inverse import sensor_covariance, spatial_filter


def source_flow(
    x: Any,
    band: tuple[float, float] | None = None,
    *,
    pmax: int | None = None,
    alpha: float = 0.05,
    names: Sequence[str] | None = None,
    sfreq: float | None = None,
    remove_evoked: bool = False,
    forward: Any = None,
    labels: Any = None,
    seed: int = 0,
) -> SourceFlowResult:
    """Test which cortical regions lead which, from scalp EEG.

    A beamformer gives three series for each of the 68 Desikan-Killiany regions of a template head.
    Each pair of regions then gets the multivariate, time-reversed flow of `net_flow`. Localisation
    is coarse and a true link has many ghosts, so report the lobes of the representative links.

    Parameters
    ----------
    x : array of shape (samples, channels), DataFrame, Recording or MNE Raw
        At least 19 scalp channels against any one reference, in any form that `granger` takes. They
        need names of the 10-05 system, or positions.
    band : (low, high), optional
        The band in Hz to which the flow is confined. By default all frequencies up to about 50 Hz
        count. Do not band-pass x.
    pmax : int, optional
        The largest lag, in samples of x. By default it spans 120 ms.
    alpha : float
        The chance of finding any link, between regions or lobes, where nothing has a direction.
    names : list of str, optional
        The channels' names, which replace those of x.
    sfreq : float, optional
        The sampling rate in Hz. It is needed if x has none, and must otherwise agree with it.
    remove_evoked : bool
        Whether to subtract the mean trial from each trial first.
    forward : mne.Forward or path, optional
        The forward model of your own head, which replaces the template. It needs ``labels``.
    labels : list of mne.Label or of paths, optional
        The regions of your own head. A path names a .label or .annot file.
    seed : int
        The seed of the test's random signs.

    Returns
    -------
    SourceFlowResult
        The flow, corrected p-value and decision of every pair of regions and of lobes. Its matrices
        are [driver, response].

    Raises
    ------
    InputError
        The data or a setting cannot be used. That includes bipolar, intracranial or too few
        channels, unknown positions and too little data. It is also raised if the template is needed
        and the extra 'sources' is not installed.

    Examples
    --------
    Synthetic noise has no direction:

    >>> import gcore, numpy as np
    >>> names = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()
    >>> x = np.random.default_rng(0).standard_normal((6000, 19))
    >>> s = gcore.source_flow(x, band=(8, 12), names=names, sfreq=100)
    >>> s.flow.shape, s.lobes.flow.shape, bool(s.significant.any())
    ((68, 68), (10, 10), False)
    """
    _check_settings(band, pmax, seed)
    check_alpha(alpha)
    if (forward is None) != (labels is None):
        raise InputError("A head of your own needs both forward and labels. Give both, or neither.")
    series, trials, notes = as_one_series(x, Taking(names, remove_evoked=remove_evoked))
    rate = stated_rate(sfreq, series.sfreq)
    if rate is None:
        remedy = Remedy("Pass sfreq, in Hz.", "Add --sfreq.")
        raise InputError("Source flow needs the sampling rate.", remedy=remedy)
    series = replace(series, sfreq=rate)
    order, cycles = order_and_cycles(rate, pmax, band)
    if band is not None:
        notes.append(resolution_note({"": band}, order, rate, may_resample=False))
    if forward is None:
        head = template_head(series.names, series.places)
    else:
        head = own_head(forward, labels, series.names)
    inverse, brain = spatial_filter(head, sensor_covariance(series)), head.brain
    regions = inverse.project(series)
    found = tested_source_flow(regions, inverse.groups, brain, order, cycles, alpha, seed)
    warn([*notes, missing_rows_note(trials, order), *equipment_caveats([series])])
    lobes = NetFlowResult(
        flow=found.lobe_flow,
        pvalue=found.lobe_pvalue,
        significant=found.lobe_significant,
        names=brain.lobe_names,
        pmax=order,
        blocks=found.blocks,
    )
    return SourceFlowResult(
        flow=found.flow,
        pvalue=found.pvalue,
        significant=found.significant,
        representative=found.representative,
        names=brain.names,
        lobes=lobes,
        _brain=brain,
    )


def _check_settings(band: Any, pmax: Any, seed: Any) -> None:
    if band is not None and (np.shape(band) != (2,) or np.asarray(band).dtype.kind not in "iuf"):
        raise InputError(f"band must be (low, high) in Hz, not {band!r}.")
    if pmax is not None and (not isinstance(pmax, Integral) or pmax < 1):
        raise InputError(f"pmax must be a number of samples from 1 up, or left out, not {pmax!r}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number from 0 up, not {seed!r}.")
