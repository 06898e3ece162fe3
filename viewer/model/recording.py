"""One recording's result, as the plots need it."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from gcore.arrays import Floats
from gcore.recordings.states import window_states
from gcore.store.recording import RecordingResult, WindowAnalysis
from gcore.store.records import row_blocks
from viewer.model.links import quantities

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
        self.quantities = quantities(recording, stored)
        self._scales: dict[str, float] = {}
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

    def link_scale(self, quantity: str) -> float:
        """One scale for all windows, from a sample of them."""
        if quantity not in self._scales:
            fitted = np.flatnonzero(~self.skipped)
            sample = fitted[:: max(len(fitted) // _SCALE_SAMPLE, 1)]
            values = np.array([self.quantities[quantity].read(window) for window in sample])
            self._scales[quantity] = 1.0 if quantity == "Probability" else top_of_scale(values)
        return self._scales[quantity]

    def health(self) -> dict[str, Floats]:
        """The stored checks, each from 0 to about 1, by window."""
        stored = self.stored
        checks = {
            "spectral radius": stored.spectral_radius,
            "explained variance": stored.explained_variance,
            "whiteness p": stored.whiteness_pvalue,
            "share at pmax": stored.pmax_share,
            "chains' disagreement": stored.disagreement,
        }
        shape = (len(self.centres), -1)
        return {k: v[()].reshape(shape).mean(axis=1) for k, v in checks.items() if v is not None}

    def runs(self) -> list[slice]:
        """The stretches of evenly spaced windows."""
        breaks = np.flatnonzero(~np.isclose(np.diff(self.centres), self.stored.step)) + 1
        return [slice(a, b) for a, b in pairwise([0, *breaks.tolist(), len(self.centres)])]

    def link_courses(self, quantity: str, driver: int, response: int) -> Floats:
        """(2, windows): the link and its reverse, read in one pass over the file."""
        read, pair = self.quantities[quantity].read, ([driver, response], [response, driver])
        return np.concatenate([read(rows)[:, *pair] for rows in row_blocks(self.stored.cgci)]).T

    def state_means(self, quantity: str) -> Floats:
        """(states, K, K): the mean over each state's fitted windows."""
        stored, states = self.stored, self.recording.states
        if quantity == stored.measure:
            return stored.state_cgci[()]
        labels = self.recording.intervals["state"]
        state = window_states(stored.interval, stored.skipped, labels, states)
        sums = np.zeros(stored.state_cgci.shape)
        for rows in row_blocks(stored.cgci):
            values = self.quantities[quantity].read(rows)
            sums += [values[state[rows] == index].sum(axis=0) for index in range(len(states))]
        return sums / np.where(stored.state_windows, stored.state_windows, np.nan)[:, None, None]

    def state_of(self, window: int) -> str:
        interval = self.stored.interval[window]
        return str(self.recording.intervals["state"][interval]) if interval >= 0 else ""
