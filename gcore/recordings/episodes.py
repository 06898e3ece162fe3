"""Pool the windows of many recordings by episode and state, and compare the states."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from gcore.arrays import Floats
from gcore.errors import listing
from gcore.recordings.labels import identity
from gcore.recordings.states import AFTER, BEFORE, DURING
from gcore.recordings.statistics import PairedTest, compare_states, episode_caveat, fdr_adjusted
from gcore.store.recording import RecordingResult
from gcore.store.study import StateComparison
from gcore.tables import from_rows


@dataclass
class _Pool:
    """The fitted windows of one episode in one state, which may come from several recordings."""

    windows: int = 0
    mean_strength: float = 0.0
    out_strength: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    setups: set[tuple[frozenset[str], float | None]] = field(default_factory=set)


class Episodes:
    """Add recordings one by one, then compare. Labels match whatever their case."""

    def __init__(self) -> None:
        self._pools: dict[tuple[int, str, str], _Pool] = defaultdict(_Pool)
        self._networks: dict[tuple[int, str], tuple[Floats, int]] = {}
        self._spelling: dict[str, str] = {}
        self._state_starts: dict[str, list[float]] = defaultdict(list)
        self._common: dict[str, tuple[str, Floats]] = {}
        self._setups: set[tuple[frozenset[str], float | None]] = set()
        self._recordings_with: Counter[tuple[str, str]] = Counter()  # by episode and state
        self.episodes: dict[str, None] = {}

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

    def add(self, recording: RecordingResult) -> None:
        if not recording.states:
            return
        keys = [identity(name) for name in recording.names]
        if len(set(keys)) < len(keys):
            keys = recording.names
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
        self.episodes |= dict.fromkeys(intervals["episode"])
        own = {(e, spelt[s]) for e, s in zip(intervals["episode"], intervals["state"], strict=True)}
        self._recordings_with.update(own)

        for number, analysis in enumerate(recording.analyses):
            strength = analysis.out_strength[()]
            fitted = ~np.isnan(analysis.mean_strength)
            for index in np.unique(analysis.interval[fitted & (analysis.interval >= 0)]):
                rows = strength[fitted & (analysis.interval == index)]
                pool = self._pools[
                    number, intervals["episode"][index], spelt[intervals["state"][index]]
                ]
                pool.windows += len(rows)
                pool.mean_strength += rows.mean(axis=1).sum()
                for key, total in zip(keys, rows.sum(axis=0), strict=True):
                    pool.out_strength[key] += total
                pool.setups.add(setup)
            if len(self._setups) == 1:
                order = [keys.index(key) for key in self._common]
                for index in np.flatnonzero(analysis.state_windows):
                    at = (number, spelt[recording.states[index]])
                    total, count = self._networks.get(at, (0.0, 0))
                    network = analysis.state_cgci[index][np.ix_(order, order)]
                    self._networks[at] = (total + network, count + 1)

    def _known_rate(self, sfreq: float | None) -> float | None:
        """Resampling by a ratio of whole numbers can miss its target slightly."""
        known = (rate for _, rate in self._setups if rate and sfreq)
        return min((r for r in known if math.isclose(r, sfreq or 0, rel_tol=1e-3)), default=sfreq)

    def compare(self, number: int, alpha: float, **title: str | float) -> StateComparison:
        """Compare the states under the recordings' analysis of that number."""
        states, channels = self.states, len(self._common)
        pools = [
            [self._pools[number, episode, state] for state in states] for episode in self.episodes
        ]
        shape = (len(self.episodes), len(states))
        windows = np.array([[p.windows for p in row] for row in pools], dtype=np.int64).reshape(
            shape
        )
        counts = np.where(windows, windows, np.nan)
        mean = np.reshape([[p.mean_strength for p in row] for row in pools], shape) / counts
        totals = [[[p.out_strength[key] for key in self._common] for p in row] for row in pools]
        by_channel = np.reshape(totals, (*shape, channels)) / counts[:, :, None]

        tests, channel_tests = [], []
        for a, b in combinations(range(len(states)), 2):
            paired = np.flatnonzero(windows[:, a] * windows[:, b])
            setups = {setup for e in paired for s in (a, b) for setup in pools[e][s].setups}
            obstacle = _obstacle(setups)
            remark = obstacle or episode_caveat(len(paired), alpha)
            if not len(paired):
                tests.append((states[a], states[b], 0, *[np.nan] * len(PairedTest._fields), remark))
                continue
            test = compare_states(mean[paired, a], mean[paired, b], not obstacle)
            tests.append((states[a], states[b], len(paired), *test, remark))
            own = [
                compare_states(by_channel[paired, a, k], by_channel[paired, b, k], not obstacle)
                for k in range(channels)
            ]
            q_t = fdr_adjusted(np.array([test.p_t for test in own]))
            q_wilcoxon = fdr_adjusted(np.array([test.p_wilcoxon for test in own]))
            for name, test, *adjusted in zip(self.names, own, q_t, q_wilcoxon, strict=True):
                channel_tests.append((states[a], states[b], name, len(paired), *test, *adjusted))
        pair = ["first", "second"]
        return StateComparison(
            **title,  # type: ignore[arg-type]
            windows=windows,
            mean_strength=mean,
            out_strength=by_channel,
            state_cgci=self._mean_networks(number),
            tests=from_rows([*pair, "episodes", *PairedTest._fields, "remark"], tests),
            channel_tests=from_rows(
                [*pair, "channel", "episodes", *PairedTest._fields, "q_t", "q_wilcoxon"],
                channel_tests,
            ),
        )

    def _mean_networks(self, number: int) -> Floats | None:
        if len(self._setups) != 1:
            return None
        blank = (np.full((len(self._common),) * 2, np.nan), 1)
        return np.array([np.divide(*self._networks.get((number, s), blank)) for s in self.states])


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
