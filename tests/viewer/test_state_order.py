"""A contrast that subtracts against the order of time is followed by every output."""

import re

import numpy as np
import pandas as pd
import pytest

from gcore.report.figures.canvas import Canvas
from gcore.report.figures.contrasts import draw_units
from gcore.report.layout.colours import series_colour
from gcore.report.layout.state_order import StateOrder
from gcore.store.files import load
from gcore.store.study import StudyResult
from tests.pipeline.running import run_here
from tests.viewer.driving import shown
from viewer.model.contrasts import side_colours


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Five recordings in which 'task' has a link. It comes first in all but the last."""
    folder, rows = tmp_path_factory.mktemp("order"), ["recording,onset,duration,label"]
    for number in range(5):
        x = np.random.default_rng(number).standard_normal((2000, 3))
        start = 1000 if number == 4 else 0
        x[start + 1 : start + 1000, 1] += x[start : start + 999, 0]
        pd.DataFrame(x, columns=["Fz", "Cz", "Oz"]).to_csv(folder / f"r{number}.csv", index=False)
        rows += [f"r{number},{start / 100},10,task", f"r{number},{10 - start / 100},10,rest"]
    (folder / "events.csv").write_text("\n".join(rows))
    contrast = {"by": "state", "first": "rest", "second": "task", "test": "t"}
    study = {"files": "r*.csv", "events": "events.csv", "sfreq": 100, "contrasts": {"c": contrast}}
    run_here(folder, {"selectors": ["mbts"], "studies": {"s": study}})
    return folder / "results"


def test_the_page_subtracts_as_the_contrast_and_the_csv_stays(results):
    page = (results / "report/s/index.html").read_text("utf-8")
    assert "rest − task" not in page
    assert "higher for &#x27;task&#x27;" in page
    cells = re.findall(r"<td[^>]*>([^<]*)", page.partition("Mean strength by state")[2])
    stored = pd.read_csv(results / "report/s/state_tests.csv").iloc[0]
    assert (stored["first"], stored["second"], cells[1]) == ("task", "rest", "task − rest")
    assert float(cells[3]) == pytest.approx(stored["mean_first"] - stored["mean_second"], rel=0.01)


def test_a_turned_test_keeps_its_meaning_and_a_state_its_colour(results):
    with load(results / "studies/s.h5", StudyResult) as study:
        order, contrast = StateOrder.of(study), study.contrasts[0]
        stored = study.analyses[0].channel_tests
        turned = order.as_contrasted(stored)
        for name in ("t", "beyond_background_difference", "beyond_mixing_difference"):
            np.testing.assert_array_equal(turned[name], -stored[name])
        np.testing.assert_array_equal(turned["mean_first"], stored["mean_second"])
        np.testing.assert_array_equal(turned["q_t"], stored["q_t"])
        axes, links = Canvas(50, 50).axes(5, 5, 40, 40), contrast.level("links")
        draw_units(axes, contrast, links, (0, 1), order)
        numbers = [study.states.index(state) for state in ("rest", "task")]
        assert side_colours(study, contrast.by_side(links, (0, 1))) == numbers == [1, 0]
    dots = [line.get_color() for line in axes.lines if line.get_marker() == "o"]
    assert dots == list(map(series_colour, numbers))


def test_the_viewer_subtracts_as_the_contrast(results, open_window):
    page = open_window(results / "studies/s.h5").page
    assert shown(page.tests)[0][:2] == shown(page.channels)[0][:2] == ["rest", "task"]
    assert page.networks.shown[2][0, 1] > 0
    for name in ("r0", "r4"):
        page = open_window(results / f"recordings/s/{name}.h5").page
        page.tabs.setCurrentWidget(page.states)
        assert page.states.second.currentText() == "task"
        assert page.states.shown[2][0, 1] > 0
