"""How long a run will take, and how much it will write."""

import shutil
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from gcore.base.notices import duration
from gcore.base.text import plain_number
from gcore.pipeline.planning.plan import Job
from gcore.pipeline.running.schedule import Schedule
from gcore.report.words.terms import counted

_SECONDS_TO_START_A_BATCH = 1.5
_WORTH_SAYING = 20  # seconds
# Until this much of the run is done, the plan counts for more than the speed seen so far. The first
# steps are unlike the others, and may wait for their kernels to be compiled.
_TRUSTED_SHARE, _TRUSTED_SECONDS = 0.25, 30


@dataclass(frozen=True)
class Forecast:
    """``seconds`` has what each job adds to the run's time, by its output."""

    seconds: dict[str, float]
    stored: float  # bytes
    cores: int | None  # None on a cluster, where the time is that of one core

    @classmethod
    def of(cls, schedule: Schedule, missing: Sequence[Job], cores: int | None) -> "Forecast":
        batches = [schedule.batch_of[job.output] for job in missing]
        sizes = Counter(batch.name for batch in batches)
        # A step can keep only as many cores busy as its batches have threads.
        threads: dict[str, int] = defaultdict(int)
        for name in sizes:
            threads[schedule.batches[name].step] += schedule.batches[name].threads
        seconds = {}
        for job, batch in zip(missing, batches, strict=True):
            own = job.cost.seconds + _SECONDS_TO_START_A_BATCH / sizes[batch.name]
            seconds[job.output] = own / min(cores or 1, threads[job.step])
        return cls(seconds, sum(job.cost.stored for job in missing), cores)

    @property
    def total(self) -> float:
        return sum(self.seconds.values())

    def describe(self) -> str:
        """Say what a long run will cost, and warn if the disk is too small. Else say nothing."""
        free = shutil.disk_usage(".").free
        if self.total < _WORTH_SAYING and self.stored < free:
            return ""
        where = f"on {counted(self.cores, 'core')}" if self.cores else "of one core's time"
        text = f"That takes about {duration(self.total)} {where}, and {_size(self.stored)} of disk."
        if self.stored < free:
            return text
        return f"{text} Warning: only {_size(free)} are free here."

    def seconds_left(self, spent: float, done: float) -> float:
        """Return the time left, if so many planned seconds were ``done`` in those ``spent``."""
        if not self.cores:  # a cluster's speed is unknown, and only what was seen can tell
            return spent * (self.total - done) / max(done, 1e-9)
        trusted = max(_TRUSTED_SHARE * self.total, _TRUSTED_SECONDS)
        return (self.total - done) * (spent + trusted) / (done + trusted)


def _size(stored: float) -> str:
    if stored < 1e9:
        return f"{plain_number(float(f'{max(stored / 1e6, 1):.2g}'))} MB"
    return f"{plain_number(float(f'{stored / 1e9:.2g}'))} GB"
