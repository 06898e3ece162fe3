from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gcore.measures.spectral import spectral_granger
from gcore.store.files import load, save
from gcore.store.study import StudyResult
from tests.viewer.driving import (
    choose,
    click,
    click_item,
    click_tab,
    colour_at,
    hover,
    with_measure,
)

FZ, OZ, FAST = 0, 2, 1


def in_bands(stored):
    return stored.measures["spectral_granger"].values


def test_a_band_changes_every_panel(open_window, one_way, recording):
    window, stored = open_window(one_way), recording.analyses[0]
    page, links = window.page, in_bands(stored)[:, FAST]
    click(page.network.matrix, OZ + 0.5, FZ + 0.5)
    choose(page.quantity, "Spectral Granger causality, fast")
    assert_array_equal(page.network.matrix.image.image, links[10])
    assert page.network.head.drawing.values.tolist() == [links[10, FZ, OZ]]
    assert_array_equal(page.strength_map.values, stored.band_out_strength[:, FAST])
    assert page.mean_strength.curves["mbts"][1][10] == pytest.approx(np.nanmean(links[10]))
    assert_array_equal(page.link_course.curves["Fz → Oz"][1], links[:, FZ, OZ])
    for title, panel, expected in (
        ("States", page.states, stored.state_spectral_granger[:, FAST]),
        ("One model per state", page.pooled, in_bands(recording.pooled[0])[:, FAST]),
        ("Net flow", page.flows, next(f.flow for f in recording.flows if f.band == "fast")),
    ):
        click_tab(page.tabs, title)
        assert_array_equal(panel.shown[:2], expected)
    assert page.flows.matrices[2].scale.label == "Difference in net flow, fast"

    click_item(window, "Whole study")
    with load(one_way / "studies/s.h5", StudyResult) as study:
        expected = study.band_analyses[FAST].mean_strength[:, 0]
    assert_array_equal(window.page.strengths.boxes[0].values, expected)


def test_a_links_spectrum_and_why_a_window_has_none(open_window, recording, tmp_path):
    stored = recording.analyses[0]
    bands = in_bands(stored)[()]
    bands[5] = np.nan  # as an unstable model leaves it
    changed = with_measure(stored, "spectral_granger", bands)
    save(tmp_path / "a.h5", replace(recording, analyses=[changed]))
    page = open_window(tmp_path / "a.h5").page
    click_tab(page.tabs, "Link spectrum")
    panel, model = page.spectrum, (stored.joint_coefficients[10], stored.noise_covariance[10])
    expected = spectral_granger(*model, np.arange(0.25, 50, 0.5), 100)
    assert_allclose(panel.at_cursor.curves[0].values, expected[:, FZ, OZ])
    assert f"20.25 Hz at 1<br>Spectral Granger causality {expected[40, FZ, OZ]:.4g}" in hover(
        panel.maps[0], 11, 20.25
    )
    assert colour_at(panel.maps[0], 6, 20) == (150, 150, 150)
    assert "missing values" in hover(panel.maps[0], 21, 20)
    click(panel.maps[0], 6, 20)
    assert (panel.at_cursor.curves, "unstable" in panel.at_cursor.heading.text) == ([], True)
    choose(panel.driver, "Oz")
    choose(panel.response, "Fz")
    assert page.selection.link == (OZ, FZ)
    assert_allclose(panel.maps[1].values[10], expected[:, FZ, OZ])
