"""One recording's result, as the plots need it."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.measures.registry import INDEX, SPECTRAL_GRANGER
from gcore.measures.strengths import in_strength, out_strength
from gcore.store.recording import RecordingResult, WindowAnalysis
from gcore.store.schema import row_blocks
from gcore.studies.states import window_states
from viewer.model.links import Quantity, quantities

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
        self._strengths: dict[str, tuple[Floats, Floats]] = {}
        self.centres = stored.start + stored.window / 2
        self.skipped = np.array([bool(reason) for reason in stored.skipped], dtype=bool)

    def nearest(self, time: float) -> int:
        return int(np.abs(self.centres - time).argmin())

    def strength(self, kind: str, quantity: str) -> Floats:
        """(windows, channels)"""
        if quantity not in self._strengths:
            self._strengths[quantity] = self._read_strengths(self.quantities[quantity])
        outgoing, incoming = self._strengths[quantity]
        if kind == "Net strength":
            return outgoing - incoming
        return outgoing if kind == "Out-strength" else incoming

    def _read_strengths(self, quantity: Quantity) -> tuple[Floats, Floats]:
        stored = self.stored
        # The file has the strengths and the states' means of these two measures ready.
        if quantity.networks.key == INDEX:
            return stored.out_strength[()], stored.in_strength[()]
        if quantity.networks.key == SPECTRAL_GRANGER:
            band = self._band_number(quantity)
            return stored.band_out_strength[:, band], stored.band_in_strength[:, band]
        blocks = (quantity.sizes(quantity.read(rows)) for rows in row_blocks(stored.cgci))
        outgoing, incoming = np.hstack([[out_strength(b), in_strength(b)] for b in blocks])
        return outgoing, incoming

    def _band_number(self, quantity: Quantity) -> int:
        return int(self.recording.bands["band"].tolist().index(quantity.band))

    def link_scale(self, quantity: str) -> float:
        """Return one scale for all windows, from a sample of them."""
        if quantity not in self._scales:
            fitted = np.flatnonzero(~self.skipped)
            sample = fitted[:: max(len(fitted) // _SCALE_SAMPLE, 1)]
            values = np.array([self.quantities[quantity].read(window) for window in sample])
            fixed = self.quantities[quantity].networks.measure.largest
            self._scales[quantity] = fixed or top_of_scale(values)
        return self._scales[quantity]

    def runs(self) -> list[slice]:
        """The stretches of evenly spaced windows."""
        breaks = np.flatnonzero(~np.isclose(np.diff(self.centres), self.stored.step)) + 1
        return [slice(a, b) for a, b in pairwise([0, *breaks.tolist(), len(self.centres)])]

    def link_courses(self, quantity: str, driver: int, response: int) -> Floats:
        """(2, windows): the link and its reverse, read in one pass over the file."""
        read, pair = self.quantities[quantity].read, ([driver, response], [response, driver])
        return np.concatenate([read(rows)[:, *pair] for rows in row_blocks(self.stored.cgci)]).T

    def state_means(self, quantity: str) -> Floats:
        """(states, K, K): the mean over those of each state's windows that have the quantity."""
        stored, chosen = self.stored, self.quantities[quantity]
        if chosen.networks.key == INDEX:
            return stored.state_cgci[()]
        if chosen.networks.key == SPECTRAL_GRANGER:
            return stored.state_spectral_granger[:, self._band_number(chosen)]
        sums, counts = np.zeros((2, *stored.state_cgci.shape))
        for rows in row_blocks(stored.cgci):
            values = chosen.read(rows)
            for index in range(len(sums)):
                in_state = values[self.states[rows] == index]
                sums[index] += np.nansum(in_state, axis=0)
                counts[index] += np.isfinite(in_state).sum(axis=0)
        return sums / np.where(counts, counts, np.nan)

    @cached_property
    def states(self) -> Ints:
        """The number of each window's state, or -1."""
        stored, recording = self.stored, self.recording
        labels = recording.intervals["state"]
        return window_states(stored.interval, stored.skipped, labels, recording.states)

    def state_of(self, window: int) -> str:
        interval = self.stored.interval[window]
        return str(self.recording.intervals["state"][interval]) if interval >= 0 else ""
