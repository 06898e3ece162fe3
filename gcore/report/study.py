"""A study's report: the paper's Figures 5 and 6, and their tables."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from gcore.report.output import figure, save_table
from gcore.store.recording import RecordingResult, WindowAnalysis
from gcore.store.study import StateComparison, StudyResult
from gcore.tables import Columns, from_rows, to_rows

_MOST_EPISODES_DRAWN = 24
_MOST_PAIRS_DRAWN = 10
_ANALYSIS = ["selector", "measure", "pmax", "window"]


def report_study(study: StudyResult, recordings: list[RecordingResult], folder: Path) -> None:
    save_table(folder / "state_tests.csv", _stacked(study, "tests"))
    save_table(folder / "channel_tests.csv", _stacked(study, "channel_tests"))
    save_table(folder / "episode_strengths.csv", _strength_table(study))
    if any(analysis.tests["episodes"].any() for analysis in study.analyses):
        _draw_differences(study, folder / "state_differences.png")
    rows: list[tuple[Any, ...]] = []
    for number, (recording, name) in enumerate(
        islice(_episodes(recordings), _MOST_EPISODES_DRAWN), 1
    ):
        stem = re.sub(r"[^\w+-]+", "_", _episode_title(recording, name))[:80]
        rows += _draw_episode(recording, name, folder / f"episode_{number:02}_{stem}.png")
    header = [*_ANALYSIS, "recording", "episode", "centre", "state", "mean_strength", "skipped"]
    save_table(folder / "episode_courses.csv", from_rows(header, rows))


def _title(analysis: StateComparison | WindowAnalysis) -> tuple[Any, ...]:
    return tuple(getattr(analysis, name) for name in _ANALYSIS)


def _stacked(study: StudyResult, table: str) -> Columns:
    rows = [
        (*_title(a), *row.values()) for a in study.analyses for row in to_rows(getattr(a, table))
    ]
    return from_rows([*_ANALYSIS, *getattr(study.analyses[0], table)], rows)


def _strength_table(study: StudyResult) -> Columns:
    rows = [
        (*_title(a), study.episodes[e], study.states[s], a.windows[e, s], a.mean_strength[e, s])
        for a in study.analyses
        for e, s in np.argwhere(a.windows)
    ]
    return from_rows([*_ANALYSIS, "episode", "state", "windows", "mean_strength"], rows)


def _draw_differences(study: StudyResult, path: Path) -> None:
    columns = min(len(study.analyses), 3)
    lines = -(-len(study.analyses) // columns)
    width = 1.2 + 1.3 * min(max(len(study.analyses[0].tests["first"]), 2), _MOST_PAIRS_DRAWN)
    title = (
        study.name
        + (" (synthetic)" if study.synthetic else "")
        + ": change of mean strength by episode"
    )
    with figure(path, title, max(width * columns, 6), 0.5 + 3.6 * lines) as drawn:
        for index, analysis in enumerate(study.analyses):
            axes = drawn.add_subplot(lines, columns, index + 1)
            tests = [test for test in to_rows(analysis.tests) if test["episodes"]][
                :_MOST_PAIRS_DRAWN
            ]
            for position, test in enumerate(tests):
                change = analysis.change(study.states, test["first"], test["second"])
                axes.boxplot(change, positions=[position], widths=0.5, showfliers=False)
                axes.plot(position + np.linspace(-0.12, 0.12, len(change)), change, ".", color="C0")
            axes.set_xticks(range(len(tests)), [_test_label(test) for test in tests])
            axes.axhline(0, color="grey", linewidth=0.8)
            axes.set(title=analysis.title, ylabel=f"Difference in mean {analysis.measure}")


def _test_label(test: dict[str, Any]) -> str:
    outcome = f"t-test p = {test['p_t']:.2g}\nWilcoxon p = {test['p_wilcoxon']:.2g}"
    tested = not np.isnan(test["p_wilcoxon"])
    return f"{test['second']}\n− {test['first']}\n{outcome if tested else 'not tested'}"


def _episodes(recordings: list[RecordingResult]) -> Iterator[tuple[RecordingResult, str]]:
    for recording in recordings:
        for name in recording.episodes["episode"].tolist() or [recording.name]:
            yield recording, name


def _episode_title(recording: RecordingResult, name: str) -> str:
    return name if name.startswith(recording.name) else f"{name}: {recording.name}"


def _draw_episode(recording: RecordingResult, name: str, path: Path) -> list[tuple[Any, ...]]:
    """Draw Figure 5 for one episode, and return the rows of its lower panel."""
    intervals = [row for row in to_rows(recording.intervals) if row["episode"] == name]
    onset = dict(zip(*recording.episodes.values(), strict=True)).get(name, 0.0)
    span = (
        (min(i["start"] for i in intervals), max(i["end"] for i in intervals))
        if intervals
        else (0, np.inf)
    )
    unit = "s" if recording.sfreq else "samples"
    # A window between this episode's states may belong to another episode, or to none.
    states = [i["state"] if i["episode"] == name else "" for i in to_rows(recording.intervals)] + [
        ""
    ]
    rows: list[tuple[Any, ...]] = []
    height = float(np.clip(0.14 * len(recording.names), 2.5, 9))
    title = _episode_title(recording, name) + (" (synthetic)" if recording.synthetic else "")
    with figure(path, title, 9, height + 3) as drawn:
        top, bottom = drawn.subplots(2, sharex=True, height_ratios=[height, 2.2])
        for analysis in recording.analyses:
            centres = analysis.start + analysis.window / 2
            shown = np.flatnonzero((centres >= span[0]) & (centres <= span[1]))
            if not len(shown):
                continue
            times = centres[shown] - onset
            if not top.collections and not np.isnan(analysis.mean_strength[shown]).all():
                _draw_map(
                    top, recording, analysis, times, analysis.out_strength[shown[0] : shown[-1] + 1]
                )
            gaps = np.flatnonzero(np.diff(times) > 1.001 * analysis.step) + 1
            course = (np.insert(v, gaps, np.nan) for v in (times, analysis.mean_strength[shown]))
            label = analysis.title + (
                f" ({analysis.measure})" if analysis.measure != "CGCI" else ""
            )
            bottom.plot(*course, label=label, marker="." if len(shown) < 10 else "")
            rows += [
                (
                    *_title(analysis),
                    recording.name,
                    name,
                    time,
                    states[analysis.interval[w]],
                    analysis.mean_strength[w],
                    analysis.skipped[w],
                )
                for time, w in zip(times, shown, strict=True)
            ]
        _mark_states(top, bottom, intervals, onset)
        bottom.set(xlabel=f"{recording.time_title(onset)} ({unit})", ylabel="Mean strength")
        if rows:
            drawn.legend(loc="outside lower center", ncols=3, fontsize=8)
    return rows


def _mark_states(top: Axes, bottom: Axes, intervals: list[dict[str, Any]], onset: float) -> None:
    """Name each state above its longest stretch, and mark the edges of the one at time zero."""
    longest = {i["state"]: i for i in sorted(intervals, key=lambda i: i["end"] - i["start"])}
    if longest:
        middles = [(i["start"] + i["end"]) / 2 - onset for i in longest.values()]
        bottom.secondary_xaxis("top").set_xticks(middles, list(longest), fontsize=8)
    for edge in {i[k] - onset for i in intervals if i["start"] == onset for k in ("start", "end")}:
        for axes in (top, bottom):
            axes.axvline(edge, color="darkorange", linestyle="--", linewidth=1.2)


def _draw_map(
    axes: Axes, recording: RecordingResult, analysis: WindowAnalysis, times: Any, strength: Any
) -> None:
    channels = len(recording.names)
    colours = matplotlib.colormaps["viridis"].with_extremes(bad="grey")
    limits: dict[str, Any] = {"vmin": 0, "vmax": np.nanpercentile(strength, 99.5) or None}
    gaps = np.flatnonzero(np.diff(times) > 1.001 * analysis.step) + 1
    for run, values in zip(np.split(times, gaps), np.split(strength, gaps), strict=True):
        edges = np.r_[run - analysis.step / 2, run[-1] + analysis.step / 2]
        mesh = axes.pcolormesh(edges, np.arange(channels + 1), values.T, cmap=colours, **limits)
    every = -(-channels // 64)
    axes.set_yticks(np.arange(channels)[::every] + 0.5, recording.names[::every], fontsize=7)
    axes.set(ylim=(channels, 0), title=f"Out-strength: {analysis.title}")
    axes.figure.colorbar(mesh, ax=axes, label=f"Mean {analysis.measure}", extend="max")
