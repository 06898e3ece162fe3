"""The closing words of a run: its findings, and then what needs action."""

import shutil
import sys
import textwrap
from dataclasses import dataclass, field
from pathlib import Path

from gcore.base.columns import to_rows
from gcore.base.notes import FOR_INFORMATION, group_notes, kind_of
from gcore.errors import listing
from gcore.pipeline.planning.plan import RESULTS, Plan
from gcore.report.words.headlines import MOST_IN_FULL, PASTE, simulation_headlines, study_headlines
from gcore.store.files import load, read_notes
from gcore.store.simulation import SimulationResult
from gcore.store.study import StudyResult

_MOST_FINDINGS, _MOST_NOTES = 8, 20
_WIDEST = 100


@dataclass
class _Closing:
    """What is said of one study or simulation."""

    findings: list[str] = field(default_factory=list)
    information: list[str] = field(default_factory=list)
    actions: list[str] = field(default_factory=list)
    config_lines: list[str] = field(default_factory=list)

    def add(self, note: str, needs_action: bool) -> None:
        (self.actions if needs_action else self.information).append(note)


def closing_words(plan: Plan, is_finished: bool) -> list[str]:
    """Describe those of the plan's results that exist."""
    closings, lines = _closings(plan), []
    for name, closing in closings.items():
        lines += _section(f"For your information on '{name}'", closing.information, _MOST_NOTES)
    for name, closing in closings.items():
        lines += _section(f"Findings of '{name}'", closing.findings, _MOST_FINDINGS)
    for name, closing in closings.items():
        lines += _section(f"What needs action in '{name}'", closing.actions, _MOST_NOTES)
        if closing.config_lines:
            lines += [f"  {PASTE}", *(f"    {line}" for line in closing.config_lines)]
    if is_finished and not any(closing.actions for closing in closings.values()):
        lines += ["", "Nothing needs action."]
    return lines


def _closings(plan: Plan) -> dict[str, _Closing]:
    closings: dict[str, _Closing] = {}
    recordings: dict[str, list[Path]] = {}
    for name in plan.published:
        path = RESULTS / name
        if path.suffix != ".h5" or not path.exists():
            continue
        if name.startswith("studies/"):
            closings[path.stem] = _of_study(path)
        elif name.startswith("simulations/"):
            closings[path.stem] = _of_simulation(path)
        else:
            recordings.setdefault(path.parent.name, []).append(path)
    for study, paths in recordings.items():
        if study not in closings:
            closings[study] = _of_unfinished_study(paths)
    return closings


def _of_study(path: Path) -> _Closing:
    with load(path, StudyResult) as study:
        closing = _Closing(config_lines=study.config_lines or [])
        headlines = study_headlines(study)
        for answer, *trust in headlines:
            lines = [answer, *trust] if len(headlines) <= MOST_IN_FULL else [answer]
            closing.findings.append("\n".join(lines))
        for advice in to_rows(study.advice or {}):
            closing.add(advice["note"], advice["needs_action"])
    return closing


def _of_simulation(path: Path) -> _Closing:
    with load(path, SimulationResult) as simulation:
        closing = _Closing(simulation_headlines(simulation))
        for _, note in group_notes((simulation.name, note) for note in simulation.notes):
            closing.add(note, kind_of(note) not in FOR_INFORMATION)
    return closing


def _of_unfinished_study(recordings: list[Path]) -> _Closing:
    """Quote the recordings' own notes, since the job that sums them up has not run."""
    closing = _Closing()
    notes = [(path.stem, note) for path in recordings for note in read_notes(path)]
    for names, note in group_notes(notes):
        closing.add(f"In {listing(names, most=2)}: {note}", kind_of(note) not in FOR_INFORMATION)
    return closing


def _section(title: str, items: list[str], most: int) -> list[str]:
    if len(items) > most:
        items = [*items[:most], f"And {len(items) - most} more, which the report shows."]
    return ["", title, *map(_item, items)] if items else []


def _item(text: str) -> str:
    """Make a list item, whose further lines stand indented below the first."""
    first, *further = text.split("\n")
    return "\n".join([_wrapped(first, "  - "), *(_wrapped(line, "      ") for line in further)])


def _wrapped(text: str, indent: str) -> str:
    """In a log, a sentence keeps to one line, so that it can be searched for."""
    if not sys.stderr.isatty():
        return indent + text
    width = min(shutil.get_terminal_size().columns - 1, _WIDEST)
    return textwrap.fill(text, width, initial_indent=indent, subsequent_indent=" " * len(indent))
