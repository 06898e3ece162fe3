"""The paper's Figure 6: the mean strength of each episode in each state."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes

from gcore.base.arrays import Floats
from gcore.base.controls import SURROGATES
from gcore.report.figures.canvas import COLUMN, PAGE, Canvas, shortened
from gcore.report.figures.contrasts import share_heights
from gcore.report.layout.colours import series_colour
from gcore.report.words.terms import model_name
from gcore.store.study import StateComparison, StudyResult

_MOST_STATES = 10


def draw_states(study: StudyResult) -> Canvas:
    states = study.states[:_MOST_STATES]
    panels = [panel for analysis in study.analyses for panel in _panels(analysis, study)]
    columns = min(len(panels), max(9 // max(len(states), 3), 1))
    width = PAGE if columns > 1 or len(states) > 4 else COLUMN
    canvas = Canvas(width, 50 * -(-len(panels) // columns))
    by_measure: dict[str, list[Axes]] = defaultdict(list)
    for index, (title, measure, strengths) in enumerate(panels):
        left, top = width / columns * (index % columns), 50 * (index // columns)
        if len(panels) > 1:
            canvas.panel(left, top + 3, title)
        axes = canvas.axes(left + 16, top + 8, width / columns - 19, 35)
        values = strengths[:, : len(states)]
        axes.plot(values.T, color="0.7", linewidth=0.4)
        for place, of_state in enumerate(values.T):
            axes.plot(
                np.full(len(of_state), place),
                of_state,
                "o",
                ms=3,
                mew=0,
                color=series_colour(place),
            )
        axes.set_xticks(range(len(states)), [shortened(state, 12) for state in states])
        axes.set(xlim=(-0.4, len(states) - 0.6), ylabel=f"Mean {measure}")
        by_measure[measure].append(axes)
    for alike in by_measure.values():
        share_heights(alike)
    return canvas


def _panels(analysis: StateComparison, study: StudyResult) -> list[tuple[str, str, Floats]]:
    """The index, and beside it the index less each control's."""
    name = model_name(analysis, study.analyses)
    panels = [(name, analysis.measure, analysis.mean_strength)]
    if (less := analysis.mean_strength_less) is not None:
        panels += [
            (f"Less the {surrogate} control", analysis.measure, less[..., index])
            for index, surrogate in enumerate(SURROGATES)
        ]
    return panels
