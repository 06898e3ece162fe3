"""One recording's result, as the plots need it."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from gcore.arrays import Floats
from gcore.store.recording import RecordingResult, WindowAnalysis
from gcore.store.records import row_blocks

STRENGTHS = ("Out-strength", "In-strength", "Net strength")
_SCALE_SAMPLE = 100


def top_of_scale(values: Floats, percentile: float = 99.5) -> float:
    """A colour scale's end that a few outliers do not stretch."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.percentile(sizes, percentile)) if len(sizes) else 1.0


class AnalysisModel:
    """One selector × pmax × window of a recording. Only the arrays by channel are held whole."""

    def __init__(self, recording: RecordingResult, stored: WindowAnalysis) -> None:
        self.recording, self.stored = recording, stored
        self.centres = stored.start + stored.window / 2
        self.skipped = np.array([bool(reason) for reason in stored.skipped], dtype=bool)

    def nearest(self, time: float) -> int:
        return int(np.abs(self.centres - time).argmin())

    def strength(self, kind: str) -> Floats:
        """(windows, channels)"""
        outgoing, incoming = self._strengths
        if kind == "Net strength":
            return outgoing - incoming
        return outgoing if kind == "Out-strength" else incoming

    @cached_property
    def _strengths(self) -> tuple[Floats, Floats]:
        return self.stored.out_strength[()], self.stored.in_strength[()]

    @cached_property
    def link_scale(self) -> float:
        """One scale for all windows, from a sample of them."""
        fitted = np.flatnonzero(~self.skipped)
        sample = fitted[:: max(len(fitted) // _SCALE_SAMPLE, 1)]
        return top_of_scale(np.array([self.stored.cgci[window] for window in sample]))

    def runs(self) -> list[slice]:
        """The stretches of evenly spaced windows."""
        breaks = np.flatnonzero(~np.isclose(np.diff(self.centres), self.stored.step)) + 1
        return [slice(a, b) for a, b in pairwise([0, *breaks.tolist(), len(self.centres)])]

    def link_courses(self, driver: int, response: int) -> Floats:
        """(2, windows): the link and its reverse, read in one pass over the file."""
        pair = ([driver, response], [response, driver])
        return np.concatenate(
            [self.stored.cgci[rows][:, *pair] for rows in row_blocks(self.stored.cgci)]
        ).T

    def state_of(self, window: int) -> str:
        interval = self.stored.interval[window]
        return str(self.recording.intervals["state"][interval]) if interval >= 0 else ""

    def describe_link(self, window: int, driver: int, response: int) -> str:
        names, stored = self.recording.names, self.stored
        pair = f"{names[driver]} → {names[response]}"
        if self.skipped[window]:
            return f"{pair}\nWindow skipped. {stored.skipped[window]}"
        if driver == response:
            return f"{names[driver]}: a channel's own past is no link"
        at = (window, driver, response)
        lags = ", ".join(str(lag + 1) for lag in np.flatnonzero(stored.selected[at])) or "none"
        verdict = "significant" if stored.significant[at] else "not significant"
        evidence = f"p = {stored.pvalue[at]:.3g}, " if np.isfinite(stored.pvalue[at]) else ""
        return f"{pair}\n{stored.measure} {stored.cgci[at]:.4g}\n{evidence}{verdict}\nLags: {lags}"


def trace_page(
    recording: RecordingResult, begin: float, end: float, points: int
) -> tuple[Floats, Floats]:
    """Times and (samples, channels) between two times, centred, with NaN at each boundary.

    Where samples outnumber the points, each stretch gives its extremes, so no spike is lost.
    """
    rate, channels = recording.sfreq or 1, len(recording.names)
    times, values = [np.empty(0)], [np.empty((0, channels))]
    for onset, (low, high) in zip(recording.onsets, pairwise(recording.bounds), strict=True):
        first = max(low, low + int((begin - onset) * rate))
        stop = min(high, low + int((end - onset) * rate) + 2)
        if first < stop:
            piece = recording.traces[first:stop].astype(float)
            time = onset + (np.arange(first, stop) - low) / rate
            stretch = int(2 * (end - begin) * rate / points)
            if stretch > 2:
                edges = np.arange(0, len(piece), stretch)
                extremes = [reduce.reduceat(piece, edges) for reduce in (np.minimum, np.maximum)]
                piece, time = (
                    np.stack(extremes, axis=1).reshape(-1, channels),
                    time[edges].repeat(2),
                )
            times += [time, time[-1:]]
            values += [piece, np.full((1, channels), np.nan)]
    joined = np.vstack(values)
    return np.concatenate(times), joined - np.nansum(joined, axis=0) / np.maximum(
        np.isfinite(joined).sum(axis=0), 1
    )


def trace_spreads(recording: RecordingResult) -> Floats:
    """Each channel's typical standard deviation; one for all, where they share a unit."""
    starts = np.linspace(0, max(len(recording.traces) - 500, 0), 20).astype(int)
    spreads = np.ma.masked_invalid([recording.traces[s : s + 500].std(axis=0) for s in starts])
    typical = np.ma.median(spreads, axis=0).filled(0)
    if recording.unit:
        typical[:] = np.median(typical)
    return np.where(typical > 0, typical, 1.0)
