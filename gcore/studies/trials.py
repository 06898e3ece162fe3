"""Cut trials around events, and lay out their fits.

The index is biased by the number of samples, so a model of all of a condition's trials cannot be
compared with another's. Tests use packs instead: separate sets of equally many trials.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.means import less_mean
from gcore.base.notes import Kind, Note, loss_note
from gcore.base.series import Series
from gcore.errors import InputError, listing
from gcore.fitting.controls import TOO_SHORT, Donors, marked
from gcore.recordings.intervals import Interval
from gcore.recordings.source import Trial
from gcore.recordings.times import TIME_SLACK, sample_at, time_of
from gcore.store.parts import PreparedSeries
from gcore.store.recording import ALL_TRIALS
from gcore.studies.layout_settings import TrialRule
from gcore.studies.stretches import sound_samples
from gcore.studies.values import picked_labels
from gcore.studies.windows import detrended

_UNITS = " That is all of them: 'start' and 'end' are in seconds."


class Fit(NamedTuple):
    condition: str
    pack: int
    trials: Ints  # places among the condition's trials
    offset: int  # of the window, in samples


class Trials:
    def __init__(self, series: PreparedSeries, events: list[Interval], rule: TrialRule) -> None:
        self._series, self._rule, self.rate = series, rule, series.sfreq or 1
        self.notes: list[str] = []
        if rule.zero is not None and not series.trials:
            raise InputError("'zero' is for files of trials, and this is continuous. Remove it.")
        self._stored = [
            Trial(start, end, zero if rule.zero is None else start + rule.zero, label)
            for start, end, zero, label in series.trials
        ]
        zeros = [(trial.zero, trial.condition) for trial in self._stored]
        zeros = zeros or [(event.start, event.state) for event in events]
        first, self.length = self._span()
        self.first_time = first / self.rate
        wanted = {label.casefold(): label for label in rule.events or dict(zeros).values()}
        self.starts: dict[str, list[int]] = {label: [] for label in wanted.values()}
        labels = dict.fromkeys(label for _, label in zeros)
        taken = {condition: picked_labels(condition, labels) for condition in self.starts}
        sound, lost = sound_samples(series), Counter[str]()
        picked = {
            condition: sorted({zero for zero, label in zeros if label in taken[condition]})
            for condition in self.starts
        }
        # Each trial's start and end on the recording's clock, whether it is used or not.
        self.spans = {
            condition: np.add.outer(times, np.array([first, first + self.length]) / self.rate)
            for condition, times in picked.items()
        }
        for condition, times in picked.items():
            for zero in times:
                start = self._whole_from(zero + self.first_time)
                if start is not None and sound[start : start + self.length].all():
                    self.starts[condition].append(start)
                else:
                    lost[condition] += 1
        spellings = Counter(label.casefold() for label in labels)
        if twins := [label for label in labels if spellings[label.casefold()] > 1]:
            self.notes.append(f"The labels {listing(twins)} differ only in case, and were joined.")
        if sum(map(len, picked.values())) > len(set().union(*picked.values())):
            shared = (
                "Some trials belong to several conditions. Contrast only those that share none."
            )
            self.notes.append(Note(shared, Kind.SHARED_TRIALS))
        for label, count in lost.items():
            text = (
                f"Trials of '{label}' that cross an edge or a boundary, or touch bad data, were"
                f" left out: {count}."
            )
            kept = len(self.starts[label])
            self.notes.append(loss_note(text if kept else text + _UNITS, count / (count + kept)))
        if absent := [c for c, starts in self.starts.items() if not starts and c not in lost]:
            known = listing(labels) or "none"
            self.notes.append(f"No trial is labelled {listing(absent)}. The labels are: {known}.")

    def fits(self, seconds: float, step_seconds: float) -> tuple[int, list[Fit]]:
        """Return the window's length in samples, and the fits."""
        window, step = (max(round(span * self.rate), 1) for span in (seconds, step_seconds))
        per_fit = self._rule.per_fit or 1
        if window > self.length:
            raise InputError(
                f"A trial has {self.length} samples, and the window {window}. Shorten 'window'."
            )
        fits = []
        for condition, starts in self.starts.items():
            apart = self._apart(starts)
            packs = apart[: len(apart) // per_fit * per_fit].reshape(-1, per_fit)
            members = [(ALL_TRIALS, np.arange(len(starts))), *enumerate(packs)] if starts else []
            offsets = range(0, self.length - window + 1, step)
            fits += [Fit(condition, *member, offset) for member in members for offset in offsets]
        return window, fits

    def inputs(
        self,
        fits: list[Fit],
        window: int,
        detrend: bool,
        seed: list[int] | None = None,
        together: Ints | None = None,
    ) -> Iterator[Series | str]:
        """Yield each fit's series, or the reason why it is skipped.

        With a ``seed``, each channel comes from other trials of the condition.
        """
        names = self._series.names

        def joined(pieces: Floats) -> Series:
            rows = np.vstack([detrended(piece) if detrend else piece for piece in pieces])
            return Series.of_columns(rows, names, np.arange(len(pieces) + 1) * window)

        for number, (condition, of_condition) in enumerate(groupby(fits, lambda f: f.condition)):
            data, starts = self._data(condition), np.array(self.starts[condition])
            donors = Donors(starts, window, most=len(starts))
            for fit in of_condition:
                pieces = data[:, fit.offset : fit.offset + window]
                if seed is None:
                    yield joined(pieces[fit.trials])
                elif donors.separate < 2:
                    yield TOO_SHORT
                else:
                    # A pack keeps its donors at all times, as it keeps its trials.
                    drawn = donors.draw(
                        fit.trials, len(names), [*seed, number, fit.pack + 1], together
                    )
                    mixed = pieces[drawn, :, np.arange(len(names))].transpose(0, 2, 1)
                    inputs = pieces[..., len(names) :][drawn].transpose(0, 2, 1, 3)
                    columns = np.dstack([mixed, inputs.reshape(*mixed.shape[:2], -1)])
                    yield marked(joined(columns), drawn[0])

    def evoked(self) -> Floats:
        """The mean trial of each condition that has trials, as (conditions, samples, channels)."""
        means = [self._cut(name).mean(axis=0) for name, starts in self.starts.items() if starts]
        channels = len(self._series.names)
        return np.reshape([mean[:, :channels] for mean in means], (-1, self.length, channels))

    def _data(self, condition: str) -> Floats:
        trials = self._cut(condition)
        return less_mean(trials) if self._rule.remove_evoked else trials

    def _cut(self, condition: str) -> Floats:
        return np.array([self._series.data[s : s + self.length] for s in self.starts[condition]])

    def _span(self) -> tuple[int, int]:
        """A trial's first sample, counted from its event, and its length."""
        series, start, end = self._series, self._rule.start, self._rule.end
        if series.trials:
            lead = series.onsets[0]  # what first differences cost
            start = max(t.start + lead - t.zero for t in self._stored) if start is None else start
            end = min(t.end - t.zero for t in self._stored) if end is None else end
        if start is None or end is None or not (self._rule.events or series.trials):
            raise InputError(
                "To cut a continuous recording, 'trials' needs 'events', 'start' and 'end'."
            )
        if start >= end:
            raise InputError(
                f"The trials would run from {start:g} to {end:g}. Give 'zero', 'start' and 'end' in"
                " seconds."
            )
        first = round(start * self.rate)
        return first, math.floor(end * self.rate + 0.01) - first

    def _whole_from(self, time: float) -> int | None:
        """Return the sample at that time, if a whole trial follows it in one segment."""
        clock = (self._series.bounds, self._series.onsets, self._series.sfreq)
        start = round(sample_at(time + TIME_SLACK, *clock))
        on_time = abs(time_of(np.array([start]), *clock)[0] - time) <= 0.51 / self.rate
        ends = self._series.bounds[self._series.bounds > start]
        return start if on_time and len(ends) and ends[0] >= start + self.length else None

    def _apart(self, starts: list[int]) -> Ints:
        """Keep trials that do not overlap, since those that share samples are not independent."""
        kept: list[int] = []
        for index, start in enumerate(starts):
            if not kept or start >= starts[kept[-1]] + self.length:
                kept.append(index)
        return np.array(kept, dtype=np.int64)
