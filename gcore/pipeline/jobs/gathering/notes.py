"""The notes on one recording: on its signals, and on how its fits went."""

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np

from gcore.base.notes import Kind, Note, loss_note, of_kind, reworded, summarise_notes
from gcore.base.series import Series
from gcore.equipment.amplifiers import find_amplifiers
from gcore.equipment.notes import delays_note, hum_note
from gcore.errors import listing
from gcore.fitting.whitening_order import whiteness_remedy, with_remedy
from gcore.measures.cycles import cycle_note, shared_cycles
from gcore.measures.signals import oversampling_note
from gcore.measures.wandering import wandering_note
from gcore.pipeline.jobs.equipment import as_phases, hum_left, hum_remedy
from gcore.recordings.intervals import Interval
from gcore.selectors.options import Options
from gcore.store.parts import Fits, PreparedSeries
from gcore.store.recording import Networks, WindowAnalysis
from gcore.studies.equipment import ALIGN, setting


def signal_notes(series: PreparedSeries, sample: list[Series]) -> list[str]:
    """Return the notes on a recording's signals, given a sample of its windows."""
    of_equipment = _equipment_notes(series)
    notes = [oversampling_note(sample), *of_equipment]
    if wandering := wandering_note(sample):
        remedy = "Under 'preprocessing', set 'difference' or 'highpass', or use longer windows."
        notes.insert(0, reworded(wandering, f"{wandering} {remedy}"))
    # Hum is a shared cycle too, and has its own note.
    cycles = shared_cycles(sample[0]) if sample and not of_kind(of_equipment, Kind.HUM) else {}
    if cycle := cycle_note(cycles, series.sfreq):
        remedy = "Give its length as 'season', or set 'notch' to its frequency."
        notes.append(reworded(cycle, f"{cycle} {remedy}"))
    return list(filter(None, notes))


def _equipment_notes(series: PreparedSeries) -> list[str]:
    """Say what this recording shows by itself. The study's own check is more sensitive."""
    notes: list[str] = []
    left = hum_left(series)
    if hum := hum_note([left]):
        notes.append(reworded(hum, f"{hum} To remove it, {setting([hum_remedy(series, left)])}."))
    assert series.phases
    for amplifier in find_amplifiers([as_phases(series.phases)]):
        if amplifier.has_delays:
            note = delays_note(amplifier, 1)
            can_mend = amplifier.can_be_undone and not series.delays
            notes.append(
                reworded(note, f"{note} To undo them, {setting([ALIGN])}.") if can_mend else note
            )
    return notes


def seek_whiteness_remedy(
    analysis: Networks, fits: Fits, inputs: Callable[[bool], Iterable[Series | str]]
) -> None:
    """If fits are not white, store with the analysis whether a higher order would be.

    ``inputs`` yields the series of all fits in their order, detrended if it is passed True.
    """
    if not fits.has("whiteness_pvalue"):
        return
    settings = fits.provenance["settings"]

    def inputs_at(rows: list[int]) -> list[Series]:
        numbered = enumerate(islice(inputs(settings["detrend"]), max(rows) + 1))
        return [item for row, item in numbered if row in rows and isinstance(item, Series)]

    pvalues = np.concatenate([b["whiteness_pvalue"] for b in fits.blocks("whiteness_pvalue")])
    options = Options(**settings["options"])
    if remedy := whiteness_remedy(fits.notes, pvalues, inputs_at, options):
        analysis.whiteness_remedy, analysis.whitening_order = remedy


def fit_notes(analysis: Networks, fits: Fits, unit: str, title: str = "") -> list[str]:
    """Say how many of the fits were skipped, and what the others warn of."""
    total, fitted = len(fits.skipped), fits.skipped.count("")
    skipped = Counter[str](
        loss_note(f"skipped. {why}", 1 - fitted / total) for why in fits.skipped if why
    )
    remedied = with_remedy(fits.notes, analysis.whiteness_remedy, analysis.selector)
    caveats = summarise_notes(remedied, fitted, unit)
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
    text = (
        f"No fitted window of length {analysis.window:g} counts for {listing(unused)}, which is"
        " therefore in no test. It is too short, overlaps another state, or was skipped."
    )
    return [Note(text, Kind.EMPTY_STATE)]
