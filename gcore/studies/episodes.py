"""Pool the windows of many recordings by episode and state, and compare the states."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.columns import from_rows
from gcore.base.controls import CONTROL_COLUMNS, CONTROLS
from gcore.errors import listing
from gcore.inference.controls import strengths_beyond
from gcore.inference.decisions import fdr_adjusted
from gcore.inference.state_tests import PairedTest, compare_states, controlled_rows, episode_caveat
from gcore.measures.registry import INDEX, SPECTRAL_GRANGER
from gcore.recordings.intervals import AFTER, BEFORE, DURING
from gcore.recordings.labels import channel_keys
from gcore.store.recording import RecordingResult, WindowAnalysis
from gcore.store.study import StateComparison
from gcore.studies.caveats import Troubles
from gcore.studies.equipment import Row, doubt_of
from gcore.studies.observations import Observations
from gcore.studies.unit_means import Totals

# An analysis by its number, and one of its bands or None for its index.
View = tuple[int, str | None]
_WHOLE = ""  # no channel has this key


@dataclass
class _Pool:
    """The fitted windows of one episode in one state, which may come from several recordings."""

    windows: int = 0
    mean_strength: float = 0.0
    out_strength: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    setups: set[tuple[frozenset[str], float | None]] = field(default_factory=set)
    troubles: Troubles = field(default_factory=Troubles)
    equipment: dict[str, Row] = field(default_factory=dict)  # by recording
    # Each recording's strengths less each control's, by channel and under _WHOLE for the mean.
    beyond: list[dict[str, Floats]] = field(default_factory=list)
    weights: list[int] = field(default_factory=list)

    def beyond_controls(self, keys: list[str]) -> Floats:
        """(controls, 1 + channels), the mean first. NaN where the data is too short for them."""
        blank = np.full(len(CONTROLS), np.nan)
        values = [[part.get(key, blank) for key in (_WHOLE, *keys)] for part in self.beyond]
        shaped: Floats = np.reshape(values, (-1, 1 + len(keys), len(CONTROLS)))
        weights = np.reshape(self.weights, (-1, 1, 1)) * np.isfinite(shaped)
        return Totals(np.nansum(weights * shaped, axis=0), weights.sum(axis=0)).mean().T


class Episodes:
    """Add recordings one by one, then compare. Labels match whatever their case."""

    def __init__(self) -> None:
        self._pools: dict[tuple[View, str, str], _Pool] = defaultdict(_Pool)
        self._networks: dict[tuple[View, str], tuple[Floats, int]] = {}
        self._spelling: dict[str, str] = {}
        self._state_starts: dict[str, list[float]] = defaultdict(list)
        self._common: dict[str, tuple[str, Floats]] = {}
        self._setups: set[tuple[frozenset[str], float | None]] = set()
        self._recordings_with: Counter[tuple[str, str]] = Counter()  # by episode and state
        self._controlled = False
        self.episodes: dict[str, str] = {}  # with their subjects

    @property
    def states(self) -> list[str]:
        """In the order in which they tend to occur."""
        starts = self._state_starts
        if set(starts) <= {BEFORE, DURING, AFTER}:
            return [state for state in (BEFORE, DURING, AFTER) if state in starts]
        return sorted(starts, key=lambda state: (np.mean(starts[state]), state))

    @property
    def spread_over_files(self) -> set[str]:
        """The episodes that have one state in several recordings."""
        return {episode for (episode, _), count in self._recordings_with.items() if count > 1}

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self._common.values()]

    @property
    def positions(self) -> Floats:
        return np.reshape([position for _, position in self._common.values()], (-1, 2))

    def add(self, recording: RecordingResult, subject: str, equipment: Row) -> None:
        if not recording.states:
            return
        keys = channel_keys(recording.names)
        if not self._setups:
            self._common = dict(
                zip(keys, zip(recording.names, recording.positions, strict=True), strict=True)
            )
        self._common = {key: channel for key, channel in self._common.items() if key in keys}
        setup = (frozenset(keys), self._known_rate(recording.sfreq))
        self._setups.add(setup)
        spelt = {s: self._spelling.setdefault(s.casefold(), s) for s in recording.states}
        intervals = recording.intervals
        for state in recording.states:
            self._state_starts[spelt[state]].append(
                intervals["start"][intervals["state"] == state][0]
            )
        self.episodes |= dict.fromkeys(intervals["episode"], subject)
        present = {
            (e, spelt[s]) for e, s in zip(intervals["episode"], intervals["state"], strict=True)
        }
        self._recordings_with.update(present)

        for view, analysis, strength, means in _views(recording):
            fitted = ~np.isnan(strength[:, 0])
            measure = SPECTRAL_GRANGER if view[1] else INDEX
            seen = Observations(recording, view[0], measure, view[1], of_trials=False)
            for index in np.unique(analysis.interval[fitted & (analysis.interval >= 0)]):
                windows = np.flatnonzero(fitted & (analysis.interval == index))
                rows = strength[windows]
                pool = self._pools[
                    view, intervals["episode"][index], spelt[intervals["state"][index]]
                ]
                pool.windows += len(rows)
                pool.mean_strength += rows.mean(axis=1).sum()
                for key, total in zip(keys, rows.sum(axis=0), strict=True):
                    pool.out_strength[key] += total
                pool.setups.add(setup)
                pool.equipment[recording.name] = equipment
                pool.troubles += Troubles.of(analysis, windows)
                if seen.has_controls:
                    self._controlled = True
                    strengths = strengths_beyond(seen.links(windows[:, None]).mean()[:, 0])
                    pool.beyond.append(dict(zip((_WHOLE, *keys), strengths.T, strict=True)))
                    pool.weights.append(len(windows))
            if len(self._setups) == 1:
                order = [keys.index(key) for key in self._common]
                for index in np.flatnonzero(np.isfinite(means[:, 0, 1])):
                    at = (view, spelt[recording.states[index]])
                    total, count = self._networks.get(at, (0.0, 0))
                    network = means[index][np.ix_(order, order)]
                    self._networks[at] = (total + network, count + 1)

    def _known_rate(self, sfreq: float | None) -> float | None:
        """Resampling by a ratio of whole numbers can miss its target slightly."""
        known = (rate for _, rate in self._setups if rate and sfreq)
        return min((r for r in known if math.isclose(r, sfreq or 0, rel_tol=1e-3)), default=sfreq)

    def compare(self, view: View, alpha: float, **title: Any) -> StateComparison:
        """Compare the states in that view of the recordings."""
        states, channels = self.states, len(self._common)
        pools = [
            [self._pools[view, episode, state] for state in states] for episode in self.episodes
        ]
        shape = (len(self.episodes), len(states))
        windows = np.array([[p.windows for p in row] for row in pools], dtype=np.int64).reshape(
            shape
        )
        counts = np.where(windows, windows, np.nan)
        mean = np.reshape([[p.mean_strength for p in row] for row in pools], shape) / counts
        totals = [[[p.out_strength[key] for key in self._common] for p in row] for row in pools]
        by_channel = np.reshape(totals, (*shape, channels)) / counts[:, :, None]

        beyond = np.reshape(
            [[pool.beyond_controls(list(self._common)) for pool in row] for row in pools],
            (*shape, len(CONTROLS), 1 + channels),
        )

        tests, channel_tests, notes = [], [], []
        for a, b in combinations(range(len(states)), 2):
            paired = np.flatnonzero(windows[:, a] * windows[:, b])
            setups = {setup for e in paired for s in (a, b) for setup in pools[e][s].setups}
            obstacle = _obstacle(setups)
            remark = obstacle or episode_caveat(len(paired), alpha)
            troubles = sum((pools[e][s].troubles for e in paired for s in (a, b)), Troubles())
            change = beyond[paired, b] - beyond[paired, a]
            caveats = self._dependence(paired) + troubles.notes() + self._shortness(change)
            caveat = " ".join(caveats)
            notes += caveats
            of_mean, *of_channels = controlled_rows(change[:0] if obstacle else change, alpha)
            doubt = doubt_of(
                [[row for e in paired for row in pools[e][s].equipment.values()] for s in (a, b)]
            )
            if not len(paired):
                blank = [np.nan] * len(PairedTest._fields)
                tests.append((states[a], states[b], 0, *blank, remark, caveat, *of_mean, doubt))
                continue
            test = compare_states(mean[paired, a], mean[paired, b], not obstacle)
            tests.append(
                (states[a], states[b], len(paired), *test, remark, caveat, *of_mean, doubt)
            )
            per_channel = [
                compare_states(by_channel[paired, a, k], by_channel[paired, b, k], not obstacle)
                for k in range(channels)
            ]
            q_t = fdr_adjusted(np.array([test.p_t for test in per_channel]))
            q_wilcoxon = fdr_adjusted(np.array([test.p_wilcoxon for test in per_channel]))
            by_name = zip(self.names, per_channel, q_t, q_wilcoxon, of_channels, strict=True)
            for name, test, *adjusted, controlled in by_name:
                about = (states[a], states[b], name, len(paired))
                channel_tests.append((*about, *test, *adjusted, caveat, *controlled, doubt))
        pair, numbers = ["first", "second"], ["episodes", *PairedTest._fields]
        last = ["caveat", *CONTROL_COLUMNS, "doubt"]
        return StateComparison(
            **title,
            band=view[1],
            windows=windows,
            mean_strength=mean,
            out_strength=by_channel,
            state_cgci=self._mean_networks(view),
            mean_strength_less=beyond[..., 0] if self._controlled else None,
            tests=from_rows([*pair, *numbers, "remark", *last], tests),
            channel_tests=from_rows(
                [*pair, "channel", *numbers, "q_t", "q_wilcoxon", *last], channel_tests
            ),
            notes=list(dict.fromkeys(notes)),
        )

    def _shortness(self, change: Floats) -> list[str]:
        short = np.count_nonzero(np.isnan(change[:, 0, 0]))
        note = f"{short} of the {len(change)} episodes are too short for the controls."
        return [note] if short and self._controlled else []

    def _dependence(self, paired: Ints) -> list[str]:
        of_each = list(self.episodes.values())
        subjects = {of_each[episode] for episode in paired}
        if not 1 < len(subjects) < len(paired):
            return []
        return [
            f"These {len(paired)} episodes of {len(subjects)} subjects are tested as if they were"
            " independent, which makes p too small. A contrast tests across the subjects."
        ]

    def _mean_networks(self, view: View) -> Floats | None:
        if len(self._setups) != 1:
            return None
        blank = (np.full((len(self._common),) * 2, np.nan), 1)
        return np.array([np.divide(*self._networks.get((view, s), blank)) for s in self.states])


def _views(recording: RecordingResult) -> Iterator[tuple[View, WindowAnalysis, Floats, Floats]]:
    """Each with its out-strengths by window, and its mean networks by state."""
    for number, analysis in enumerate(recording.analyses):
        yield (number, None), analysis, analysis.out_strength[()], analysis.state_cgci[()]
        if analysis.band_out_strength is not None:
            strengths, means = analysis.band_out_strength[()], analysis.state_spectral_granger[()]
            for index, band in enumerate(recording.bands["band"].tolist()):
                yield (number, band), analysis, strengths[:, index], means[:, index]


def _obstacle(setups: set[tuple[frozenset[str], float | None]]) -> str:
    """Strengths depend on the channels conditioned on and on what a lag spans."""
    channel_sets, rates = {keys for keys, _ in setups}, {rate for _, rate in setups}
    if len(channel_sets) > 1:
        odd = sorted(frozenset.union(*channel_sets) - frozenset.intersection(*channel_sets))
        return (
            f"No test: the episodes have different channels ({listing(odd)} not in all). Give"
            " them the same ones with 'channels' or 'drop'."
        )
    if len(rates) > 1:
        return "No test: the episodes have different sampling rates. Set 'resample'."
    return ""
