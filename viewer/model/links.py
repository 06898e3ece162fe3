"""What is known of each link in a set of networks."""

from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.columns import to_rows
from gcore.measures.registry import Symmetry
from gcore.report.words.terms import measure_title
from gcore.store.networks import Measured, between_channels
from gcore.store.recording import Networks, RecordingResult

_NO_SPECTRUM = "The joint model is unstable, so it has no spectrum."


class Quantity(NamedTuple):
    """One measure in one band, as the plots draw it."""

    networks: Measured

    def read(self, fits: int | slice) -> Floats:
        """Return the matrix of one fit, or those of several."""
        return self.networks.read(fits)

    @property
    def band(self) -> str | None:
        return self.networks.band

    @property
    def signed(self) -> bool:
        return self.networks.measure.symmetry is not Symmetry.NONE

    @property
    def directed(self) -> bool:
        return self.networks.measure.is_directed

    @property
    def name(self) -> str:
        return measure_title(self.networks.label)

    @property
    def label(self) -> str:
        return f"{self.name}, {self.band}" if self.band else self.name

    @property
    def strength_label(self) -> str:
        return self.label if self.directed else f"|{self.label}|"

    def sizes(self, values: Floats) -> Floats:
        """What a strength averages. Correlations of either sign would cancel."""
        return values if self.directed else np.abs(values)


def quantities(recording: RecordingResult, stored: Networks) -> dict[str, Quantity]:
    """Each matrix that can be drawn, by its title. The index comes first."""
    ranges = {b["band"]: f" ({b['low']:g}–{b['high']:g} Hz)" for b in to_rows(recording.bands)}
    found = map(Quantity, between_channels(recording, stored))
    return {quantity.label + ranges.get(quantity.band, ""): quantity for quantity in found}


def why_blank(stored: Networks, fit: int, values: Floats) -> str:
    """Why a fit has none of these values, or an empty string if it has some."""
    if stored.skipped[fit]:
        return f"Skipped. {stored.skipped[fit]}"
    if not np.isnan(values).all():
        return ""
    if stored.noise_covariance is None:  # release 1 stored GPDC without its model
        return _NO_SPECTRUM if "gpdc" in stored.measures else "This fit gives no such values."
    if np.isnan(stored.noise_covariance[fit]).all():
        return "No joint model could be fitted, so there is no spectrum. The notes say why."
    return _NO_SPECTRUM


def describe_link(
    recording: RecordingResult, stored: Networks, fit: int, driver: int, response: int
) -> str:
    names, at = recording.names, (fit, driver, response)
    lines = [f"{names[driver]} → {names[response]}"]
    if stored.skipped[fit]:
        return f"{lines[0]}\nSkipped. {stored.skipped[fit]}"
    if driver == response:
        return f"{names[driver]}: a channel's own past is no link"
    values = {q.label: q.read(fit)[at[1:]] for q in quantities(recording, stored).values()}
    lines += [f"{label} {value:.4g}" for label, value in values.items() if not np.isnan(value)]
    verdict = "significant" if stored.significant[at] else "not significant"
    lines.append(
        f"p = {stored.pvalue[at]:.3g}, {verdict}" if np.isfinite(stored.pvalue[at]) else verdict
    )
    lines.append(
        f"Lags: {', '.join(str(lag + 1) for lag in np.flatnonzero(stored.selected[at])) or 'none'}"
    )
    if stored.damping is not None and stored.damping[fit] < 1:
        lines.append("The joint model is unstable, so the bands are those of a damped copy.")
    if stored.reversal_suspect is not None and stored.reversal_suspect[at]:
        lines.append("Time reversal does not support it: it may come from mixing.")
    return "\n".join(lines)
