"""The figures of a contrast."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gcore.base.arrays import Bools, Floats
from gcore.base.means import known_mean
from gcore.report.conclusions.cells import ranked, standing
from gcore.report.figures.canvas import PAGE, SMALL, Canvas, Scale, shortened
from gcore.report.figures.networks import (
    PAIR_HEIGHT,
    Network,
    Nodes,
    draw_cells,
    label_cells,
    label_margin,
)
from gcore.report.layout.colours import series_colour
from gcore.report.layout.geometry import slope_line
from gcore.report.layout.state_order import StateOrder
from gcore.report.words.terms import effect_name
from gcore.report.words.verdicts import LEVEL_TITLES, TEST_TITLES, place_name
from gcore.store.contrast import Contrast, Level, Side, Tests

LINKS_WITH_UNITS, LINKS_OVER_TIME = 5, 20
CHANNEL_LEVELS = ("out_strength", "in_strength", "power")
_MAPS_HEIGHT, _UNITS_HEIGHT = 52.0, 46.0


def clearest_links(tests: Level, most: int, at: Any = ...) -> list[tuple[int, int]]:
    """Return the clearest links over all times. ``at`` picks a band."""
    cells = ranked(tests)
    cells = cells if at is ... else cells[cells[:, -3] == at]
    return list(dict.fromkeys(map(tuple, cells[: 200 * most, -2:].tolist())))[:most]


def featured(contrast: Contrast, tests: Level, band: Any) -> tuple[Level, tuple[int, ...]] | None:
    """Choose the course to draw: the clearest link's, or a channel's if that survives more."""
    names = ("out_strength", "in_strength") if tests.level == "links" else ()
    strengths = map(contrast.level, names)
    best = []
    for level in filter(None, (tests, *strengths)):
        cells = ranked(level)
        for at in map(tuple, (cells if band is ... else cells[cells[:, 1] == band])[:1].tolist()):
            best.append((standing(level)[at], level, at[1:]))
    return max(best, key=lambda candidate: candidate[0])[1:] if best else None


def draw_contrast(
    contrast: Contrast, tests: Level, scale: Scale, measure: str, order: StateOrder
) -> Canvas:
    """Draw the matrix, the network, the channels' maps, and the units of the clearest links."""
    nodes = Nodes(tests.names, tests.positions)
    levels = [contrast.level(name) for name in CHANNEL_LEVELS] if tests.level == "links" else []
    maps = [level for level in levels if level]
    below = PAIR_HEIGHT + _MAPS_HEIGHT * bool(maps)
    canvas = Canvas(PAGE, below + _UNITS_HEIGHT + 3)
    title = shortened(f"The index: {contrast.comparison}", 50)
    nodes.pair(canvas, Network.of(title, tests), scale)
    if maps:
        _draw_maps(canvas, nodes, maps, scale.label, effect_name(contrast, "power (dB)"))
    canvas.panel(0, below + 3, f"Each {contrast.unit}, for the clearest links")
    _draw_clearest(canvas, below + 14, contrast, tests, measure, order)
    return canvas


def _draw_maps(canvas: Canvas, nodes: Nodes, maps: list[Level], label: str, of_power: str) -> None:
    strengths = [level for level in maps if level.level != "power"]
    top = PAIR_HEIGHT + 3
    shared = Scale.over(label, (level.difference for level in strengths), signed=True)
    places = [(48.0 * index, level, shared) for index, level in enumerate(strengths)]
    canvas.colour_bar(48 * len(strengths), top + 8, 34, shared)
    for power in maps[len(strengths) :]:
        decibels = Scale.over(of_power, [power.difference], signed=True)
        places.append((116.0, power, decibels))
        canvas.colour_bar(163, top + 8, 34, decibels)
    for left, level, scale in places:
        canvas.panel(left, top, LEVEL_TITLES[level.level])
        network = Network("", level.difference, level.significant)
        nodes.channel_map(canvas, left, top + 2, 46, network, scale)


def _draw_clearest(
    canvas: Canvas, top: float, contrast: Contrast, tests: Level, measure: str, order: StateOrder
) -> None:
    panels = []
    for index, link in enumerate(clearest_links(tests, LINKS_WITH_UNITS)):
        axes = canvas.axes(15 + 33 * index, top, 29, 26)
        draw_units(axes, contrast, tests, link, order)
        title = shortened(place_name(tests, link), 24)
        axes.set_title(f"{title}\ncorrected p = {tests.corrected[link]:.2g}", size=SMALL)
        axes.tick_params(labelleft=not index)
        axes.set_ylabel("" if index else shortened(measure, 26))
        panels.append(axes)
    share_heights(panels)


def share_heights(panels: list[Axes]) -> None:
    """Give them one vertical scale, which includes 0."""
    limits = [0, *(limit for axes in panels for limit in axes.get_ylim())]
    for axes in panels:
        axes.set_ylim(min(limits), max(limits))


def draw_units(
    axes: Axes, contrast: Contrast, tests: Tests, at: tuple[int, ...], order: StateOrder
) -> None:
    """Draw the values of all units at one place."""
    sides = contrast.by_side(tests, at)
    colours = _side_colours(sides, order)
    if contrast.scores is not None:
        values = tests.second[(slice(None), *at)]
        axes.plot(contrast.scores, values, "o", color=colours[0], ms=2.4, markeredgewidth=0)
        axes.plot(*slope_line(contrast.scores, values, tests.difference[at]), "k", linewidth=0.8)
        axes.set_xlabel(shortened(contrast.by, 22), size=SMALL, labelpad=1)
        return
    draw_sides(axes, [side.values for side in sides], colours, tests.paired)
    letters = max(22 // len(sides), 3)
    axes.set_xticks(range(len(sides)), [shortened(side.name, letters) for side in sides])


def _side_colours(sides: list[Side], order: StateOrder) -> list[str]:
    return [series_colour(number) for number in order.numbers(side.name for side in sides)]


def draw_sides(axes: Axes, sides: list[Floats], colours: list[str], paired: bool) -> None:
    """Draw each unit as a point, joined if paired, with a bar at each mean."""
    spread = [0.3 * ((np.arange(len(side)) * 0.618 + 0.5) % 1 - 0.5) for side in sides]
    places = [index + shift * (0.4 if paired else 1) for index, shift in enumerate(spread)]
    if paired:
        gap = np.full(len(sides[0]), np.nan)
        line = (np.column_stack([*by_side, gap]).ravel() for by_side in (places, sides))
        axes.plot(*line, color="0.7", linewidth=0.4, zorder=1)
    for index, (place, side) in enumerate(zip(places, sides, strict=True)):
        axes.plot(place, side, "o", color=colours[index], markersize=2.4, markeredgewidth=0)
        mean = known_mean(side, 0)
        axes.plot([index - 0.25, index + 0.25], [mean, mean], color="black", linewidth=0.8)
    axes.set_xlim(-0.5, len(sides) - 0.5)


def draw_courses(
    contrast: Contrast, tests: Level, scale: Scale, measure: str, band: Any, order: StateOrder
) -> Canvas:
    """Draw the clearest links over time, and below them the courses of both sides."""
    times = np.asarray(contrast.times)
    labels = Nodes(tests.names, tests.positions).labels
    links = clearest_links(tests, LINKS_OVER_TIME, band)
    names = [f"{labels[i]} → {labels[j]}" for i, j in links]
    height = 2.6 * len(links) + 1
    left = max(label_margin(names, height), 16)
    width, half = 160 - left, (times[1] - times[0]) / 2 if len(times) > 1 else 0.5
    lead = () if band is ... else (band,)
    courses: list[tuple[str, Tests, tuple[int, ...]]] = []
    if leading := featured(contrast, tests, band):
        level, place = leading
        courses += [
            (f"{place_name(level, place)}: {TEST_TITLES[control].lower()}", of_control, place)
            for control, of_control in level.tests.items()
        ]
    if tests.level == "links" and (mean := contrast.level("mean_strength")):
        courses.append(("Mean over all links", mean, lead))
    canvas = Canvas(PAGE, height + 16 + 32 * len(courses))
    difference = shortened(contrast.comparison, 70)
    canvas.panel(0, 3, f"{difference}, for the clearest links")
    if links:
        at: Any = (slice(None), *lead, *np.transpose(links))
        cells = canvas.axes(left, 7, width, height)
        draw_cells(cells, tests.difference[at].T, tests.significant[at].T, scale, 2.6)
        label_cells(canvas, left, 7, height, names)
    canvas.colour_bar(163, 7, max(height, 34), scale)
    for index, (title, course_tests, place) in enumerate(courses):
        top = height + 12 + 32 * index
        canvas.panel(0, top, title)
        axes = canvas.axes(left, top + 3, width, 23)
        draw_course(axes, contrast, course_tests, place, order, course_tests.significant)
        axes.set(xlim=(times[0] - half, times[-1] + half), ylabel=shortened(measure, 22))
        if index + 1 == len(courses):
            axes.set_xlabel("Time from the event to the window's centre (s)")
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), handlelength=1)
    return canvas


def draw_course(
    axes: Axes,
    contrast: Contrast,
    tests: Tests,
    place: tuple[int, ...],
    order: StateOrder,
    significant: Bools,
) -> None:
    """Draw each side's mean over time at one place, and mark the times that are significant."""
    times = np.asarray(contrast.times)
    at: Any = (slice(None), *place)
    sides = contrast.by_side(tests, at)
    for (name, _, units), colour in zip(sides, _side_colours(sides, order), strict=True):
        mean, count = known_mean(units, 0), np.isfinite(units).sum(axis=0)
        error = np.sqrt(known_mean((units - mean) ** 2, 0) / np.maximum(count - 1, 1))
        axes.fill_between(times, mean - error, mean + error, color=colour, alpha=0.2, linewidth=0)
        # A leading space keeps a name that starts with _ in the legend.
        axes.plot(times, mean, color=colour, label=f" {shortened(name, 10)}")
    marked = times[significant[at]]
    axes.plot(marked, np.full(len(marked), 0.03), "ks", ms=2, transform=axes.get_xaxis_transform())
    axes.axvline(0, color="0.4", linewidth=0.5, linestyle="--")
