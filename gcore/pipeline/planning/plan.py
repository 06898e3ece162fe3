"""The jobs of one run.

A job's output is named by a digest of all that it depends on: its settings, its code, and its
inputs' names. So a file that exists is current, whatever the dates say and whatever Snakemake
remembers, and a changed setting asks for new files without touching the old ones.
"""

import hashlib
import json
import re
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from gcore.base.code_digests import code_digest
from gcore.errors import InputError
from gcore.pipeline.planning.costs import Cost
from gcore.pipeline.steps.work import Encoded, Work, decoded

RESULTS = Path("results")
CACHE = RESULTS / "cache"
LOGS = RESULTS / "logs"
PLAN_FILE = CACHE / "plan.json"
# What was published, so that only our own files are ever withdrawn.
LEDGER = RESULTS / "published.json"

# Every process reads the whole plan.
MAX_JOBS = 50_000
# Windows allows a whole path 260 characters.
_LONGEST_LABEL = 24


@dataclass
class Job:
    """A call of the function ``run`` in the first of its modules."""

    step: str
    key: str
    title: str
    settings: dict[str, Any]  # its work, as `Encoded` has it
    inputs: list[str]
    modules: list[str]
    code: str
    # These are not part of the key.
    files: list[str] = field(default_factory=list)  # the paths of the user's files that it reads
    entry: str = ""  # the study or simulation that first needed it
    cost: Cost = field(default_factory=Cost)

    @property
    def label(self) -> str:
        return self.key.rpartition(".")[0]

    @property
    def output(self) -> str:
        ending = "" if self.step == "report" else ".h5"
        return f"{CACHE.as_posix()}/{self.step}/{self.key}{ending}"

    @property
    def work(self) -> Any:
        return decoded(self.settings, self.files)

    @property
    def path(self) -> Path:
        """Its output, as the work of a later job names it."""
        return Path(self.output)

    @property
    def log(self) -> Path:
        return LOGS / self.step / f"{self.key}.log"

    @property
    def is_untried(self) -> bool:
        """A job that has begun has a log, and keeps it if it fails."""
        return not (self.path.exists() or self.log.exists())


@dataclass
class Plan:
    jobs: dict[str, Job] = field(default_factory=dict)
    # Each file or folder that users see, relative to RESULTS, and the cached output behind it.
    published: dict[str, str] = field(default_factory=dict)
    found: list[str] = field(default_factory=list)  # what a dry run says of the recordings
    entry: str = ""  # the study or simulation whose jobs are being added

    def add(self, work: Work, label: str, title: str, cost: Cost | None = None) -> Job:
        """Add a job, unless an equal one is there.

        The ``label`` begins the name of its output, and messages call it by its ``title``.
        """
        modules = [f"gcore.pipeline.jobs.{work.JOB or work.STEP}", *work.imports()]
        code, encoded = code_digest(*modules), Encoded(work)
        key = f"{readable(label)}.{digest([label, encoded.settings, code])}"
        if len(self.jobs) >= MAX_JOBS:
            raise InputError(
                f"The config asks for more than {MAX_JOBS:,} jobs, which is the limit. Use fewer"
                " combinations, larger chunks, or several folders with a config each."
            )
        job = Job(
            step=work.STEP,
            key=key,
            title=title,
            settings=encoded.settings,
            inputs=list(dict.fromkeys(encoded.inputs)),
            modules=modules,
            code=code,
            files=encoded.files,
            entry=self.entry,
            cost=cost or Cost(),
        )
        return self.jobs.setdefault(key, job)

    def as_json(self) -> dict[str, Any]:
        jobs = {key: vars(job) | {"cost": vars(job.cost)} for key, job in self.jobs.items()}
        return {"jobs": jobs, "published": self.published}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Plan":
        """Read a saved plan. One of an earlier release has other fields, and serves for pruning."""
        jobs = {}
        for key, job in saved["jobs"].items():
            jobs[key] = Job(
                **_fields_of(Job, job) | {"cost": Cost(**_fields_of(Cost, job["cost"]))}
            )
        return cls(jobs, saved["published"])


def _fields_of(record_type: type, saved: dict[str, Any]) -> dict[str, Any]:
    return {spec.name: saved[spec.name] for spec in fields(record_type) if spec.name in saved}


def last_published() -> dict[str, str]:
    """`Plan.published` of the last run in this folder."""
    return dict(json.loads(LEDGER.read_text(encoding="utf-8"))) if LEDGER.exists() else {}


def readable(label: str) -> str:
    """What a user's text may contribute to a file's name or a command."""
    plain = re.sub(r"[^A-Za-z0-9_.-]+", "_", label).lstrip("-.")
    half = _LONGEST_LABEL // 2
    return f"{plain[:half]}{plain[-half:]}" if len(plain) > _LONGEST_LABEL else plain


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]
