"""The paper's Figure 5: one episode's strengths over time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.base.columns import to_rows
from gcore.report.figures.canvas import PAGE, SMALL, Canvas, Scale, channel_labels, shortened
from gcore.report.figures.networks import draw_cells, label_cells, label_margin
from gcore.report.layout.colours import series_colour
from gcore.report.words.terms import model_name
from gcore.store.recording import RecordingResult, WindowAnalysis

_MOST_COLUMNS = 2000
_LINE_STYLES = (("black", "-"), ("0.55", "-"), ("#6a3d9a", "-"), ("black", ":"), ("0.55", "--"))


@dataclass(frozen=True)
class Course:
    analysis: WindowAnalysis
    windows: Ints
    times: Floats  # of their centres, from the episode's onset

    @property
    def out_strength(self) -> Floats:
        return np.asarray(self.analysis.out_strength[self.windows[0] : self.windows[-1] + 1])

    @property
    def mean_strength(self) -> Floats:
        return self.analysis.mean_strength[self.windows]


class Episode:
    def __init__(self, recording: RecordingResult, name: str) -> None:
        self.recording, self.name = recording, name
        self.title = name if name.startswith(recording.name) else f"{name}: {recording.name}"
        self.intervals = [row for row in to_rows(recording.intervals) if row["episode"] == name]
        self.onset = dict(zip(*recording.episodes.values(), strict=True)).get(name, 0.0)
        first = min((i["start"] for i in self.intervals), default=0)
        last = max((i["end"] for i in self.intervals), default=np.inf)
        self.courses = []
        for analysis in recording.analyses:
            centres = analysis.start + analysis.window / 2
            if len(shown := np.flatnonzero((centres >= first) & (centres <= last))):
                self.courses.append(Course(analysis, shown, centres[shown] - self.onset))
        self.mapped = next((c for c in self.courses if np.isfinite(c.mean_strength).any()), None)


def draw_episode(
    episode: Episode, mapped: Course, states: list[str], scale: Scale, highest: float
) -> Canvas:
    recording, step = episode.recording, mapped.analysis.step
    labels = channel_labels(recording.names)
    height = float(np.clip(2.1 * len(labels), 25, 80))
    left = max(label_margin(labels, height), 14)
    canvas, width = Canvas(PAGE, height + 50), 160 - left
    title = shortened(episode.title, 60)
    if recording.synthetic:
        title += " (synthetic)"
    canvas.panel(0, 3, f"{title}: {model_name(mapped.analysis, recording.analyses)}")
    draw_cells(canvas.axes(left, 7, width, height), _in_columns(mapped).T, None, scale, 0)
    label_cells(canvas, left, 7, height, labels)
    canvas.colour_bar(163, 7, min(height, 42), scale)

    canvas.panel(0, height + 11)
    axes = canvas.axes(left, height + 13, width, 24)
    for index, course in enumerate(episode.courses):
        gaps = np.flatnonzero(np.diff(course.times) > 1.001 * course.analysis.step) + 1
        colour, dashes = _LINE_STYLES[index % len(_LINE_STYLES)]
        axes.plot(
            *(np.insert(values, gaps, np.nan) for values in (course.times, course.mean_strength)),
            color=colour,
            linestyle=dashes,
            marker="." if len(course.times) < 10 else "",
            label=model_name(course.analysis, recording.analyses, briefly=True),
        )
    span = (mapped.times[0] - step / 2, mapped.times[-1] + step / 2)
    _shade_states(axes, episode, states, span)
    unit = "s" if recording.sfreq else "samples"
    axes.set(xlim=span, ylim=(0, 1.05 * highest), ylabel="Mean strength")
    axes.set_xlabel(f"{recording.time_title(episode.onset)} ({unit})")
    if len(episode.courses) > 1:
        wordy = len({course.analysis.selector for course in episode.courses}) < len(episode.courses)
        place: Any = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
        axes.legend(handlelength=1.2, **({"loc": "upper left", "ncols": 3} if wordy else place))
    return canvas


def _in_columns(course: Course) -> Floats:
    """Return the out-strengths on an even grid of time: each column's mean, or NaN in a gap."""
    places = np.rint((course.times - course.times[0]) / course.analysis.step).astype(int)
    places //= places[-1] // _MOST_COLUMNS + 1
    values = course.out_strength
    sums, counts = np.zeros((2, places[-1] + 1, values.shape[1]))
    np.add.at(sums, places, np.nan_to_num(values))
    np.add.at(counts, places, np.isfinite(values))
    return np.asarray(sums / np.where(counts, counts, np.nan))


def _shade_states(
    axes: Any, episode: Episode, states: list[str], span: tuple[float, float]
) -> None:
    order = [state.casefold() for state in states]
    edges: dict[str, list[Floats]] = {}
    for interval in episode.intervals:
        times = np.array([interval["start"], interval["end"]]) - episode.onset
        edges.setdefault(interval["state"], []).append(np.clip(times, *span))
    upright = axes.get_xaxis_transform()
    for state, stretches in edges.items():
        colour = series_colour(order.index(state.casefold()))
        bars = [(start, end - start) for start, end in stretches]
        axes.broken_barh(bars, (0, 1), color=colour, alpha=0.13, linewidth=0, transform=upright)
        middle = max(stretches, key=np.ptp).mean()
        style = {"ha": "center", "size": SMALL, "color": colour, "transform": upright}
        axes.text(middle, 1.04, shortened(state, 20), **style)
