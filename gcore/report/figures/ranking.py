"""Contacts ranked by their outflow, beside a map of the same values."""

from collections.abc import Sequence

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.report.figures.canvas import PAGE, SMALL, SMALLEST, Canvas, Scale, shortened, text_width
from gcore.report.figures.networks import Network, Nodes

_HIGHEST, _LOWEST = 20, 5
_ROW, _MAP, _HEIGHT = 2.6, 72.0, 88.0


def highest_first(values: Floats) -> Ints:
    """The order of the channels. Those without a value come last."""
    return np.argsort(-values, kind="stable")


def draw_rankings(nodes: Nodes, outflows: Sequence[Network], scale: Scale) -> Canvas:
    """A row for each state: the map, and the highest contacts."""
    height = _HEIGHT - 12
    canvas = Canvas(PAGE, height * len(outflows))
    for row, outflow in enumerate(outflows):
        top = height * row
        canvas.panel(0, top + 3, shortened(outflow.title, 60))
        nodes.channel_map(canvas, 0, top + 6, height - 8, outflow, scale)
        canvas.colour_bar(height - 6, top + 16, 42, scale)
        order = highest_first(outflow.values)[:_HIGHEST]
        _draw_bars(canvas, top + 10, 176, nodes.labels, outflow.values, order, scale)
    return canvas


def draw_ranked_change(
    nodes: Nodes, change: Network, scale: Scale, marks: dict[str, Bools]
) -> Canvas:
    """The largest rises and falls, with a column of dots for each test in ``marks``."""
    canvas = Canvas(PAGE, _HEIGHT + 6)
    canvas.panel(0, 3, shortened(change.title, 60))
    nodes.channel_map(canvas, 0, 12, _MAP - 4, change, scale)
    canvas.colour_bar(_MAP - 2, 25, 42, scale)
    order = highest_first(change.values)[: np.count_nonzero(np.isfinite(change.values))]
    if len(order) > _HIGHEST + _LOWEST:
        order = np.r_[order[:_HIGHEST], order[-_LOWEST:]]
    top = 17.0
    _draw_bars(canvas, top, 152, nodes.labels, change.values, order, scale)
    for column, (title, marked) in enumerate(marks.items()):
        left = 157.0 + 8 * column
        style = {"rotation": 90, "ha": "center", "va": "bottom", "size": SMALLEST + 0.5}
        canvas.text(left, top - 1, title.replace(" ", "\n"), **style)
        for row, at in enumerate(order):
            sign, colour = ("●", "black") if marked[at] else ("○", "0.7")
            canvas.text(left, top + _ROW * (row + 0.5), sign, ha="center", size=SMALL, color=colour)
    return canvas


def _draw_bars(
    canvas: Canvas,
    top: float,
    right: float,
    labels: list[str],
    values: Floats,
    order: Ints,
    scale: Scale,
) -> None:
    left, rows = 97 + text_width(labels, SMALL), max(len(order), 1)
    ranks = np.argsort(highest_first(values))[order] + 1
    axes = canvas.axes(left, top, right - left, _ROW * rows)
    shown = np.nan_to_num(values[order])
    colours = scale.colours(shown).tolist()
    axes.barh(np.arange(len(order)), shown, 0.72, color=colours, edgecolor="0.3", linewidth=0.3)
    axes.axvline(0, color="0.3", linewidth=0.5)
    for skip in np.flatnonzero(np.diff(ranks) > 1):
        axes.axhline(skip + 0.5, color="0.5", linewidth=0.5, linestyle=":")
    axes.set(ylim=(rows - 0.5, -0.5), yticks=[], xlabel=scale.label)
    if not scale.signed:  # the states share it
        axes.set_xlim(0, 1.03 * scale.largest)
    axes.spines["left"].set_visible(False)
    for row, (rank, at) in enumerate(zip(ranks, order, strict=True)):
        middle = top + _ROW * (row + 0.5)
        canvas.text(94, middle, str(rank), ha="right", size=SMALL, color="0.45")
        canvas.text(left - 1, middle, labels[at], ha="right", size=SMALL)
