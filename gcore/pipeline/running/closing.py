"""The closing words of a run: its findings, and then what needs action."""

import shutil
import sys
import textwrap
from dataclasses import dataclass, field
from pathlib import Path

from gcore.base.notes import FOR_INFORMATION, OF_EQUIPMENT, Kind, group_notes, kind_of, of_kind
from gcore.errors import listing
from gcore.pipeline.planning.plan import RESULTS, Plan
from gcore.report.words.headlines import simulation_headlines, study_headlines
from gcore.store.files import load, read_notes
from gcore.store.simulation import SimulationResult
from gcore.store.study import StudyResult

_MOST_FINDINGS, _MOST_NOTES = 8, 20
_WIDEST = 100
# A recording's notes are the most exact of their kind, so they come first.
_FOLDERS = ("recordings", "studies", "simulations")


@dataclass
class _Gathered:
    findings: dict[str, list[str]] = field(default_factory=dict)  # by study or simulation
    untested: list[str] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)  # each after what it concerns
    # Recordings' notes without a kind are seldom grouped, and must not crowd out the others.
    last_notes: list[tuple[str, str]] = field(default_factory=list)

    def add_recording(self, name: str, notes: list[str]) -> None:
        for note in notes:
            if kind_of(note) not in OF_EQUIPMENT:
                (self.notes if kind_of(note) else self.last_notes).append((name, note))

    def add_study(self, study: StudyResult) -> None:
        self.findings[study.name] = study_headlines(study)
        # These can void every finding, so they come first.
        self.notes[:0] = [(study.name, note) for note in of_kind(study.notes, *OF_EQUIPMENT)]
        said_elsewhere = (Kind.OF_CONTRAST, *OF_EQUIPMENT)
        self.notes += [(study.name, n) for n in study.notes if kind_of(n) not in said_elsewhere]
        if not study.contrasts:  # the tests between states are then the findings
            of_recordings = [n for name, n in self.notes if name.startswith(f"{study.name}/")]
            # The recordings' notes on whiteness name the same remedy, and are more exact.
            repeated = Kind.NOT_WHITE if of_kind(of_recordings, Kind.NOT_WHITE) else None
            caveats = (note for analysis in study.analyses for note in analysis.notes or [])
            self.notes += [(study.name, note) for note in caveats if kind_of(note) != repeated]
        for contrast in study.contrasts:
            for why in of_kind(contrast.notes, Kind.NO_TEST):
                self.untested.append(
                    f"NOT TESTED: the contrast '{contrast.name}' of '{study.name}'. {why}"
                )
            self.notes += [
                (f"{study.name}/{contrast.name}", note)
                for note in contrast.notes
                if kind_of(note) != Kind.NO_TEST
            ]

    def add_simulation(self, simulation: SimulationResult) -> None:
        self.findings[simulation.name] = simulation_headlines(simulation)
        self.notes += [(simulation.name, note) for note in simulation.notes]


def closing_words(plan: Plan, is_finished: bool) -> list[str]:
    """Describe those of the plan's results that exist."""
    gathered = _gather(plan)
    information: list[str] = []
    actions = list(dict.fromkeys(gathered.untested))  # a missing test looks like a null result
    for results, note in group_notes(gathered.notes + gathered.last_notes):
        line = f"Note for {listing(results, most=2)}: {note}"
        (information if kind_of(note) in FOR_INFORMATION else actions).append(line)
    lines = _section("For your information", information, _MOST_NOTES)
    for name, findings in gathered.findings.items():
        lines += _section(f"Findings of '{name}'", findings, _MOST_FINDINGS)
    if is_finished and not actions:
        return [*lines, "", "Nothing needs action."]
    return lines + _section("What needs action", actions, _MOST_NOTES)


def _gather(plan: Plan) -> _Gathered:
    gathered = _Gathered()
    names = [name for name in plan.published if name.endswith(".h5") and (RESULTS / name).exists()]
    for name in sorted(names, key=lambda name: _FOLDERS.index(name.partition("/")[0])):
        folder, _, rest = Path(name).with_suffix("").as_posix().partition("/")
        if folder == "studies":
            with load(RESULTS / name, StudyResult) as study:
                gathered.add_study(study)
        elif folder == "simulations":
            with load(RESULTS / name, SimulationResult) as simulation:
                gathered.add_simulation(simulation)
        else:
            gathered.add_recording(rest, read_notes(RESULTS / name))
    return gathered


def _section(title: str, items: list[str], most: int) -> list[str]:
    if len(items) > most:
        items = [*items[:most], f"And {len(items) - most} more, which the report shows."]
    return ["", title, *map(_item, items)] if items else []


def _item(text: str) -> str:
    """In a log, an item keeps to one line, so that it can be searched for."""
    if not sys.stderr.isatty():
        return f"  - {text}"
    width = min(shutil.get_terminal_size().columns - 1, _WIDEST)
    return textwrap.fill(text, width, initial_indent="  - ", subsequent_indent="    ")
