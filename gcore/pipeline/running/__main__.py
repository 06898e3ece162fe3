"""What Snakemake's rules call: batch NAME THREADS ATTEMPT, or publish NAME."""

import subprocess
import sys
from pathlib import Path

from gcore.base.atomic import remove
from gcore.errors import InputError
from gcore.pipeline.planning.plan import last_published
from gcore.pipeline.running.publishing import publish
from gcore.pipeline.running.schedule import Schedule
from gcore.pipeline.running.worker import MAY_PASS_ANOTHER_TIME


def supervise(name: str, threads: str, attempt: str) -> int:
    """Go on after a job that kills its process, as by lack of memory, so that it fails alone."""
    schedule = Schedule.load()
    if name not in schedule.batches:
        raise InputError("Another run has begun in this folder while this job waited.")
    jobs, forced = schedule.jobs_of(schedule.batches[name]), set(schedule.forced)
    for job in jobs:
        if job.output in forced and attempt == "1":
            remove(Path(job.output))
        if not Path(job.output).exists():
            remove(job.log)
    worker, settled = [sys.executable, "-P", "-m", "gcore.pipeline.running.worker"], True
    while True:
        untried = sum(job.is_untried for job in jobs)
        code = subprocess.call([*worker, name, threads])
        settled &= not code
        if code in (0, MAY_PASS_ANOTHER_TIME):
            break
        if untried == sum(job.is_untried for job in jobs):
            return 1
    # The last attempt counts as done, or the batch would hold up what its sound jobs lead to.
    return int(not settled and int(attempt) <= schedule.retries)


def publish_or_explain(name: str) -> int:
    if (cached := Path(last_published()[name])).exists():
        publish(name, cached)
        return 0
    if (schedule := Schedule.load()).is_module:  # Snakemake runs no handler of a module
        from gcore.pipeline.running.messages import describe_failures

        print(*describe_failures(schedule.plan), sep="\n", file=sys.stderr)
    return 1


if __name__ == "__main__":
    try:
        sys.exit(
            supervise(*sys.argv[2:]) if sys.argv[1] == "batch" else publish_or_explain(sys.argv[2])
        )
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: cannot use '{error.filename or 'a file'}': {error.strerror}.")
