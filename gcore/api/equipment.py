"""Take out what the mains and the amplifier have added to recordings."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gcore.api.caveats import warn
from gcore.api.inputs import holds_trials, stated_rate
from gcore.api.same_form import Opened, at_rate, opened
from gcore.base.arrays import Floats, Ints
from gcore.base.series import Series
from gcore.equipment.amplifiers import Amplifier, find_amplifiers
from gcore.equipment.delays import by_channel, require_known_channels
from gcore.equipment.hum import Hum, can_show_hum, find_hum
from gcore.equipment.notes import (
    delays_note,
    hum_not_sought_note,
    not_aligned_notes,
    unknown_delays_note,
)
from gcore.equipment.phases import TOO_SHORT, measure_phases
from gcore.errors import InputError
from gcore.formats.opening import is_mne_object
from gcore.preprocessing.corrected import corrected, given_delays, sample_of

# The members of a list that are shorter than this are taken for the trials of one recording.
_TRIAL_SECONDS = 4


@dataclass(frozen=True, eq=False, repr=False)
class Alignment:
    """Recordings whose channels were shifted to common sampling times, as `align` returns them.

    Attributes
    ----------
    data : list
        The recordings, each in the form in which it was given.
    delays : array of shape (recordings, K)
        The delays that were undone, in samples, and positive where a channel lagged. They are 0
        for a recording that was left as it is, and NaN for a channel that it lacks.
    names : list of str
        The channels' names.
    amplifier : array of shape (recordings,)
        The number, from 0, of each recording's set of delays. It is -1 where none was estimated.
    explained : array of shape (recordings,)
        The share of the lagged dependence that this set explains, also if that was too little to
        undo it. It is NaN where none was estimated.
    notes : list of str
        Why recordings were left as they are, if not for lack of delays.
    """

    data: list[Any]
    delays: Floats
    names: list[str]
    amplifier: Ints
    explained: Floats
    notes: list[str]

    def __repr__(self) -> str:
        shifted = np.nan_to_num(self.delays).any(axis=1).sum()
        return f"<Alignment: {shifted} of {len(self.data)} recordings shifted>"


def remove_hum(x: Any, sfreq: float | None = None) -> Any:
    """Subtract mains hum at 50 or 60 Hz, with its harmonics and their aliases.

    Only the lines that are found are removed, and each only as widely as it needs. So a clean
    recording comes back unchanged. Nothing reaches across a trial's border, a gap or bad data.

    Parameters
    ----------
    x : array of shape (samples, channels), DataFrame, Recording or MNE Raw
        The series or the trials, in any form that `granger` takes, or a list of recordings.
    sfreq : float, optional
        The sampling rate in Hz. It is needed if x has none, and must otherwise agree with it.

    Returns
    -------
    like x
        A copy without the hum. A long DataFrame comes back wide. Of an MNE object, only the
        channels that `granger` would take are changed, so not the EOG or the bad ones.

    Raises
    ------
    InputError
        The data cannot be read, or its sampling rate is unknown.

    Examples
    --------
    >>> import numpy as np, gcore
    >>> x = np.random.default_rng(0).standard_normal((4000, 3))  # synthetic
    >>> hum = 5 * np.sin(2 * np.pi * 50 * np.arange(4000) / 200)[:, None]
    >>> print(f"{np.std(x + hum):.1f}", f"{np.std(gcore.remove_hum(x + hum, sfreq=200)):.1f}")
    3.7 1.0
    """
    is_list = _is_list_of_recordings(x)
    recordings = _open_all(x if is_list else [x], sfreq)
    if not all(recording.source.sfreq for recording in recordings):
        raise InputError("Finding hum takes the sampling rate. Pass sfreq, in Hz.")
    samples = [sample_of(recording.source) for recording in recordings]
    is_short = [len(sample.data) < _TRIAL_SECONDS * (sample.sfreq or 1) for sample in samples]
    cleaned, notes = {}, set()
    for members in _pools(samples, is_short):
        pooled = Series.joined([samples[number] for number in members])
        if not can_show_hum(pooled):
            notes.add(hum_not_sought_note(pooled.sfreq))
        hum = find_hum(pooled)
        for number in members:
            none = np.zeros(len(recordings[number].source.names))
            cleaned[number] = _rebuilt(recordings[number], samples[number], hum, none)
    warn(list(notes))
    return [cleaned[number] for number in range(len(recordings))] if is_list else cleaned[0]


def align(recordings: Any, sfreq: float | None = None, *, delays: Any = None) -> Alignment:
    """Undo the delays of an amplifier that samples its channels one after another.

    Such delays pass for directed flow, even beyond mixing. They are estimated from the phases
    between mixed channels, and all recordings of one amplifier share one set. So pass a whole study
    at once, and before any new reference. Recordings without clear delays come back unchanged, and
    so do unmixed ones, with a warning: there, a shift could erase a real link.

    Parameters
    ----------
    recordings : list
        The recordings, each in any form that `granger` takes. Their channels are matched by name.
        An array of trials counts as a list of them, and anything else as a list of one.
    sfreq : float, optional
        The sampling rate in Hz, which must agree with the recordings' own. Delays count samples,
        so none is needed.
    delays : array of shape (K,) or dict of str to float, optional
        The known delays of your amplifier, in samples, and positive where a channel lags: its
        samples show the signal of that much earlier. Nothing is estimated then. Channels that a
        dict does not name have none.

    Returns
    -------
    Alignment
        The shifted recordings, and the delays that were undone.

    Raises
    ------
    InputError
        The data cannot be read, or the delays do not match its channels.

    Examples
    --------
    These synthetic channels are mixed, and the last two show the signal half a sample late:

    >>> import numpy as np, gcore
    >>> from scipy.signal import resample
    >>> x = resample(np.random.default_rng(0).standard_normal((4000, 4)) @ (np.eye(4) + 1), 8000)
    >>> delays = gcore.align([np.c_[x[1::2, :2], x[::2, 2:]]]).delays[0]
    >>> (delays - delays.min()).round(1).tolist()
    [0.0, 0.0, 0.5, 0.5]
    """
    is_list = _is_list_of_recordings(recordings) or holds_trials(recordings)
    every = _open_all(recordings if is_list else [recordings], sfreq)
    samples = [sample_of(recording.source) for recording in every]
    numbers, explained = np.full(len(every), -1), np.full(len(every), np.nan)
    if delays is None:
        amplifiers, notes = _amplifiers_of(samples)
        shifts = [np.zeros(len(recording.source.names)) for recording in every]
        for number, amplifier in enumerate(amplifiers):
            numbers[amplifier.recordings] = number
            explained[amplifier.recordings] = amplifier.explained
            for member in amplifier.recordings if amplifier.can_be_undone else ():
                shifts[member] = by_channel(amplifier.delays, every[member].source.names)
                notes.append(unknown_delays_note(amplifier.delays, samples[member]))
        notes = list(dict.fromkeys(filter(None, notes)))
    else:
        shifts, notes = _given(delays, [recording.source.names for recording in every]), []
    names = list(dict.fromkeys(name for recording in every for name in recording.source.names))
    table = np.full((len(every), len(names)), np.nan)
    for row, recording, own in zip(table, every, shifts, strict=True):
        row[[names.index(name) for name in recording.source.names]] = own
    warn(notes)
    data = [_rebuilt(every[n], samples[n], Hum(), shifts[n]) for n in range(len(every))]
    return Alignment(data, table, names, numbers, explained, notes)


def _is_list_of_recordings(x: Any) -> bool:
    """A list of rows of numbers is one recording."""
    if not isinstance(x, list | tuple):
        return False
    return not x or holds_trials(x) or is_mne_object(x[0]) or getattr(x[0], "ndim", 0) == 3


def _open_all(given: Any, sfreq: float | None) -> list[Opened]:
    if not len(given):
        raise InputError("The list is empty. Give at least one recording.")
    return [
        Opened(at_rate(source, stated_rate(sfreq, source.sfreq)), rebuild)
        for source, rebuild in map(opened, given)
    ]


def _pools(samples: list[Series], is_short: list[bool]) -> list[list[int]]:
    """Group the samples by number. Short ones with the same channels are measured together."""
    pools: dict[Any, list[int]] = {}
    for number, sample in enumerate(samples):
        key = (sample.sfreq, *sample.names) if is_short[number] else number
        pools.setdefault(key, []).append(number)
    return list(pools.values())


def _amplifiers_of(samples: list[Series]) -> tuple[list[Amplifier], list[str]]:
    """Return the amplifiers, and notes on the recordings that cannot be aligned."""
    alone = list(map(measure_phases, samples))
    pools = _pools(samples, [phases.outcome == TOO_SHORT for phases in alone])
    pooled = [
        measure_phases(Series.joined([samples[number] for number in pool]))
        if len(pool) > 1
        else alone[pool[0]]
        for pool in pools
    ]
    amplifiers = [
        replace(found, recordings=[number for pool in found.recordings for number in pools[pool]])
        for found in find_amplifiers(pooled)
    ]
    outcomes = [phases.outcome for phases in alone]
    for pool, phases in zip(pools, pooled, strict=True):
        for number in pool:
            outcomes[number] = phases.outcome
    stuck = [found for found in amplifiers if found.has_delays and found.is_remixed]
    notes = [delays_note(found, len(samples)) for found in stuck]
    return amplifiers, notes + not_aligned_notes(outcomes, amplifiers)


def _given(delays: Any, recordings: list[list[str]]) -> list[Floats]:
    """Return each recording's delays. A list of delays follows the first recording's channels."""
    first = recordings[0]
    try:
        pairs = delays.items() if hasattr(delays, "items") else zip(first, delays, strict=True)
        by_name = {str(name): float(delay) for name, delay in pairs}
    except (TypeError, ValueError):
        raise InputError(
            f"delays must be a number for each of the {len(first)} channels, or a dict."
        ) from None
    require_known_channels(by_name, recordings)
    return [given_delays(by_name, names) for names in recordings]


def _rebuilt(recording: Opened, sample: Series, hum: Hum, delays: Floats) -> Any:
    source = corrected(recording.source, sample, hum, delays)
    return recording.rebuild(np.array(source.read(0, int(source.bounds[-1]))))
