"""What the jobs that concern hum and delays share."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from gcore.base.series import Series
from gcore.equipment.amplifiers import Amplifier
from gcore.equipment.delays import by_channel, places_of_channels
from gcore.equipment.hum import Hum, Line, lines_left
from gcore.equipment.phases import Phases
from gcore.equipment.sampling import usable_sample
from gcore.recordings.recording import Event, spoilt_runs
from gcore.store.equipment import Amplifiers, StoredPhases
from gcore.store.parts import PreparedSeries
from gcore.studies.equipment import REMOVE_HUM

_NOTCH_ROOM = 3  # Hz that a notch needs below half the sampling rate


def as_stored(phases: Phases) -> StoredPhases:
    return StoredPhases(**vars(phases))


def as_phases(stored: StoredPhases) -> Phases:
    values = {spec.name: getattr(stored, spec.name) for spec in fields(Phases)}
    return Phases(**values | {"coherency": stored.coherency[()]})


def recorded_hum(series: PreparedSeries) -> Hum:
    return Hum(series.mains, tuple(Line(*line) for line in series.hum_lines))


def hum_left(series: PreparedSeries) -> Hum:
    """Return what is left of the recording's hum in the samples that are fitted."""
    if not series.hum_lines:
        return Hum()
    events = [Event(*event) for event in series.events]
    bad = spoilt_runs(events, series.bounds, series.onsets, series.sfreq)
    layout = Series(np.empty((0, 0)), series.names, series.bounds, bad, series.sfreq)
    sample = usable_sample(layout, lambda start, stop: series.data[start:stop])
    return lines_left(sample, recorded_hum(series))


def hum_remedy(series: PreparedSeries, left: Hum) -> str:
    """Return the line of config that takes out the hum that is left."""
    if not series.provenance["settings"]["cleaning"]["remove_hum"]:
        return REMOVE_HUM
    frequency = round(left.lines[0].frequency)
    if frequency + _NOTCH_ROOM < (series.sfreq or 0) / 2:
        return f"'notch: {frequency}'"
    return f"'lowpass: {round(0.75 * frequency)}'"


def stored_amplifiers(
    amplifiers: Sequence[Amplifier], recordings: int, undone: bool, notes: list[str]
) -> Amplifiers:
    """With ``undone``, the delays are taken out wherever that can be done."""
    names, _ = places_of_channels([list(amplifier.delays) for amplifier in amplifiers])
    of_recordings = np.full(recordings, -1)
    for number, amplifier in enumerate(amplifiers):
        of_recordings[amplifier.recordings] = number
    delays = [by_channel(amplifier.delays, names, absent=np.nan) for amplifier in amplifiers]
    return Amplifiers(
        names=names,
        delays=np.reshape(delays, (len(amplifiers), len(names))),
        has_delays=np.array([amplifier.has_delays for amplifier in amplifiers], dtype=bool),
        undone=np.array([undone and each.can_be_undone for each in amplifiers], dtype=bool),
        is_remixed=np.array([amplifier.is_remixed for amplifier in amplifiers], dtype=bool),
        explained=np.array([amplifier.explained for amplifier in amplifiers]),
        of_recordings=of_recordings,
        notes=notes,
    )
