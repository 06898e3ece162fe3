"""Keep the files that users see equal to the current plan's finished outputs."""

import json
import os
import shutil
from contextlib import suppress
from pathlib import Path

from gcore.atomic import PARTIAL_PATTERN, remove, staged, write_text
from gcore.planning.plan import RESULTS, Plan

# What was published, so that only our own files are ever withdrawn.
_LEDGER = RESULTS / "published.json"


def last_published() -> dict[str, str]:
    """`Plan.published` of the last run in this folder."""
    return dict(json.loads(_LEDGER.read_text(encoding="utf-8"))) if _LEDGER.exists() else {}


def begin(plan: Plan) -> None:
    """Before any job runs: withdraw what the plan outdates, and clear the remains of a failure."""
    remove(Path(plan.marker).parent)
    for partial in list(RESULTS.rglob(PARTIAL_PATTERN)):
        remove(partial)
    before = last_published()
    for name in before.keys() | plan.published.keys():
        if before.get(name) != plan.published.get(name):
            remove(RESULTS / name)
            with suppress(OSError):
                (RESULTS / name).parent.rmdir()
    write_text(_LEDGER, json.dumps(plan.published, indent=1))
    for job in plan.jobs.values():
        if not Path(job.output).exists():
            job.log.unlink(missing_ok=True)
    plan.save()


def publish(plan: Plan) -> int:
    """Give each finished output its public name. Returns how many are not finished."""
    finished = {
        name: Path(cached) for name, cached in plan.published.items() if Path(cached).exists()
    }
    for name, cached in finished.items():
        with staged(RESULTS / name) as partial:
            if cached.is_dir():
                # Tables and figures get edited in place, so they must not share the cache's data.
                shutil.copytree(cached, partial)
            else:
                _link_or_copy(cached, partial)
    return len(plan.published) - len(finished)


def _link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
