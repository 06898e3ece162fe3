"""What the terminal says when a run ends."""

import shlex
import shutil
from collections import defaultdict
from pathlib import Path

from gcore.errors import listing
from gcore.planning.plan import RESULTS, Job, Plan

_MOST_SHOWN = 20


def where_to_look() -> str:
    folder = RESULTS.absolute()
    return f"Results are in {folder}\nView them with: cgci view {shlex.quote(str(folder))}"


def describe_warnings(plan: Plan) -> list[str]:
    """Each distinct note of the published results, once, with the results that it concerns."""
    from gcore.store.files import read_notes  # h5py is not needed to plan

    concerned = defaultdict(list)
    for name in plan.published:
        if name.endswith(".h5") and (RESULTS / name).exists():
            for note in read_notes(RESULTS / name):
                concerned[note].append(Path(name).stem)
    lines = [f"Note for {listing(names, most=3)}: {note}" for note, names in concerned.items()]
    return _shortened(lines, "The viewer shows all notes under Provenance.")


def describe_failure(plan: Plan, unfinished: int) -> list[str]:
    failed = [
        job for job in plan.jobs.values() if job.log.exists() and not Path(job.output).exists()
    ]
    lines = _shortened(
        [f"Failed: {job.title}: {_cause(job)}" for job in failed], "See results/logs."
    )
    if shutil.disk_usage(RESULTS).free < 1 << 24:
        lines.append(f"The disk that holds {RESULTS.absolute()} is full. Free some space.")
    done = len(plan.published) - unfinished
    return [
        *lines,
        f"{done} of {len(plan.published)} results are finished and kept in {RESULTS.absolute()}."
        " Remove the cause and run the same command again: only the rest is computed.",
    ]


def _cause(job: Job) -> str:
    lines = job.log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
    if not lines:
        return "stopped without a message: it was interrupted, or ran out of time, memory or disk."
    if lines[-1].startswith("Error: "):
        return lines[-1].removeprefix("Error: ")
    return f"{lines[-1]} (see {job.log})"


def _shortened(lines: list[str], where: str) -> list[str]:
    rest = len(lines) - _MOST_SHOWN
    return lines[:_MOST_SHOWN] + ([f"And {rest} more. {where}"] if rest > 0 else [])
