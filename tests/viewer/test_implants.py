"""Grids, strips and shafts in the figures and the viewer."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from gcore.recordings.positions import head_map
from gcore.report.figures.canvas import Scale
from gcore.report.figures.networks import Network, Nodes
from gcore.report.figures.ranking import draw_ranked_change
from gcore.report.layout.colours import top_of_links
from gcore.report.layout.geometry import Layout
from viewer.model.states import StateNetwork
from viewer.pages.states import StateNetworks

SHAFTS = ["A", "B", "C", "T", "LA", "LH", "OF'", "P"]
SEEG = [f"{shaft}{number}" for shaft in SHAFTS for number in range(1, 13)]


def shaft_places():
    rng = np.random.default_rng(1)
    tips = np.column_stack([np.full(8, -20), rng.uniform(-50, 40, 8), rng.uniform(-25, 45, 8)])
    steps = np.column_stack([np.full(8, -3.4), rng.normal(0, 0.5, (8, 2))])
    return (tips[:, None] + np.arange(12)[:, None] * steps[:, None]).reshape(-1, 3)


def layout_of(names, places=None):
    return Layout.of(head_map(names, places), names)


def test_a_lateral_grid_keeps_its_shape_and_is_told_from_a_strip():
    grid = [(-60, 10 * (n % 8) - 30, 10 * (n // 8)) for n in range(32)]
    places = np.array(grid + [(-60, 10 * n - 20, -30) for n in range(6)], dtype=float)
    kept = [at for at in range(38) if at != 11]
    layout = layout_of([f"X{at + 1}" for at in kept], places[kept])
    assert not (layout.on_head or layout.schematic)
    assert layout.spans == [("X1–32", 0, 31), ("X33–38", 31, 37)]
    drawn, true = (np.linalg.norm(p[1:] - p[0], axis=1) for p in (layout.nodes, places[kept]))
    assert_allclose(drawn / true, drawn[0] / true[0])


def test_shafts_with_places_are_drawn_as_they_lie():
    layout = layout_of(SEEG, shaft_places())
    assert not layout.schematic
    assert [name for name, _, _ in layout.spans] == SHAFTS
    assert len(layout.joins) == 8 * 11


@pytest.mark.parametrize(
    "names", [SEEG, [f"{s}{n}-{s}{n + 1}" for s in SHAFTS for n in range(1, 12)]]
)
def test_shafts_without_places_get_a_row_each(names):
    layout = layout_of(names)
    assert layout.schematic
    assert len(np.unique(layout.nodes[:, 1])) == len(layout.spans) == 8


@pytest.mark.parametrize(
    "cap",
    ["biosemi64", "biosemi128", "biosemi256", "GSN-HydroCel-32", "EGI_256", "easycap-M10", "mgh70"],
)
def test_a_cap_is_no_implant(cap):
    places = mne.channels.make_standard_montage(cap).get_positions()["ch_pos"]
    assert layout_of(list(places), np.array(list(places.values()))).implant is None
    assert layout_of(list(places)).implant is None


def test_outliers_set_the_scale_of_few_channels_only():
    values = np.random.default_rng(0).uniform(size=(60, 60))
    values[0, 1] = 50
    assert top_of_links([values]) < 1
    assert top_of_links([values[:19, :19]]) == 50
    assert top_of_links([]) == top_of_links([np.zeros((60, 60))]) == 1


def test_a_ranked_figure_lists_the_largest_rises_and_falls():
    values = np.linspace(-1, 1, 96)
    scale, marks = Scale.over("", [values], True), {"Test": values > 0.9}
    canvas = draw_ranked_change(Nodes(SEEG, head_map(SEEG)), Network("", values), scale, marks)
    listed = [text.get_text() for text in canvas.figure.texts if text.get_text() in SEEG]
    assert listed == SEEG[::-1][:20] + SEEG[:5][::-1]


def test_the_viewer_ranks_contacts_by_outflow(qtbot):
    before, during = np.full((2, 96, 96), 0.01)
    during[50] = 0.2
    for network in (before, during):
        np.fill_diagonal(network, np.nan)
    qtbot.addWidget(panel := StateNetworks(SEEG, head_map(SEEG)))
    panel.show_networks([StateNetwork("before", before), StateNetwork("during", during)], "index")
    panel.ranked.setChecked(True)
    panel.grab()
    assert [entry.text for entry in panel.outflow.rows.shown[0]] == [
        "1",
        "LA3",
        "0.01",
        "0.2",
        "0.19",
    ]
