"""The jobs of one run.

A job's output is named by a digest of all that it depends on: its settings, its code, and its
inputs' names. So a file that exists is current, whatever the dates say and whatever Snakemake
remembers, and a changed setting asks for new files without touching the old ones.
"""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gcore.atomic import write_text
from gcore.errors import InputError
from gcore.planning.costs import Cost
from gcore.sources import code_digest

RESULTS = Path("results")
CACHE = RESULTS / "cache"
LOGS = RESULTS / "logs"
PLAN_FILE = CACHE / "plan.json"

# Snakemake holds every job in memory and needs over a millisecond for each.
MAX_JOBS = 50_000


@dataclass
class Job:
    """A call of ``gcore.jobs.<step>.run``."""

    step: str
    key: str
    title: str
    settings: dict[str, Any]
    inputs: list[str]
    modules: list[str]
    code: str
    # These are not part of the key: moving a recording's folder recomputes nothing.
    recording_path: str = ""
    cost: Cost = field(default_factory=Cost)

    @property
    def output(self) -> str:
        return f"{CACHE}/{self.step}/{self.key}{'' if self.step == 'report' else '.h5'}"

    @property
    def log(self) -> Path:
        return LOGS / self.step / f"{self.key}.log"


@dataclass
class Plan:
    jobs: dict[str, Job] = field(default_factory=dict)
    # Each file or folder that users see, relative to RESULTS, and the cached output behind it.
    published: dict[str, str] = field(default_factory=dict)

    def add(
        self,
        step: str,
        label: str,
        title: str,
        settings: dict[str, Any],
        inputs: Sequence[Job] = (),
        modules: Sequence[str] = (),
        cost: Cost | None = None,
    ) -> Job:
        """Add a job, unless an equal one is there. ``modules`` are those it imports by name."""
        all_modules = [f"gcore.jobs.{step}", *modules]
        paths, code = [job.output for job in inputs], code_digest(*all_modules)
        readable = re.sub(r"[^A-Za-z0-9_.-]+", "_", label)[-80:].lstrip("-.")
        key = f"{readable}.{digest([step, settings, paths, code])}"
        if len(self.jobs) >= MAX_JOBS:
            raise InputError(
                f"The config asks for more than {MAX_JOBS:,} jobs, which is the limit. Use fewer"
                " combinations, larger chunks, or several folders with a config each."
            )
        job = Job(step, key, title, settings, paths, all_modules, code, cost=cost or Cost())
        return self.jobs.setdefault(key, job)

    @property
    def marker(self) -> str:
        """The file that exists only while exactly this plan's results are published."""
        return f"{CACHE}/published/{digest(self.published)}"

    def save(self) -> None:
        jobs = {key: vars(job) | {"cost": vars(job.cost)} for key, job in self.jobs.items()}
        write_text(PLAN_FILE, json.dumps({"jobs": jobs, "published": self.published}))

    @classmethod
    def load(cls) -> "Plan":
        saved = json.loads(PLAN_FILE.read_text(encoding="utf-8"))
        jobs = {k: Job(**job | {"cost": Cost(**job["cost"])}) for k, job in saved["jobs"].items()}
        return cls(jobs, saved["published"])


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]
