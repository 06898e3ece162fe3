"""Try a study's preprocessing on a sample of its signals, and take the advice that a run would."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gcore.base.notes import NOTABLE_SHARE, Kind, kind_of, of_kind
from gcore.base.series import evenly_picked
from gcore.equipment.amplifiers import find_amplifiers
from gcore.equipment.hum import LOWEST_RATE
from gcore.errors import InputError
from gcore.measures.signals import oversampling_note, useful_rate
from gcore.measures.wandering import wandering_note
from gcore.pipeline.jobs.equipment import as_phases
from gcore.pipeline.jobs.opened_file import OpenedFile
from gcore.pipeline.jobs.prepare import prepared_series
from gcore.pipeline.steps.preparing import RecordingFile
from gcore.preprocessing.cleaned import Cleaned
from gcore.preprocessing.cleaning_steps import Cleaning, Recipe
from gcore.preprocessing.columns import only
from gcore.preprocessing.excerpt import middle
from gcore.recordings.source import Source
from gcore.store.parts import PreparedSeries
from gcore.studies.remedies import Remedies, Situation
from gcore.studies.stretches import sample_windows

_MOST_RECORDINGS, _MOST_SECONDS, _MOST_VALUES = 20, 60, 1 << 20
_SAMPLED_WINDOWS = 20
# One remedy can uncover the need for another, as hum hides that data is oversampled.
_MOST_ROUNDS = 3
# Dependent channels are dropped everywhere only if that costs at most this share of all.
_MOST_DROPPED = 0.1


@dataclass(frozen=True)
class SignalAdvice:
    recordings: int  # how many were looked at
    preprocessing: dict[str, Any]
    has_hum: bool
    dependent: list[str]  # channels that are combinations of others in many recordings
    noisy: list[str]  # in most of them


def advice_on(files: list[RecordingFile], options: dict[str, Any], window: float) -> SignalAdvice:
    """Return these options of preprocessing, with those that the signals need."""
    excerpts, options = _excerpts(files), dict(options)
    series = _prepared(excerpts, options)
    if not series:
        return SignalAdvice(0, options, False, [], [])
    seen, dependent = len(series), _dependent(excerpts, series)
    counts = Counter(name for each in series for name in each.noisy or [])
    noisy = [name for name, count in counts.items() if 2 * count > seen]
    if dropped := dependent + noisy:
        # An interpolated channel would make the amplifier's delays look beyond repair.
        excerpts = [_without(source, dropped) for source in excerpts]
        series = _prepared(excerpts, options)
    if has_hum := any(each.hum_lines for each in series):
        options["remove_hum"] = True
        series = _prepared(excerpts, options)
    # Hum in a few recordings is enough for a doubt, and its removal leaves the others as they are.
    if seen < len(files) and min(source.sfreq or 0 for source in excerpts) > LOWEST_RATE:
        options["remove_hum"] = True
    phases = [as_phases(each.phases) for each in series if each.phases]
    has_delays = any(amplifier.can_be_undone for amplifier in find_amplifiers(phases))
    for _ in range(_MOST_ROUNDS):
        changes = _remedies(series, options, window)
        options |= changes
        if not changes.keys() - {"reject"} or not (series := _prepared(excerpts, options)):
            break
    if has_delays:
        options["align"] = True
    return SignalAdvice(seen, options, has_hum, dependent, noisy)


def _without(source: Source, dropped: list[str]) -> Source:
    return only(source, [k for k, name in enumerate(source.names) if name not in dropped])


def _excerpts(files: list[RecordingFile]) -> list[Source]:
    excerpts = []
    for number in evenly_picked(len(files), _MOST_RECORDINGS):
        with suppress(InputError):  # the run will say what is wrong with it
            source = OpenedFile(files[number]).source
            samples = _MOST_VALUES // len(source.names)
            if source.sfreq and source.sfreq > 1:
                samples = min(samples, max(round(_MOST_SECONDS * source.sfreq), 2000))
            excerpts.append(middle(source, samples))
    return excerpts


def _prepared(excerpts: list[Source], options: dict[str, Any]) -> list[PreparedSeries]:
    cleaning = Cleaning(remove_hum=options.get("remove_hum", False), reject=options.get("reject"))
    recipe = Recipe(**{key: value for key, value in options.items() if hasattr(Recipe, key)})
    prepared = []
    for source in excerpts:
        with suppress(InputError):
            series = prepared_series(Cleaned(source, cleaning), recipe, {})
            prepared.append(replace(series, data=np.vstack(list(series.data.blocks))))
    return prepared


def _remedies(
    series: list[PreparedSeries], options: dict[str, Any], window: float
) -> dict[str, Any]:
    """Return the options that the notes of these series call for."""
    kinds = Counter[str]()
    useful_rates: list[float] = []
    for each in series:
        sample = sample_windows(each, window, "detrend" in options, _SAMPLED_WINDOWS)
        notes = [*each.notes, oversampling_note(sample), wandering_note(sample)]
        kinds.update(set(map(kind_of, notes)))
        if of_kind(notes, Kind.OVERSAMPLED):
            useful_rates += filter(None, [useful_rate(sample)])
    situation = Situation(
        preprocessing=options,
        orders=[1],
        is_order_chosen=False,
        bands={},
        rate=min(filter(None, (each.sfreq for each in series)), default=None),
        useful_rate=max(useful_rates, default=None),
        whitening_order=None,
        of_equipment={},
        longest_stretch=min(np.diff(each.bounds).max() / (each.sfreq or 1) for each in series),
    )
    common = [kind for kind, count in kinds.items() if count > NOTABLE_SHARE * len(series)]
    return Remedies(situation, common).preprocessing


def _dependent(excerpts: list[Source], series: list[PreparedSeries]) -> list[str]:
    """List the channels that preparing has often given up, if they are few."""
    of_readers = {name for source in excerpts for name in source.left_out}
    given_up = Counter(name for each in series for name in each.left_out if name not in of_readers)
    often = [name for name, count in given_up.items() if count > NOTABLE_SHARE * len(series)]
    channels = max(len(source.names) for source in excerpts)
    if len(often) <= _MOST_DROPPED * channels:
        return often
    return [name for name in often if given_up[name] == len(series)]
