"""What the terminal says when a run ends."""

import re
import shlex
import shutil
from collections import defaultdict
from pathlib import Path

from gcore.errors import listing
from gcore.planning.plan import RESULTS, Job, Plan

_MOST_SHOWN = 20
_OF_FITS = "fits: "


def where_to_look() -> str:
    folder = RESULTS.absolute()
    return f"Results are in {folder}\nView them with: cgci view {shlex.quote(str(folder))}"


def describe_warnings(plan: Plan) -> list[str]:
    """Each kind of note once, with the results that it concerns."""
    from gcore.store.files import read_notes  # h5py is not needed to plan

    alike: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name in plan.published:
        if name.endswith(".h5") and (RESULTS / name).exists():
            for note in read_notes(RESULTS / name):
                alike[_kind_of(note)].append((name, note))
    lines = []
    # Caveats of single fits are many, and must not push out those on the data and the tests.
    for kind in sorted(alike, key=lambda kind: kind.startswith(_OF_FITS)):
        results = dict.fromkeys(
            Path(name).with_suffix("").as_posix().partition("/")[2] for name, _ in alike[kind]
        )
        notes = list(dict.fromkeys(note for _, note in alike[kind]))
        others = f" (And {len(notes) - 1} like it.)" if len(notes) > 1 else ""
        lines.append(f"Note for {listing(results, most=3)}: {notes[0]}{others}")
    return _shortened(lines, "The viewer shows all notes under Provenance.")


def _kind_of(note: str) -> str:
    """Notes on many fits are alike if they differ only in their selector and their numbers."""
    counted = re.search(r"In \d+ of \d+ [\w -]+: (.*)", note)
    return _OF_FITS + re.sub(r"\d[\d.]*", "", counted[1]) if counted else note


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
