"""What the terminal says when a run ends."""

import shlex
import shutil
import sys
from collections import Counter
from logging import Logger, LogRecord
from pathlib import Path
from typing import Any

from gcore.errors import group_notes, listing
from gcore.pipeline.planning.plan import RESULTS, Job, Plan
from gcore.pipeline.running.schedule import Schedule
from gcore.report.wording import counted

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


def describe_warnings(plan: Plan) -> list[str]:
    """Each kind of note once, with the results that it concerns."""
    from gcore.store.files import read_notes  # h5py is not needed to plan

    notes = [
        (Path(name).with_suffix("").as_posix().partition("/")[2], note)
        for name in plan.published
        if name.endswith(".h5") and (RESULTS / name).exists()
        for note in read_notes(RESULTS / name)
    ]
    lines = [f"Note for {listing(own, most=3)}: {note}" for own, note in group_notes(notes)]
    return _shortened(lines, "The report and the viewer show all notes.")


def describe_untested(plan: Plan) -> list[str]:
    """These come last and apart, since a missing test looks like a null result."""
    from gcore.store.files import read_untested

    lines = [
        f"NOT TESTED: the contrast '{contrast}' of '{Path(name).stem}'."
        f"{why.removeprefix('No test.')}"
        for name in plan.published
        if name.startswith("studies/") and (RESULTS / name).exists()
        for contrast, why in read_untested(RESULTS / name).items()
    ]
    return ["", *_shortened(lines, "The reports list all."), ""] if lines else []


def hide_routine_lines(logger: Any) -> None:
    """The bar and the closing lines say all that they do, and no --quiet drops only them."""

    def is_worth_showing(record: LogRecord) -> bool:
        text, event = str(record.msg), getattr(record, "event", None)
        ours = text.startswith("RuleException") and _UNFINISHED in text
        return not (ours or event in _ROUTINE_EVENTS or text.startswith(_ROUTINE_LINES))

    if isinstance(logger, Logger):
        logger.addFilter(is_worth_showing)


def describe_results(plan: Plan) -> list[str]:
    return [where_to_look(), *describe_untested(plan)]


def describe_end(plan: Plan) -> list[str]:
    done = sum((RESULTS / name).exists() for name in plan.published)
    if done == len(plan.published):
        return [*describe_warnings(plan), *describe_results(plan)]
    failures = describe_failures(plan)
    count = (
        f"{done} of {len(plan.published)} results are finished and kept in {RESULTS.absolute()}."
    )
    if failures:
        count += " Remove the cause and run the same command again: only the rest is computed."
    return [*describe_warnings(plan), *describe_untested(plan), *failures, count]


def describe_failures(plan: Plan) -> list[str]:
    failed = [
        job for job in plan.jobs.values() if job.log.exists() and not Path(job.output).exists()
    ]
    lines = [f"Failed: {job.title}: {_cause(job)}" for job in failed]
    lines = _shortened(lines, "See results/logs.")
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


def _shortened(lines: list[str], where: str) -> list[str]:
    rest = len(lines) - _MOST_SHOWN
    return lines[:_MOST_SHOWN] + ([f"And {rest} more. {where}"] if rest > 0 else [])
