"""The steps from a recording's file to its prepared series."""

from dataclasses import dataclass, replace
from pathlib import Path

from gcore.pipeline.steps.work import OutsideFile, Work
from gcore.preprocessing.cleaning_steps import Cleaning, Recipe
from gcore.recordings.source import ReadOptions

# (start, end or None for the recording's, label)
Marks = list[tuple[float, float | None, str]]


@dataclass(frozen=True, kw_only=True)
class RecordingFile:
    """A recording, with what the study's config and sheets add to it."""

    file: OutsideFile
    read: ReadOptions
    marks: Marks  # of joins and spoilt stretches
    places: dict[str, list[float]]
    ica: OutsideFile | None
    cleaning: Cleaning  # without the ICA's path

    @property
    def cleaning_with_ica(self) -> Cleaning:
        return replace(self.cleaning, ica=self.ica.path if self.ica else None)


@dataclass(frozen=True, kw_only=True)
class MeasurePhases(Work):
    STEP = "measure_phases"

    recording: RecordingFile


@dataclass(frozen=True, kw_only=True)
class EstimateDelays(Work):
    STEP = "estimate_delays"

    phases: list[Path]


@dataclass(frozen=True)
class Alignment:
    """The delays that were estimated for a study, and a recording's place among its recordings."""

    delays: Path
    place: int


@dataclass(frozen=True, kw_only=True)
class Ingest(Work):
    STEP = "ingest"

    recording: RecordingFile
    recipe: Recipe
    alignment: Alignment | None
    give_up: list[str]  # the dependent channels that the study's recordings agreed to lose


@dataclass(frozen=True, kw_only=True)
class Synthesise(Work):
    STEP = "synthesise"

    seed: int
    episode: int
    person: dict[str, str]  # the subject, group and task; empty for an episode
    read: ReadOptions
    cleaning: Cleaning
    recipe: Recipe


@dataclass(frozen=True, kw_only=True)
class CheckEquipment(Work):
    STEP = "check_equipment"

    recordings: list[str]
    series: list[Path]
    estimated_delays: Path | None
    given_delays: dict[str, float]
