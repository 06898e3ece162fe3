"""What is known of each link in a set of networks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gcore.arrays import Floats
from gcore.store.recording import Networks, RecordingResult
from gcore.tables import to_rows


class Quantity(NamedTuple):
    read: Callable[[int | slice], Floats]  # the matrix of one fit, or those of several
    signed: bool = False


def quantities(recording: RecordingResult, stored: Networks) -> dict[str, Quantity]:
    """Each matrix that can be drawn, by its title. The index comes first."""

    def in_band(band: int) -> Quantity:
        return Quantity(lambda rows: stored.gpdc[rows, band])

    found = {stored.measure: Quantity(stored.cgci.__getitem__)}
    if stored.probability is not None:
        found["Probability"] = Quantity(stored.probability.__getitem__)
    if stored.reversal_contrast is not None:
        found["Reversal contrast"] = Quantity(stored.reversal_contrast.__getitem__, signed=True)
    for index, band in enumerate(to_rows(recording.bands) if stored.gpdc is not None else []):
        found[f"GPDC {band['band']} ({band['low']:g}–{band['high']:g} Hz)"] = in_band(index)
    return found


def describe_link(
    recording: RecordingResult, stored: Networks, fit: int, driver: int, response: int
) -> str:
    names, at = recording.names, (fit, driver, response)
    lines = [f"{names[driver]} → {names[response]}"]
    if stored.skipped[fit]:
        return f"{lines[0]}\nSkipped. {stored.skipped[fit]}"
    if driver == response:
        return f"{names[driver]}: a channel's own past is no link"
    lines += [
        f"{title} {q.read(fit)[driver, response]:.4g}"
        for title, q in quantities(recording, stored).items()
    ]
    verdict = "significant" if stored.significant[at] else "not significant"
    lines.append(
        f"p = {stored.pvalue[at]:.3g}, {verdict}" if np.isfinite(stored.pvalue[at]) else verdict
    )
    lines.append(
        f"Lags: {', '.join(str(lag + 1) for lag in np.flatnonzero(stored.selected[at])) or 'none'}"
    )
    if stored.reversal_suspect is not None and stored.reversal_suspect[at]:
        lines.append("Time reversal does not support it: it may come from mixing.")
    return "\n".join(lines)
