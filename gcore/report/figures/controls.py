"""A contrast of the index, drawn beside the same contrast under each control."""

from gcore.report.figures.canvas import PAGE, SMALL, Canvas, Scale, shortened
from gcore.report.figures.contrasts import draw_units, share_heights
from gcore.report.figures.networks import Network, Nodes
from gcore.report.layout.state_order import StateOrder
from gcore.report.words.terms import effect_name
from gcore.report.words.verdicts import TEST_TITLES, place_name
from gcore.store.contrast import Contrast, Level

_COLUMN, _SIZE, _ROW = 53.3, 50.3, 38.0


def draw_controls(
    contrast: Contrast,
    level: Level,
    places: list[tuple[Level, tuple[int, ...]]],
    measure: str,
    order: StateOrder,
) -> Canvas:
    """A column for each test: its matrix, its network, and the units at these places.

    The matrices are at the time and in the band of the first place, which is a link.
    """
    leading, nodes = places[0][1][:-2], Nodes(level.names, level.positions)
    top = 2 * _SIZE + 14
    canvas = Canvas(PAGE, top + _ROW * len(places))
    differences = [tests.difference[leading] for tests in level.tests.values()]
    scale = Scale.of_links(effect_name(contrast, measure), differences, signed=True)
    for column, (control, tests) in enumerate(level.tests.items()):
        network = Network.of(TEST_TITLES[control], tests, leading)
        nodes.column(canvas, _COLUMN * column, 0, _SIZE, network, scale)
    canvas.colour_bar(163, 8, 42, scale)
    for row, (of_place, at) in enumerate(places):
        panels = []
        for column, tests in enumerate(of_place.tests.values()):
            axes = canvas.axes(_COLUMN * column + 16, top + _ROW * row + 6, _SIZE - 18, 23)
            draw_units(axes, contrast, tests, at, order)
            title = shortened(place_name(tests, at), 30)
            axes.set_title(f"{title}\ncorrected p = {tests.corrected[at]:.2g}", size=SMALL)
            panels.append(axes)
        panels[0].set_ylabel(shortened(measure, 22))
        share_heights(panels)
    return canvas
