"""A study's states and episodes as flat tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gcore.base.columns import Columns, from_rows, to_rows
from gcore.base.controls import CONTROLS, SURROGATES
from gcore.report.figures.episodes import Episode
from gcore.report.tables.contrasts import verdicts_column
from gcore.store.study import StateComparison, StudyResult

_ANALYSIS = ["selector", "measure", "pmax", "window"]


def state_tables(study: StudyResult) -> dict[str, Columns]:
    """Return the tables of the tests between states, by the names of their files."""
    tables = {}
    for prefix, analyses in (("", study.analyses), ("band_", study.band_analyses)):
        if analyses:
            about = [*_ANALYSIS, "band"] if prefix else _ANALYSIS
            tables[f"{prefix}state_tests.csv"] = _stacked(analyses, about, "tests")
            tables[f"{prefix}channel_tests.csv"] = _stacked(analyses, about, "channel_tests")
            tables[f"{prefix}episode_strengths.csv"] = _strengths(study, analyses, about)
    return tables


def _title(analysis: Any, about: Sequence[str] = _ANALYSIS) -> tuple[Any, ...]:
    return tuple(getattr(analysis, name) for name in about)


def _stacked(analyses: list[StateComparison], about: list[str], table: str) -> Columns:
    rows = [
        (*_title(a, about), *row.values()) for a in analyses for row in to_rows(getattr(a, table))
    ]
    columns = from_rows([*about, *getattr(analyses[0], table)], rows)
    for control in CONTROLS:
        columns[control] = verdicts_column(columns[control], columns[f"{control}_corrected"])
    return columns


def _strengths(study: StudyResult, analyses: list[StateComparison], about: list[str]) -> Columns:
    less = [f"mean_strength_less_{surrogate}" for surrogate in SURROGATES]
    rows = [
        (
            *_title(a, about),
            study.episodes[e],
            study.states[s],
            a.windows[e, s],
            a.mean_strength[e, s],
            *([np.nan] * len(less) if a.mean_strength_less is None else a.mean_strength_less[e, s]),
        )
        for a in analyses
        for e, s in np.argwhere(a.windows)
    ]
    return from_rows([*about, "episode", "state", "windows", "mean_strength", *less], rows)


def course_table(episodes: Sequence[Episode]) -> Columns:
    rows = []
    for episode in episodes:
        recording, name = episode.recording, episode.name
        # A window between this episode's states may belong to another episode, or to none.
        intervals = to_rows(recording.intervals)
        states = [row["state"] if row["episode"] == name else "" for row in intervals] + [""]
        for course in episode.courses:
            analysis, about = course.analysis, (*_title(course.analysis), recording.name, name)
            rows += [
                (
                    *about,
                    time,
                    states[analysis.interval[w]],
                    analysis.mean_strength[w],
                    analysis.skipped[w],
                )
                for time, w in zip(course.times, course.windows, strict=True)
            ]
    header = [*_ANALYSIS, "recording", "episode", "centre", "state", "mean_strength", "skipped"]
    return from_rows(header, rows)


def episode_table(episode: Episode) -> Columns:
    """Return an episode's courses, with a column for each channel of the map."""
    table, names = course_table([episode]), episode.recording.names
    maps = [
        course.out_strength
        if course is episode.mapped
        else np.full((len(course.times), len(names)), np.nan)
        for course in episode.courses
    ]
    return table | {f"out_strength {n}": v for n, v in zip(names, np.vstack(maps).T, strict=True)}
