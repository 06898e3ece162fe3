"""Gather the fits of a recording's single windows."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.series import Series
from gcore.measures.strengths import in_strength, out_strength
from gcore.pipeline.jobs.gathering.networks import Gathering, network_fields
from gcore.pipeline.jobs.gathering.notes import seek_whiteness_remedy
from gcore.store.parts import Fits, PreparedSeries
from gcore.store.recording import WindowAnalysis
from gcore.studies.labelling import state_names
from gcore.studies.layout_settings import WindowLayout
from gcore.studies.layouts import laid_out
from gcore.studies.states import assign_windows, window_states
from gcore.studies.windows import Windows


class _Summary(NamedTuple):
    """Each window's strengths in one measure, and each state's mean network."""

    outgoing: Floats
    incoming: Floats
    state_means: Floats


def windows_of(series: PreparedSeries, layout: WindowLayout) -> Windows:
    return Windows.over(series.bounds, series.onsets, series.sfreq, layout.window, layout.step)


def gather_windows(gathering: Gathering, layout: WindowLayout, fits: Fits) -> WindowAnalysis:
    series, intervals = gathering.series, gathering.intervals
    windows, rate = windows_of(series, layout), series.sfreq or 1
    interval = assign_windows(windows.begin, windows.end, intervals)
    states = state_names(intervals)
    state = window_states(interval, fits.skipped, (i.state for i in intervals), states)

    def summary(name: str) -> _Summary:
        return _summarised((block[name] for block in fits.blocks(name)), state, len(states))

    of_index = summary("cgci")
    analysis = WindowAnalysis(
        **network_fields(fits, gathering),
        window=windows.length / rate,
        step=windows.step / rate,
        window_samples=windows.length,
        start=windows.begin,
        first_sample=windows.starts,
        interval=interval,
        out_strength=of_index.outgoing,
        in_strength=of_index.incoming,
        mean_strength=of_index.outgoing.mean(axis=1),
        state_cgci=of_index.state_means,
        state_windows=np.bincount(state[state >= 0], minlength=len(states)),
    )
    if fits.has("spectral_granger"):
        of_bands = summary("spectral_granger")
        analysis.band_out_strength = of_bands.outgoing
        analysis.band_in_strength = of_bands.incoming
        analysis.state_spectral_granger = of_bands.state_means

    def inputs(detrend: bool) -> Iterator[Series | str]:
        return laid_out(series, replace(layout, detrend=detrend))

    seek_whiteness_remedy(analysis, fits, inputs)
    return analysis


def _summarised(blocks: Iterable[Floats], state: Ints, states: int) -> _Summary:
    """Summarise blocks of (windows, ..., K, K), given the number of each window's state."""
    outgoing, incoming, sums, counts = [], [], [0.0] * states, np.zeros(states)
    members = iter(state)
    for block in blocks:
        outgoing.append(out_strength(block))
        incoming.append(in_strength(block))
        # One at a time, so that the sum's rounding does not depend on the chunks.
        for network, strength, index in zip(block, outgoing[-1], members, strict=False):
            if index >= 0 and np.isfinite(strength).all():
                sums[index] += network
                counts[index] += 1
    blank = np.full(block.shape[1:], np.nan)
    means = [total / count if count else blank for total, count in zip(sums, counts, strict=True)]
    return _Summary(
        np.concatenate(outgoing),
        np.concatenate(incoming),
        np.reshape(means, (states, *blank.shape)),
    )
