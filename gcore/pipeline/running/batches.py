"""Put the missing jobs into batches, each of which Snakemake runs as one process.

Starting a process costs more than most jobs do. Jobs that feed each other form a chain, such as all
those of one recording. Short chains share a batch, and long ones are spread over several.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from gcore.pipeline.planning.plan import Job, Plan

# These wait for many chains, so they start a chain of their own.
_JOINING = {"choose_order", "spatial_filter", "contrast", "compare", "score", "report"}
# Slower nodes and the orthogonal fallback must fit in the time that is asked for.
_TIME_MARGIN = 20
_BASE_MINUTES = 10


@dataclass(frozen=True)
class Batch:
    step: str  # the costliest among its jobs; its rule has that name
    keys: list[str]
    after: list[int]  # the batches that it waits for
    threads: int
    megabytes: int
    seconds: float  # on one thread

    @property
    def minutes(self) -> int:
        """To ask a cluster for."""
        return _BASE_MINUTES + int(_TIME_MARGIN * self.seconds / self.threads / 60)


@dataclass(frozen=True)
class Capacity:
    """How many batches run at once, and how many seconds of work suit one."""

    slots: int
    shortest: float
    longest: float

    @classmethod
    def of(cls, cores: int | None, cluster_jobs: int | None) -> "Capacity":
        return cls(cluster_jobs, 60, 600) if cluster_jobs else cls(cores or 1, 1.5, 120)

    def batches_for(self, seconds: float) -> int:
        if seconds > self.slots * self.longest:
            return self.slots * math.ceil(seconds / self.slots / self.longest)
        return min(self.slots, math.ceil(seconds / self.shortest))


def missing_jobs(plan: Plan, forced: Collection[str] = ()) -> list[Job]:
    """Those that the results still need, inputs first. ``forced`` steps count as missing."""
    stale: set[str] = set()
    for job in plan.jobs.values():
        if job.step in forced or stale.intersection(job.inputs):
            stale.add(job.output)
    needed, missing = set(plan.published.values()), []
    for job in reversed(plan.jobs.values()):
        if job.output in needed and (job.output in stale or not Path(job.output).exists()):
            missing.append(job)
            needed.update(job.inputs)
    return missing[::-1]


def lay_batches(jobs: list[Job], capacity: Capacity, by_step: bool = False) -> list[Batch]:
    """``by_step``, no batch mixes steps, so that a run can stop at one."""
    levels = _chains(jobs)
    groups: list[tuple[list[Job], int]] = []
    for _, chains in sorted(levels.items()):
        share = _seconds(job for chain in chains for job in chain) / capacity.slots
        limit = min(max(share, 5 * capacity.shortest), capacity.longest)
        short = []
        for chain in chains:
            joins = chain[0].step in _JOINING
            if by_step or _seconds(chain) > (capacity.longest if joins else limit):
                groups += _spread(chain, capacity)
            elif joins:
                groups.append((chain, 1))
            else:
                short.append(chain)
        groups += [(group, 1) for group in _packed(short, capacity)]
    owner = {job.output: number for number, (own, _) in enumerate(groups) for job in own}
    return [_batch(own, threads, number, owner) for number, (own, threads) in enumerate(groups)]


def _chains(jobs: list[Job]) -> dict[int, list[list[Job]]]:
    """By level. A chain needs only chains of lower levels."""
    by_output = {job.output: job for job in jobs}
    level: dict[str, int] = {}
    leader = {job.output: job.output for job in jobs}

    def leader_of(output: str) -> str:
        while leader[output] != output:
            leader[output] = leader[leader[output]]
            output = leader[output]
        return output

    for job in jobs:
        inputs, joins = [by_output[p] for p in job.inputs if p in by_output], job.step in _JOINING
        steps = (level[own.output] + (joins != (own.step in _JOINING)) for own in inputs)
        level[job.output] = max(steps, default=int(joins))
        for own in inputs:
            if level[own.output] == level[job.output]:
                leader[leader_of(own.output)] = leader_of(job.output)
    chains: dict[int, dict[str, list[Job]]] = defaultdict(lambda: defaultdict(list))
    for job in jobs:
        chains[level[job.output]][leader_of(job.output)].append(job)
    return {number: list(own.values()) for number, own in chains.items()}


def _spread(chain: list[Job], capacity: Capacity) -> Iterable[tuple[list[Job], int]]:
    depth: dict[str, int] = {}
    stages: dict[tuple[int, str, int], list[list[Job]]] = defaultdict(list)
    for job in chain:
        depth[job.output] = 1 + max((depth.get(path, 0) for path in job.inputs), default=0)
        stages[depth[job.output], job.step, job.cost.threads].append([job])
    for (_, _, threads), own in sorted(stages.items()):
        yield from ((group, threads) for group in _packed(own, capacity))


def _packed(chains: list[list[Job]], capacity: Capacity) -> list[list[Job]]:
    """The longest first, each into the lightest batch so far."""
    count = min(capacity.batches_for(sum(map(_seconds, chains))), len(chains))
    groups: list[list[Job]] = [[] for _ in range(count)]
    loads = [(0.0, index) for index in range(count)]
    for chain in sorted(chains, key=_seconds, reverse=True):
        load, index = loads[0]
        groups[index] += chain
        heapq.heapreplace(loads, (load + _seconds(chain), index))
    return groups


def _batch(jobs: list[Job], threads: int, number: int, owner: dict[str, int]) -> Batch:
    by_step: dict[str, float] = defaultdict(float)
    for job in jobs:
        by_step[job.step] += job.cost.seconds
    return Batch(
        max(by_step, key=by_step.__getitem__),
        [job.key for job in jobs],
        sorted({owner.get(path, number) for job in jobs for path in job.inputs} - {number}),
        threads,
        max(job.cost.megabytes for job in jobs),
        _seconds(jobs),
    )


def _seconds(jobs: Iterable[Job]) -> float:
    return sum(job.cost.seconds for job in jobs)
