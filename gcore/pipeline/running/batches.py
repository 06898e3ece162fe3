"""Put the jobs of each step into batches, each of which Snakemake runs as one process.

Starting a process costs more than most jobs do. The batches follow from the plan alone, and each is
named by its jobs and its inputs, so Snakemake sees from a name whether the work is done.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import accumulate, groupby

from gcore.pipeline.planning.plan import CACHE, Job, Plan, digest, readable

RECEIPTS = CACHE / "batches"
# The number of batches grows with the root of the work, which suits a laptop and a cluster alike.
_SHORTEST_SECONDS, _LONGEST_SECONDS = 3, 600
# Slower nodes and the orthogonal fallback must fit in the time that is asked for.
_TIME_MARGIN = 20
_BASE_MINUTES = 10


@dataclass(frozen=True)
class Batch:
    step: str
    name: str
    keys: list[str]
    inputs: list[str]  # the names of the batches whose outputs it reads
    threads: int
    megabytes: int
    seconds: float  # on one thread

    @property
    def receipt(self) -> str:
        """The empty file that stands for its outputs, since a rule has a fixed number of them."""
        return f"{RECEIPTS.as_posix()}/{self.step}/{self.name}"

    @property
    def minutes(self) -> int:
        """To ask a cluster for."""
        return _BASE_MINUTES + int(_TIME_MARGIN * self.seconds / self.threads / 60)


def lay_batches(plan: Plan) -> dict[str, Batch]:
    """By name, and each after its inputs. No batch mixes steps, studies or simulations."""
    alike: dict[tuple[str, str, int], list[Job]] = defaultdict(list)
    for job in plan.jobs.values():
        alike[job.entry, job.step, job.cost.threads].append(job)
    groups = [group for jobs in alike.values() for group in _split(jobs)]
    group_of = {job.output: number for number, jobs in enumerate(groups) for job in jobs}
    needs = {
        number: sorted({group_of[path] for job in jobs for path in job.inputs})
        for number, jobs in enumerate(groups)
    }
    batches: dict[int, Batch] = {}
    for number in TopologicalSorter(needs).static_order():
        jobs, inputs = groups[number], [batches[earlier].name for earlier in needs[number]]
        keys = [job.key for job in jobs]
        batches[number] = Batch(
            jobs[0].step,
            f"{readable(jobs[0].entry)}.{digest([keys, inputs])}",
            keys,
            inputs,
            jobs[0].cost.threads,
            max(job.cost.megabytes for job in jobs),
            sum(job.cost.seconds for job in jobs),
        )
    return {batch.name: batch for batch in batches.values()}


def _split(jobs: list[Job]) -> list[list[Job]]:
    """Runs of about equal cost. Neighbours stay together, so a batch needs few earlier ones."""
    ends = list(accumulate(job.cost.seconds for job in jobs))
    seconds = ends[-1] / jobs[0].cost.threads
    count = math.ceil(max(math.sqrt(seconds / _SHORTEST_SECONDS), seconds / _LONGEST_SECONDS))
    share_of = {
        job.key: int(count * (end - job.cost.seconds / 2) / ends[-1])
        for job, end in zip(jobs, ends, strict=True)
    }
    return [list(run) for _, run in groupby(jobs, lambda job: share_of[job.key])]
