import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from tests.viewer.driving import click, click_item, click_tab, hover, shown


@pytest.fixture
def cells(demo):
    with h5py.File(demo / "results/simulations/S1.h5", locking=False) as file:
        yield file["cells"]


@pytest.fixture
def window(open_window, demo):
    window = open_window(demo / "results")
    click_item(window, "S1")
    return window


def test_scores_can_be_filtered_sorted_and_switched(window, cells):
    page = window.page
    QTest.keyClicks(page.scores.filter, "specificity")
    for index, rule in enumerate(("fdr", "none")):
        page.rule.setCurrentIndex(index)
        ours, full = (
            cells[f"{s}_p5_N100_K5/rules/{rule}/scores/specificity"][()] for s in ("mbts", "full")
        )
        short, long = shown(page.scores)
        assert long[4] == f"{ours.mean():.3f}\n({ours.std(ddof=1):.3f})"
        assert long[5] == f"{full.mean():.3f} −\n({full.std(ddof=1):.3f})"
        assert short[5] == "n/a"
    fonts = [page.scores.model().index(1, c).data(Qt.ItemDataRole.FontRole) for c in (4, 5)]
    assert (fonts[0], fonts[1].bold()) == (None, True)
    header = page.scores.horizontalHeader()
    for _ in range(2):
        QTest.mouseClick(
            header.viewport(),
            Qt.MouseButton.LeftButton,
            pos=QPoint(header.sectionPosition(2) + 15, 8),
        )
    assert [row[2] for row in shown(page.scores)] == ["100", "25"]


def test_exported_scores_are_numbers(window, cells, tmp_path):
    QTest.keyClicks(window.page.scores.filter, "MCC 100")
    window.page.scores.write(tmp_path / "scores.csv", ".csv")
    ((_, row),) = pd.read_csv(tmp_path / "scores.csv").iterrows()
    mcc = cells["full_p5_N100_K5/rules/fdr/scores/mcc"][()]
    assert_allclose([row["full mean"], row["full SD"]], [mcc.mean(), mcc.std(ddof=1)])


def test_trends_pairs_and_terms(window, cells):
    page, cell = window.page, cells["mbts_p5_N100_K5"]
    click_tab(page.tabs, "Trends")
    means = [cells[f"mbts_p5_N{n}_K5/rules/fdr/scores/mcc"][()].mean() for n in (25, 100)]
    assert_allclose(page.trends.curves["mbts"].getData()[1], means)

    click_item(window, "mbts, pmax 5, N 100, K 5")
    rate = cell["rules/fdr/detections"][4, 0] / 20
    assert f"X5 → X1: a true link<br>Detected in {rate:.1%}" in hover(page.detected, 0.5, 4.5)
    assert "X1 → X5: no true link" in hover(page.truth, 4.5, 0.5)
    click(page.detected, 0.5, 4.5)
    assert f"X5→X1<br>Median {np.median(cell['cgci'][:, 4, 0]):.3g}" in hover(page.boxes, 3.5, 0.1)

    click_tab(page.tabs, "Terms")
    mean, frequency = cell["mean_coefficients"][4, 0, 0], cell["term_frequency"][4, 0, 0]
    assert shown(page.terms)[20][:5] == ["X1", "X5", "1", "0.4", f"{mean:.3f}\n({frequency:.1%})"]
    click_item(window, "full, pmax 5, N 25, K 5")
    click_tab(page.tabs, "Pairs")
    assert np.isnan(page.detected.image.image).all()


def test_states_across_episodes(window, demo):
    click_item(window, "Whole study")
    with h5py.File(demo / "results/studies/synthetic-eeg.h5", locking=False) as file:
        analysis = file["analyses/mbts_p3_w2"]
        strength, p = analysis["mean_strength"][()], analysis["tests/p_t"][0]
    box = window.page.changes.boxes[0]
    assert (box.name, box.filled) == ("during − before", True)
    assert_allclose(box.values, strength[:, 1] - strength[:, 0])
    assert shown(window.page.tests)[0][9] == f"{p:.3g}"
    assert "synthetic" in window.windowTitle()
    click_tab(window.page.tabs, "Mean networks")
    difference = window.page.networks.heads[2]
    assert {difference.drawing.names[driver] for driver, _ in difference.drawing.links[-5:]} <= {
        "F3",
        "Fz",
        "C3",
        "F4",
    }
