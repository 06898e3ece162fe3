"""Measure what the equipment did to an opened recording, and take it out."""

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.dependence import find_copies
from gcore.base.series import Series
from gcore.equipment.amplifiers import find_amplifiers
from gcore.equipment.correcting import with_delays_undone, with_hum_removed
from gcore.equipment.delays import Delays, by_channel
from gcore.equipment.hum import Hum, can_show_hum, find_hum
from gcore.equipment.notes import hum_not_sought_note, not_aligned_notes, unknown_delays_note
from gcore.equipment.phases import measure_phases
from gcore.equipment.sampling import usable_sample
from gcore.errors import InputError
from gcore.preprocessing.cleaning_steps import Cleaning
from gcore.preprocessing.columns import only, with_columns
from gcore.preprocessing.survey import Survey, survey
from gcore.recordings.recording import spoilt_runs
from gcore.recordings.runs import DROPOUT_SAMPLES
from gcore.recordings.source import Source

_LONGEST_GIVEN = 16


class Correction:
    """The hum and the delays of one recording. ``source`` lacks those that were to be removed."""

    def __init__(self, source: Source, cleaning: Cleaning, estimated: Delays | None) -> None:
        """Without delays that a study has ``estimated``, ``align`` goes by this recording alone."""
        self.steps: list[str] = []
        self.notes: list[str] = []
        sample = sample_of(source)
        self.hum = find_hum(sample)
        removed = self.hum if cleaning.remove_hum else Hum()
        if removed.lines:
            self.steps.append(
                f"mains hum of {removed.mains} Hz subtracted with its harmonics and aliases, as"
                " sinusoids of slowly changing size and phase"
            )
        elif cleaning.remove_hum and not can_show_hum(sample):
            self.notes.append(hum_not_sought_note(sample.sfreq))

        if estimated is None and cleaning.align:
            estimated = self._own_delays(sample)
        if estimated:
            self.notes += filter(None, [unknown_delays_note(estimated, sample)])
        delays = given_delays(cleaning.delays, source.names)
        if estimated is not None:
            delays = by_channel(estimated, source.names)
        self.delays = dict(zip(source.names, delays.tolist(), strict=True)) if delays.any() else {}
        if self.delays:
            self.steps.append("channels shifted to common sampling times by sinc interpolation")

        self.source = corrected(source, sample, removed, delays)
        if self.delays:
            sample = sample_of(self.source)
        # Of the delays that are left.
        self.phases = measure_phases(sample)

    def _own_delays(self, sample: Series) -> Delays:
        phases = measure_phases(sample)
        amplifiers = find_amplifiers([phases])
        self.notes += not_aligned_notes([phases.outcome], amplifiers)
        return next((found.delays for found in amplifiers if found.can_be_undone), {})


def sample_of(source: Source) -> Series:
    """Return the part of the recording on which its equipment is measured."""
    bad = spoilt_runs(source.events, source.bounds, source.onsets, source.sfreq)
    unread = np.empty((0, len(source.names)))
    layout = Series(unread, source.names, source.bounds, bad, source.sfreq)
    return usable_sample(layout, source.read)


def given_delays(delays: Delays, names: list[str]) -> Floats:
    """Return the delays that the user gave for these channels. The others have none."""
    for name, delay in delays.items():
        if not abs(delay) <= _LONGEST_GIVEN:
            raise InputError(
                f"The delay of '{name}' is {delay:g}. Delays count the file's samples, up to"
                f" {_LONGEST_GIVEN} either way, and an amplifier's are fractions of one."
            )
    return by_channel(delays, names)


def corrected(source: Source, sample: Series, hum: Hum, delays: Floats) -> Source:
    """Return the source without that hum, and with each channel moved earlier by its delay.

    Channels that are not in the ``sample``, such as triggers or sparse sensors, stay as they are.
    """
    if not (hum.lines or delays.any()) or not sample.names:
        return source
    columns = [source.names.index(name) for name in sample.names]
    signals = only(source, columns)
    found = survey(signals)
    cuts = _cuts(signals, found)
    read = with_hum_removed(signals.read, cuts, hum, source.sfreq or 1)
    read = with_delays_undone(read, cuts, _alike_for_copies(delays[columns], found))
    return with_columns(source, columns, read)


def _cuts(source: Source, found: Survey) -> Ints:
    """Return the edges of the segments, of the gaps, of the dropouts and of the bad stretches."""
    bad = spoilt_runs(source.events, source.bounds, source.onsets, source.sfreq)
    dropouts = found.flat[found.flat[:, 2] - found.flat[:, 1] >= DROPOUT_SAMPLES]
    spans = [*found.missing[:, 1:].tolist(), *dropouts[:, 1:].tolist(), *(run[:2] for run in bad)]
    return np.union1d(source.bounds, np.array(spans, dtype=np.int64))


def _alike_for_copies(delays: Floats, found: Survey) -> Floats:
    """A channel that is stored twice must stay a copy, so that it is dropped as one."""
    delays = delays.copy()
    alive = [channel for channel in range(len(delays)) if channel not in found.dead]
    products = found.products[np.ix_(alive, alive)]
    for copy, original in find_copies(products, found.floor()[alive]).items():
        delays[alive[copy]] = delays[alive[original]]
    return delays
