"""What the terminal says when a run ends."""

import shlex
import shutil
import sys
from collections import Counter
from logging import LogRecord
from pathlib import Path

from gcore.errors import InputError, group_notes, listing
from gcore.pipeline.planning.plan import RESULTS, Job, Plan
from gcore.pipeline.running.publishing import publish
from gcore.pipeline.running.schedule import Schedule
from gcore.report.wording import counted

_MOST_SHOWN = 20
_ROUTINE_EVENTS = ("job_finished", "progress", "run_info")
_ROUTINE_LINES = ("Select jobs to", "Execute ", "Touching output")
_UNFINISHED = "publish' returned non-zero exit status 1"


def where_to_look() -> str:
    folder = RESULTS.absolute()
    quoted = f'"{folder}"' if sys.platform == "win32" else shlex.quote(str(folder))
    return (
        f"Results are in {folder}\nEach folder in its report/ has a page, index.html."
        f"\nView them with: cgci view {quoted}"
    )


def describe_work(schedule: Schedule) -> str:
    steps = Counter(job.step for job in schedule.jobs())
    listed = ", ".join(f"{count:,} {step}" for step, count in steps.items())
    return f"To compute, in {counted(len(schedule.batches), 'job')}: {listed or 'nothing'}."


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


def is_worth_showing(record: LogRecord) -> bool:
    text = str(record.msg)
    ours = text.startswith("RuleException") and text.rstrip(".").endswith(_UNFINISHED)
    routine = getattr(record, "event", None) in _ROUTINE_EVENTS or text.startswith(_ROUTINE_LINES)
    return not (ours or routine)


def describe_failure(schedule: Schedule) -> list[str]:
    """Publish what is finished, and say why the rest is not."""
    plan = schedule.plan
    try:
        unfinished = publish(plan) if Path(schedule.marker("begun")).exists() else None
    except InputError as error:
        return [f"Error: {error}"]
    if unfinished is None:
        return []
    failed = [job for job in schedule.jobs() if job.log.exists() and not Path(job.output).exists()]
    lines = _shortened(
        [f"Failed: {job.title}: {_cause(job)}" for job in failed], "See results/logs."
    )
    if shutil.disk_usage(RESULTS).free < 1 << 24:
        lines.append(f"The disk that holds {RESULTS.absolute()} is full. Free some space.")
    done = len(plan.published) - unfinished
    return [
        *describe_warnings(plan),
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
