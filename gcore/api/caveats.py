"""What the public functions do before and after a fit: settle the order, and warn."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from gcore.base.arrays import Floats
from gcore.base.notes import reworded
from gcore.base.series import Series
from gcore.equipment.amplifiers import find_amplifiers
from gcore.equipment.hum import Hum, find_hum
from gcore.equipment.notes import delays_note, hum_note
from gcore.equipment.phases import Phases, measure_phases
from gcore.equipment.sampling import usable_sample
from gcore.errors import InputWarning, Remedy
from gcore.fitting.batch import Inputs
from gcore.fitting.order import best_order, mean_curve, order_caveats
from gcore.fitting.whitening_order import whiteness_remedy, with_remedy
from gcore.measures.cycles import cycle_note, shared_cycles
from gcore.measures.levels import levels_note
from gcore.measures.signals import oversampling_note
from gcore.measures.wandering import wandering_note
from gcore.selectors.options import AUTO, Options

Caveat = str | InputWarning

_DIFFERENCE = Remedy(
    "To fit its changes instead, pass difference=True.",
    "To fit its changes instead, add --difference.",
)
_OWN_MEANS = Remedy(
    "Subtract each one's own mean first.", "To give each its own mean, add --own-means."
)
_REMOVE_HUM = Remedy("Take it out first, with gcore.remove_hum.", "Add --remove-hum.")
_ALIGN = Remedy("Undo the delays first, with gcore.align.", "Add --align.")


def is_auto(pmax: object) -> bool:
    return isinstance(pmax, str) and pmax == AUTO


def lowest_order(pmax: int | str, embedding: int | None = None) -> int:
    """Return the order with which to check the settings and the data's size, also for 'auto'."""
    return (embedding or 1) if is_auto(pmax) else pmax  # type: ignore[return-value]


def settle_order(
    pmax: int | str, inputs: Sequence[Series], options: Options, notes: list[Caveat]
) -> tuple[Options, Floats | None]:
    """Return the options with the order that is to be used, and its curve if it was chosen."""
    if not is_auto(pmax):
        return options, None
    curve = mean_curve(inputs, options)
    notes += [*order_caveats(curve), oversampling_note(inputs)]
    return replace(options, pmax=max(best_order(curve), options.pmax)), curve


def wandering(inputs: Sequence[Series], differenced: bool) -> Caveat:
    note = wandering_note(inputs)
    if note and differenced:
        remedy = "That is so even after first differences: remove its trend or its season."
        return reworded(note, f"{note} {remedy}")
    return note and InputWarning(note, remedy=_DIFFERENCE)


def notes_of_fits(
    notes: Counter[str], whiteness: ArrayLike | None, inputs: Inputs, options: Options
) -> Counter[str]:
    """Add to any note on whiteness whether a higher order would pass that test."""
    pvalues = np.array(whiteness, dtype=float, ndmin=1)
    remedy = whiteness_remedy(notes, pvalues, lambda rows: [inputs[i] for i in rows], options)
    return with_remedy(notes, remedy.text if remedy else None, options.selector)


def shared_causes(series: Series, selector: str) -> list[Caveat]:
    """Warn of a cycle or of levels that the channels share. 'robust' models cycles itself."""
    notes: list[Caveat] = []
    if cycles := ({} if selector == "robust" else shared_cycles(series)):
        periods = [f"{period:g}" for period in cycles]
        argument = periods[0] if len(periods) == 1 else f"[{', '.join(periods)}]"
        remedy = Remedy(
            f"To put it into every model, pass season={argument}.",
            f"To put it into every model, add --season {' '.join(periods)}.",
        )
        notes.append(InputWarning(cycle_note(cycles, series.sfreq), remedy=remedy))
    if levels := levels_note(series):
        notes.append(InputWarning(levels, remedy=_OWN_MEANS))
    return notes


def equipment_caveats(recordings: Sequence[Series]) -> list[Caveat]:
    """Warn of hum and of delays in recordings that are analysed together."""
    samples = map(usable_sample, recordings)
    hums, phases = zip(*((find_hum(s), measure_phases(s)) for s in samples), strict=True)
    return list(warnings_of(hums, phases))


def warnings_of(hums: Sequence[Hum], phases: Sequence[Phases]) -> list[InputWarning]:
    """Warn of what was measured of some recordings' equipment."""
    caveats = []
    if hum := hum_note(hums):
        caveats.append(InputWarning(hum, remedy=_REMOVE_HUM))
    for amplifier in find_amplifiers(phases):
        if amplifier.has_delays:
            remedy = _ALIGN if amplifier.can_be_undone else None
            caveats.append(InputWarning(delays_note(amplifier, len(phases)), remedy=remedy))
    return caveats


def warn(notes: Sequence[Caveat]) -> None:
    for note in notes:
        if note:
            warnings.warn(InputWarning(note) if isinstance(note, str) else note, stacklevel=3)
