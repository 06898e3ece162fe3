"""Keep Snakemake's Slurm plugin from waiting for jobs that have left the queue.

Where it asks `squeue`, it takes a job that Slurm has forgotten (after MinJobAge) as running.
"""

import math
import subprocess
import sys
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

_UNKNOWN_PLUGIN = (
    "This Slurm plugin differs from those that cgci knows. If the run waits for a job that has"
    " ended, install the version in cgci's constraints.txt."
)


def mend(plugin: Any) -> None:
    needed = ("check_active_jobs", "get_status_command", "report_job_success", "report_job_error")
    if not all(hasattr(getattr(plugin, "Executor", None), name) for name in needed):
        print(f"Warning: {_UNKNOWN_PLUGIN}", file=sys.stderr)
        return
    check = plugin.Executor.check_active_jobs

    async def check_active_jobs(executor: Any, active: list[Any]) -> AsyncIterator[Any]:
        asks_queue = active and executor.get_status_command() == "squeue"
        run = getattr(executor, "run_uuid", None)
        queued = _queued(run) if asks_queue and run else None
        known = []
        for submitted in active:
            # The tasks of an array share its number while they wait.
            if queued is None or submitted.external_jobid.partition("_")[0] in queued:
                known.append(submitted)
            elif all(Path(output).exists() for output in submitted.job.output):
                executor.report_job_success(submitted)
            else:
                executor.report_job_error(
                    submitted, msg="It left Slurm's queue without its output. "
                )
        async for submitted in check(executor, known):
            yield submitted

    plugin.Executor.check_active_jobs = check_active_jobs
    # For a low MinJobAge it would turn to sacct, which never answers without accounting.
    plugin.get_min_job_age = lambda: math.inf


def _queued(run: str) -> set[str] | None:
    command = ["squeue", "--noheader", "--states=all", "--format=%F", "--name", run]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    return None if done.returncode else set(done.stdout.split())
