"""One run: its plan, its batches, and the file from which its jobs read them."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from gcore.base.atomic import write_text
from gcore.pipeline.planning.plan import PLAN_FILE, Job, Plan
from gcore.pipeline.running.batches import Batch


@dataclass(frozen=True)
class Schedule:
    plan: Plan
    batches: dict[str, Batch]
    forced: list[str]  # the outputs that are to be computed although they exist
    retries: int
    is_module: bool

    def save(self) -> None:
        saved = vars(self) | self.plan.as_json()
        saved["batches"] = list(map(vars, self.batches.values()))
        write_text(PLAN_FILE, json.dumps({key: saved[key] for key in _SAVED}))

    @classmethod
    def load(cls) -> "Schedule":
        saved = json.loads(PLAN_FILE.read_text(encoding="utf-8"))
        batches = {batch["name"]: Batch(**batch) for batch in saved["batches"]}
        settings = (saved[key] for key in ("forced", "retries", "is_module"))
        return cls(Plan.from_json(saved), batches, *settings)

    def jobs_of(self, batch: Batch) -> list[Job]:
        return [self.plan.jobs[key] for key in batch.keys]

    @cached_property
    def batch_of(self) -> dict[str, Batch]:
        """By the output of each of its jobs."""
        return {job.output: b for b in self.batches.values() for job in self.jobs_of(b)}

    def missing_jobs(self, names: Iterable[str]) -> list[Job]:
        """List the jobs that run when the files with these public names are made."""
        outputs = {self.plan.published[name] for name in names}
        while True:
            missing = self.jobs_needed_for(outputs)
            # Snakemake also renews each published file that follows from a batch that runs.
            running = {self.batch_of[job.output].name for job in missing}
            for batch in self.batches.values():
                if not running.isdisjoint(batch.inputs):
                    running.add(batch.name)
            renewed = {o for o in self.plan.published.values() if self.batch_of[o].name in running}
            if renewed <= outputs:
                return missing
            outputs |= renewed

    def jobs_needed_for(self, outputs: Iterable[str]) -> list[Job]:
        """List the jobs that are forced, or that these outputs still need."""
        needed, forced, missing = set(outputs), set(self.forced), []
        for job in reversed(self.plan.jobs.values()):
            if job.output in forced or (job.output in needed and not Path(job.output).exists()):
                missing.append(job)
                needed.update(job.inputs)
        return missing[::-1]


_SAVED = ("jobs", "published", "batches", "forced", "retries", "is_module")
