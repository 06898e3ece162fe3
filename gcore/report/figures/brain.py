"""Links between cortical regions: arrows on the brain, above their matrix."""

from collections.abc import Callable

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.brain import Brain
from gcore.report.figures.canvas import PAGE, SMALL, SMALLEST, Canvas, Scale, shortened
from gcore.report.figures.networks import draw_cells
from gcore.report.layout.brain_views import BrainView, brain_views, lobe_spans
from gcore.report.layout.geometry import arrow_outlines, strongest_links
from gcore.report.markup import number

_MOST_ARROWS = 20
_VIEW_HEIGHT, _MATRIX_TOP, _MATRIX_SIDE, _LABEL_MARGIN = 62.0, 76.0, 78.0, 21.0
_VIEW_WIDTHS = (64.0, 52.0, 64.0)
_LINE = 3.4
_ENDS = {"Left": ("front", "back"), "Above": ("left", "right"), "Right": ("back", "front")}


def draw_brain(
    brain: Brain,
    values: Floats,
    shown: Bools,
    scale: Scale,
    title: str,
    significant: Bools | None = None,
    make: Callable[..., Figure] = Figure,
) -> Canvas:
    """The ``shown`` links get arrows and are listed. The matrix dots the ``significant`` ones."""
    canvas = Canvas(PAGE, _MATRIX_TOP + _MATRIX_SIDE + _LABEL_MARGIN + 4, make)
    found = strongest_links(values, shown)
    links, views = found[-_MOST_ARROWS:], brain_views(brain)
    canvas.panel(0, 3, title)
    # All views share one scale, in metres per millimetre of the page.
    unit = max(np.abs(view.cortex).max() for view in views) * 2.2 / _VIEW_HEIGHT
    for index, view in enumerate(views):
        left, width = sum(_VIEW_WIDTHS[:index]), _VIEW_WIDTHS[index]
        _draw_view(canvas, left, width, unit, view, links[view.shows(links)], values, scale)
    canvas.panel(0, _MATRIX_TOP - 3, "All pairs of regions, by lobe")
    _draw_matrix(canvas, brain, values, significant, scale)
    canvas.colour_bar(_LABEL_MARGIN + _MATRIX_SIDE + 3, _MATRIX_TOP + 15, 48, scale)
    _list_links(canvas, brain, links[::-1], len(found), values)
    return canvas


def _draw_view(
    canvas: Canvas,
    left: float,
    width: float,
    unit: float,
    view: BrainView,
    links: Ints,
    values: Floats,
    scale: Scale,
) -> None:
    axes = canvas.axes(left, 6, width, _VIEW_HEIGHT)
    axes.set_axis_off()
    x, y = unit * width / 2, unit * _VIEW_HEIGHT / 2
    axes.set(xlim=(-x, x), ylim=(-y, y))
    for outline in view.outlines:
        axes.fill(*outline.T, facecolor="0.97", edgecolor="0.6", linewidth=0.5, zorder=0)
    ends = np.isin(np.arange(len(view.nodes)), links)
    for points, area, face, edge in (
        (view.cortex, 1, "0.82", "none"),
        (view.nodes[view.near & ~ends], 4, "0.6", "none"),
        (view.nodes[~view.near & ends], 11, "white", "0.15"),
        (view.nodes[view.near & ends], 11, "0.15", "0.15"),
    ):
        axes.scatter(points[:, 0], points[:, 1], area, face, edgecolors=edge, linewidths=0.4)
    if len(links):
        of_links = values[*links.T]
        widths = 1.2 + 2.4 * np.minimum(np.abs(of_links) / scale.top, 1)
        outlines = arrow_outlines(view.arcs(links), widths, 0.22 * unit)
        style = {"edgecolors": "0.15", "linewidths": 0.2, "zorder": 4}
        axes.add_collection(
            PolyCollection(list(outlines), facecolors=scale.colours(of_links), **style)  # type: ignore[arg-type]
        )
    bottom, (first, last) = _VIEW_HEIGHT + 6, _ENDS[view.title]
    where = "From above" if view.title == "Above" else f"From the {view.title.lower()}"
    canvas.text(left + width / 2, bottom, where, ha="center", size=SMALL)
    canvas.text(left + 5, bottom, first, size=SMALLEST, color="0.4")
    canvas.text(left + width - 5, bottom, last, size=SMALLEST, color="0.4", ha="right")


def _draw_matrix(
    canvas: Canvas, brain: Brain, values: Floats, significant: Bools | None, scale: Scale
) -> None:
    left, top, side = _LABEL_MARGIN, _MATRIX_TOP + 1, _MATRIX_SIDE
    axes, cell = canvas.axes(left, top, side, side), side / len(brain.names)
    draw_cells(axes, values, significant, scale, cell)
    last_label = -np.inf
    for lobe, start, stop in lobe_spans(brain):
        if stop - start > 1:
            for line in (axes.axhline, axes.axvline):
                line(start - 0.5, color="0.4", linewidth=0.3)
        along, label = cell * (start + stop) / 2, shortened(lobe, 15)
        if along - last_label > 2:
            canvas.text(left - 0.7, top + along, label, size=SMALLEST + 0.5, ha="right")
            style = {"rotation": 90, "ha": "center", "va": "top", "size": SMALLEST + 0.5}
            canvas.text(left + along, top + side + 0.7, label, **style)
            last_label = along
    canvas.text(1.5, top + side / 2, "Driver", rotation=90, ha="center")
    canvas.text(left + side / 2, canvas.height - 3, "Response", ha="center")


def _list_links(canvas: Canvas, brain: Brain, links: Ints, total: int, values: Floats) -> None:
    left, heading = 121.0, "The arrows" if total else "No link to draw"
    if total > len(links):
        heading = f"The {len(links)} largest of {total:,} links"
    canvas.panel(left, _MATRIX_TOP - 3, heading)
    step = min(2 * _LINE, (canvas.height - _MATRIX_TOP - 4) / max(len(links), 1))
    for row, link in enumerate(links):
        top = _MATRIX_TOP + 2.5 + row * step
        lobes, regions = (
            " → ".join(shortened(names[end], most) for end in link)
            for names, most in ((brain.lobes, 18), (brain.names, 27))
        )
        canvas.text(left + 0.5, top, lobes, size=SMALL)
        canvas.text(PAGE - 1, top, number(float(values[*link])), size=SMALL, ha="right")
        if brain.lobes != brain.names:
            canvas.text(left + 0.5, top + 2.2, regions, size=SMALLEST, color="0.4")
