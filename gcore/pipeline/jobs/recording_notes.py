"""The notes on one recording: on its signals, and on how its fits went."""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from gcore.base.notes import Kind, Note, reworded, summarise_notes
from gcore.base.series import Series
from gcore.errors import listing
from gcore.fitting.whitening_order import fails_whiteness, whiteness_remedy, with_remedy
from gcore.measures.cycles import cycle_note, shared_cycles
from gcore.measures.signals import mixing_note, oversampling_note, skew_note
from gcore.measures.wandering import wandering_note
from gcore.recordings.intervals import Interval
from gcore.selectors.options import Options
from gcore.store.parts import Fits, PreparedSeries
from gcore.store.recording import Networks, WindowAnalysis
from gcore.studies.stretches import sample_windows

_SAMPLED_WINDOWS = 20


def signal_notes(series: PreparedSeries, window: float, detrend: bool) -> list[str]:
    sample = sample_windows(series, window, detrend, _SAMPLED_WINDOWS)
    notes = [oversampling_note(sample), skew_note(sample)]
    if wandering := wandering_note(sample):
        remedy = "Under 'preprocessing', set 'difference' or 'highpass', or use longer windows."
        notes.insert(0, reworded(wandering, f"{wandering} {remedy}"))
    if cycle := cycle_note(shared_cycles(sample[0]) if sample else {}, series.sfreq):
        remedy = "Give its length as 'season', or for hum set 'notch'."
        notes.append(reworded(cycle, f"{cycle} {remedy}"))
    return list(filter(None, notes))


def coupling_note(fits: Fits, samples: int) -> str:
    if not (fits.skipped and fits.stack("instantaneous")):
        return ""
    first = next(fits.blocks("instantaneous", "cgci"))
    return mixing_note(first["instantaneous"], first["cgci"], samples)


def seek_whiteness_remedy(
    analysis: Networks, fits: Fits, inputs: Callable[[bool], Iterable[Series | str]]
) -> None:
    """If too many fits are not white, store with the analysis whether a higher order would be.

    ``inputs`` returns some of the fitted series, detrended if it is passed True.
    """
    if fails_whiteness(fits.notes, fits.skipped.count("")):
        settings = fits.provenance["settings"]
        sample = [item for item in inputs(settings["detrend"]) if isinstance(item, Series)]
        analysis.whiteness_remedy = whiteness_remedy(sample, Options(**settings["options"]))


def fit_notes(analysis: Networks, fits: Fits, unit: str, title: str = "") -> list[str]:
    """Say how many of the fits were skipped, and what the others warn of."""
    skipped = Counter[str](Note(f"skipped. {why}", Kind.SKIPPED) for why in fits.skipped if why)
    total, warned = len(fits.skipped), with_remedy(fits.notes, analysis.whiteness_remedy)
    caveats = summarise_notes(warned, total, unit)
    if title:
        caveats = [reworded(caveat, f"{title}: {caveat}") for caveat in caveats]
    return summarise_notes(skipped, total, unit) + caveats


def window_notes(analysis: WindowAnalysis, fits: Fits, intervals: list[Interval]) -> list[str]:
    if not fits.skipped:
        return [f"No window of length {analysis.window:g} fits between the recording's boundaries."]
    notes = fit_notes(analysis, fits, "windows", analysis.title)
    return notes + _states_without_windows(analysis, intervals)


def _states_without_windows(analysis: WindowAnalysis, intervals: list[Interval]) -> list[str]:
    """Their episodes drop out of the tests, which favours long events."""
    names = [f"{interval.episode}: {interval.state}" for interval in intervals]
    fitted = analysis.interval[~np.isnan(analysis.mean_strength)]
    used = {names[row] for row in set(fitted) if row >= 0}
    unused = dict.fromkeys(name for name in names if name not in used)
    if not unused or not len(fitted):
        return []
    return [
        f"No fitted window of length {analysis.window:g} counts for {listing(unused)}, which is"
        " therefore in no test. It is too short, overlaps another state, or was skipped."
    ]
