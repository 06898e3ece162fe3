"""What the terminal says when a run ends."""

import shlex
import shutil
import sys
from collections import Counter
from logging import Logger, LogRecord
from pathlib import Path
from typing import Any

from gcore.pipeline.planning.plan import RESULTS, Job, Plan
from gcore.pipeline.running.schedule import Schedule
from gcore.report.words.terms import counted

_MOST_SHOWN = 20
_ROUTINE_EVENTS = ("job_finished", "progress", "run_info")
_ROUTINE_LINES = ("Select jobs to", "Execute ", "Touching output")
_UNFINISHED = "gcore.pipeline.running publish"


def where_to_look() -> str:
    folder = RESULTS.absolute()
    quoted = f'"{folder}"' if sys.platform == "win32" else shlex.quote(str(folder))
    return (
        f"Results are in {folder}\nEach folder in its report/ has a page, index.html."
        f"\nView them with: cgci view {quoted}"
    )


def describe_work(schedule: Schedule, missing: list[Job]) -> str:
    steps = Counter(job.step for job in missing)
    batches = len({schedule.batch_of[job.output].name for job in missing})
    listed = ", ".join(f"{count:,} {step}" for step, count in steps.items())
    return f"To compute, in {counted(batches, 'job')}: {listed}."


def hide_routine_lines(logger: Any) -> None:
    """The bar and the closing lines say all that they do, and no --quiet drops only them."""

    def is_worth_showing(record: LogRecord) -> bool:
        text, event = str(record.msg), getattr(record, "event", None)
        ours = text.startswith("RuleException") and _UNFINISHED in text
        return not (ours or event in _ROUTINE_EVENTS or text.startswith(_ROUTINE_LINES))

    if isinstance(logger, Logger):
        logger.addFilter(is_worth_showing)


def describe_end(plan: Plan) -> list[str]:
    """Give the findings, what needs action, and then where to look or what failed."""
    from gcore.pipeline.running.closing import closing_words  # h5py is not needed to plan

    done = sum((RESULTS / name).exists() for name in plan.published)
    if done == len(plan.published):
        return [*closing_words(plan, is_finished=True), "", where_to_look()]
    failures = describe_failures(plan)
    count = (
        f"{done} of {len(plan.published)} results are finished and kept in {RESULTS.absolute()}."
    )
    if failures:
        count += " Remove the cause and run the same command again: only the rest is computed."
    return [*closing_words(plan, is_finished=False), "", *failures, count]


def describe_failures(plan: Plan) -> list[str]:
    failed = [
        job for job in plan.jobs.values() if job.log.exists() and not Path(job.output).exists()
    ]
    lines = [f"Failed: {job.title}: {_cause(job)}" for job in failed]
    if len(lines) > _MOST_SHOWN:
        lines[_MOST_SHOWN:] = [f"And {len(lines) - _MOST_SHOWN} more. See results/logs."]
    if shutil.disk_usage(RESULTS).free < 1 << 24:
        lines.append(f"The disk that holds {RESULTS.absolute()} is full. Free some space.")
    return lines


def _cause(job: Job) -> str:
    lines = job.log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
    if not lines:
        return "stopped without a message: it was interrupted, or ran out of time, memory or disk."
    if lines[-1].startswith("Error: "):
        return lines[-1].removeprefix("Error: ")
    return f"{lines[-1]} (see {job.log})"
