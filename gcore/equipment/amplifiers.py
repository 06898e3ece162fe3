"""Sort a study's recordings by the delays that they share.

Delays of each recording's own would also absorb its real flow. So all share one set, unless some
clearly need another.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gcore.base.parallel import one_blas_thread
from gcore.equipment.delays import (
    Delays,
    are_clearly_better,
    are_remixed,
    fit_delays,
    lagged_dependence,
    places_of_channels,
    slopes_of_dependence,
)
from gcore.equipment.phases import MEASURED, UNMIXED, Phases


@dataclass(frozen=True)
class Amplifier:
    recordings: list[int]
    delays: Delays  # the best estimate, also where it is only noise or real flow
    has_delays: bool
    is_remixed: bool  # see `Phases`
    # The mean lagged dependence of its recordings, as they are and with these delays undone.
    before: float
    after: float

    @property
    def can_be_undone(self) -> bool:
        return self.has_delays and not self.is_remixed

    @property
    def span(self) -> float:
        return max(self.delays.values()) - min(self.delays.values())

    @property
    def explained(self) -> float:
        """The share of the lagged dependence that the delays explain."""
        return float(np.clip(1 - self.after / self.before, 0, 1)) if self.before > 0 else 0.0


class _Group(NamedTuple):
    members: dict[int, Phases]
    delays: Delays

    @classmethod
    def of(cls, members: dict[int, Phases]) -> "_Group":
        members = dict(sorted(members.items()))
        return cls(members, fit_delays(list(members.values())))

    def rejects(self, rival: Delays) -> bool:
        return are_clearly_better(self.delays, rival, list(self.members.values()))

    def differs_from(self, other: "_Group") -> bool:
        """A noisy estimate fits the other group badly, so each must reject the other's."""
        return self.rejects(other.delays) and other.rejects(self.delays)


def find_amplifiers(recordings: Sequence[Phases]) -> list[Amplifier]:
    """Return the amplifiers, in the order of their first recordings.

    Unmixed recordings belong to none. Those that could not be measured belong to the only one, if
    there is only one.
    """
    measured = {n: phases for n, phases in enumerate(recordings) if phases.outcome == MEASURED}
    if not measured:
        return []
    with one_blas_thread():
        groups = [g for part in _by_channels(measured) for g in _merged(_split(_Group.of(part)))]
        groups.sort(key=lambda group: min(group.members))
        unknown = [n for n, p in enumerate(recordings) if p.outcome not in (MEASURED, UNMIXED)]
        found = [_amplifier(group, unknown if len(groups) == 1 else []) for group in groups]
    return [part for amplifier in found for part in _remixed_apart(amplifier, recordings)]


def _remixed_apart(amplifier: Amplifier, recordings: Sequence[Phases]) -> list[Amplifier]:
    """Set apart the few remixed recordings of an amplifier, which a shift would spoil."""
    remixed = [number for number in amplifier.recordings if recordings[number].is_remixed]
    others = [number for number in amplifier.recordings if number not in remixed]
    if not (amplifier.can_be_undone and remixed):
        return [amplifier]
    return [
        replace(amplifier, recordings=others),
        replace(amplifier, recordings=remixed, is_remixed=True),
    ]


def _amplifier(group: _Group, further: list[int]) -> Amplifier:
    members = list(group.members.values())
    return Amplifier(
        recordings=sorted([*group.members, *further]),
        delays=group.delays,
        has_delays=group.rejects({}),
        is_remixed=are_remixed(members),
        before=float(np.mean([lagged_dependence(phases, {}) for phases in members])),
        after=float(np.mean([lagged_dependence(phases, group.delays) for phases in members])),
    )


def _by_channels(recordings: dict[int, Phases]) -> list[dict[int, Phases]]:
    """Part the recordings where they have no channel in common, as patients' implants may."""
    parts: list[tuple[set[int], dict[int, Phases]]] = []
    _, places = places_of_channels([phases.names for phases in recordings.values()])
    for (number, phases), own in zip(recordings.items(), places, strict=True):
        channels, members = set(own), {number: phases}
        for others in [part for part in parts if not channels.isdisjoint(part[0])]:
            parts.remove(others)
            channels, members = channels | others[0], members | others[1]
        parts.append((channels, members))
    return [members for _, members in parts]


def _split(group: _Group) -> list[_Group]:
    """Halve a group for as long as its halves clearly differ."""
    halves = _halves(group)
    if not halves or not halves[0].differs_from(halves[1]):
        return [group]
    return [part for half in halves for part in _split(half)]


def _halves(group: _Group) -> list[_Group]:
    """Part the recordings by the way in which they pull at the shared delays; or return nothing."""
    recordings = list(group.members.values())
    if len(recordings) < 2:
        return []
    names, places = places_of_channels([phases.names for phases in recordings])
    pulls = np.zeros((len(recordings), len(names)))
    for pull, phases, own in zip(pulls, recordings, places, strict=True):
        pull[own] = slopes_of_dependence(phases, group.delays)
    along_main_axis = np.linalg.svd(pulls - pulls.mean(axis=0), full_matrices=False).U[:, 0]
    middle = (along_main_axis.min() + along_main_axis.max()) / 2
    halves = _grouped(group.members, (along_main_axis > middle).tolist())
    if not halves:
        return []
    first, second = (half.delays for half in halves)
    sides = [lagged_dependence(p, second) < lagged_dependence(p, first) for p in recordings]
    if sides == [number in halves[1].members for number in group.members]:
        return halves
    return _grouped(group.members, sides)


def _grouped(members: dict[int, Phases], sides: list[bool]) -> list[_Group]:
    halves: tuple[dict[int, Phases], ...] = ({}, {})
    for (number, phases), side in zip(members.items(), sides, strict=True):
        halves[side][number] = phases
    return [_Group.of(half) for half in halves] if all(halves) else []


def _merged(groups: list[_Group]) -> list[_Group]:
    """Join the groups that do not differ, since halving may have cut through an amplifier's."""
    merged: list[_Group] = []
    for group in sorted(groups, key=lambda group: -len(group.members)):
        for place, other in enumerate(merged):
            if not group.differs_from(other):
                merged[place] = _Group.of(other.members | group.members)
                break
        else:
            merged.append(group)
    return merged
