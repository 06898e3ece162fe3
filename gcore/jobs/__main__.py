"""Run one job of the saved plan: python -m gcore.jobs KEY THREADS.

Settings travel in the plan's file, so that no text of the user's passes through a shell.
"""

import errno
import gc
import os
import sys
from importlib import import_module
from pathlib import Path

from gcore.errors import InputError
from gcore.planning.plan import Plan
from gcore.sources import code_digest


def main(key: str, threads: int) -> None:
    # Set before numpy loads. Threads go to whole fits, and sums then never depend on their number.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    # Imports make many objects and no garbage; collecting seldom saves a fifth of the start-up.
    gc.set_threshold(100_000)
    from gcore.jobs.task import Task

    job = Plan.load().jobs.get(key)
    if job is None or job.code != code_digest(*job.modules):
        raise InputError("The plan or cgci's code changed while this job waited. Run again.")
    task = Task(
        inputs=[Path(path) for path in job.inputs],
        output=Path(job.output),
        recording_path=Path(job.recording_path),
        threads=threads,
        settings=job.settings,
        code=job.code,
    )
    import_module(f"gcore.jobs.{job.step}").run(task, **job.settings)


if __name__ == "__main__":
    try:
        main(sys.argv[1], int(sys.argv[2]))
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        sys.exit(f"Error: The output cannot be written: {error.strerror}. Free some disk space.")
    except MemoryError:
        sys.exit("Error: Out of memory. Give the job more, or use fewer threads or channels.")
    # The output is complete and closed, and unloading the libraries takes a while.
    os._exit(0)
