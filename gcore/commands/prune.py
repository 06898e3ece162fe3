"""`cgci prune`: delete the cached work and logs that the last run did not use."""

import json
from pathlib import Path

from gcore.base.atomic import PARTIAL_PATTERN, remove
from gcore.errors import InputError
from gcore.pipeline.planning.plan import CACHE, LOGS, PLAN_FILE, Plan
from gcore.pipeline.running.folder import lock


def prune() -> int:
    if not PLAN_FILE.exists():
        raise InputError("No run has used this folder. Go to the one that holds results/.")
    lock(CACHE.absolute())
    plan = Plan.from_json(json.loads(PLAN_FILE.read_text(encoding="utf-8")))
    used = {path for job in plan.jobs.values() for path in (Path(job.output), job.log)}
    freed = 0
    for path in [*CACHE.glob("*/*.*"), *LOGS.glob("*/*.log")]:
        # A job of a run that was killed may still be writing a partial file.
        if path not in used and not path.match(PARTIAL_PATTERN):
            freed += sum(file.stat().st_size for file in [path, *path.rglob("*")])
            remove(path)
    print(f"Freed {freed / 1e6:.0f} MB.")
    return 0
