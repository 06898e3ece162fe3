"""Bring the results folder into line with a schedule, before Snakemake looks at it."""

import errno
import os
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from gcore.base.atomic import PARTIAL_PATTERN, remove
from gcore.errors import InputError
from gcore.pipeline.planning.plan import CACHE, LOGS, RESULTS, Job
from gcore.pipeline.running.batches import RECEIPTS
from gcore.pipeline.running.publishing import publish_recordings, withdraw, withdraw_outdated
from gcore.pipeline.running.schedule import Schedule

# All receipts get this date, the first of 2000, so that none is newer than another.
_LONG_AGO = 946_684_800


def begin(schedule: Schedule, missing: list[Job], repeated: set[str]) -> None:
    """``repeated`` are the outputs whose batches must run although they are complete."""
    lock(CACHE.absolute())
    for leftover in [*RESULTS.rglob(PARTIAL_PATTERN), *(LOGS / "batches").glob("*")]:
        remove(leftover)
    withdraw_outdated(schedule.plan)
    forced = set(schedule.forced)
    kept = {name: o for name, o in schedule.plan.published.items() if o not in forced}
    withdraw(schedule.plan.published.keys() - kept.keys())
    publish_recordings(kept)
    for job in missing:
        remove(job.log)
    complete = write_receipts(schedule) - {Path(schedule.batch_of[o].receipt) for o in repeated}
    # A batch in which a job failed has left one too, so that the other jobs' results went on.
    for receipt in set(RECEIPTS.glob("*/*")) - complete:
        remove(receipt)
    schedule.save()


def write_receipts(schedule: Schedule) -> set[Path]:
    """For the batches whose outputs all exist, whichever earlier batches made them."""
    receipts = {
        Path(batch.receipt)
        for batch in schedule.batches.values()
        if all(Path(job.output).exists() for job in schedule.jobs_of(batch))
    }
    for receipt in receipts:
        receipt.parent.mkdir(parents=True, exist_ok=True)
        receipt.touch()
        os.utime(receipt, (_LONG_AGO, _LONG_AGO))
    return receipts


@cache
def lock(folder: Path) -> BinaryIO:
    """Until this process ends. Snakemake's own lock lets runs pass whose files have other names."""
    folder.mkdir(parents=True, exist_ok=True)
    file = (folder / "lock").open("ab")
    try:
        if sys.platform == "win32":
            windows = import_module("msvcrt")
            windows.locking(file.fileno(), windows.LK_NBLCK, 1)
        else:
            posix = import_module("fcntl")
            posix.flock(file, posix.LOCK_EX | posix.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise InputError(
                f"Another run is using '{folder.parent}'. Wait for it, or use another folder."
            ) from None
        print("Warning: This file system has no locks. Start no second run here.", file=sys.stderr)
    return file
