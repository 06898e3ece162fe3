"""Run a batch's untried jobs: python -m gcore.pipeline.running.worker NAME THREADS.

Settings travel in the plan's file, so that no text of the user's passes through a shell.
"""

import errno
import gc
import os
import sys
import traceback
from contextlib import redirect_stderr, suppress
from importlib import import_module
from pathlib import Path
from typing import TextIO

from gcore.base import notices
from gcore.base.code_digests import code_digest
from gcore.errors import InputError
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.planning.plan import LOGS, Job
from gcore.pipeline.running.publishing import publish_recordings
from gcore.pipeline.running.schedule import Schedule

# The exit code after a fault such as a full disk. Any other but 0 means that the process died.
MAY_PASS_ANOTHER_TIME = 75
_THREAD_LIMITS = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    "VECLIB_MAXIMUM_THREADS",  # Apple's
)


def work(name: str, threads: int) -> bool:
    """Returns whether another attempt would do no better."""
    # Set before numpy loads. Threads go to whole fits, and sums then never depend on their number.
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    # Imports make many objects and no garbage; collecting seldom saves a fifth of the start-up.
    gc.set_threshold(100_000)
    notices.on_compiling = _announce_compiling
    schedule, settled = Schedule.load(), True
    public_name = {cached: public for public, cached in schedule.plan.published.items()}
    for job in schedule.jobs_of(schedule.batches[name]):
        # A job whose input failed is passed over; that one's log says why.
        if job.is_untried and all(Path(path).exists() for path in job.inputs):
            job.log.parent.mkdir(parents=True, exist_ok=True)
            with job.log.open("w", encoding="utf-8", buffering=1) as log:
                settled &= _attempt(job, threads, log)
            if not job.log.stat().st_size and Path(job.output).exists():
                job.log.unlink()
        if job.output in public_name:
            publish_recordings({public_name[job.output]: job.output})
    return settled


def _announce_compiling() -> None:
    """Once in a run. Standard error goes to the log, and standard output to the user."""
    with suppress(OSError):
        (LOGS / "batches" / "compiling").touch(exist_ok=False)
        print(notices.COMPILING_NOTICE, flush=True)


def _attempt(job: Job, threads: int, log: TextIO) -> bool:
    try:
        with redirect_stderr(log):
            run_job(job, threads)
    except InputError as error:
        print(f"Error: {error}", file=log)
    except MemoryError:
        print(
            "Error: Out of memory. Give the job more, or use fewer threads or channels.", file=log
        )
        return False
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            problem = f"The output cannot be written: {error.strerror}. Free some disk space."
            print(f"Error: {problem}", file=log)
        else:
            traceback.print_exc(file=log)
        return False
    return True


def run_job(job: Job, threads: int) -> None:
    if job.code != code_digest(*job.modules):
        raise InputError("cgci's code changed while this job waited. Run again.")
    task = Task(job.path, threads, job.code)
    import_module(job.modules[0]).run(task, job.work)


if __name__ == "__main__":
    # The outputs are complete and closed, and unloading the libraries takes a while.
    os._exit(0 if work(sys.argv[1], int(sys.argv[2])) else MAY_PASS_ANOTHER_TIME)
