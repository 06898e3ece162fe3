"""Result files of release 2 open whole, for ever. The client reads them through `gcore.load`."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gcore.store.published import open_result
from tests.release_2.client import FILES, unpack
from tests.store.test_format import assert_whole
from viewer.model.contrasts import ContrastView, Place
from viewer.model.states import net_flows, pooled_models
from viewer.model.trials import TrialModel
from viewer.window import MainWindow


@pytest.mark.parametrize("name", FILES)
def test_it_opens_whole_and_in_the_viewer(name, tmp_path, qtbot):
    path = unpack(name, tmp_path)
    file, result = open_result(path)
    with file:
        assert_whole(file, result)
    window = MainWindow(None)
    qtbot.addWidget(window)
    window.open_path(path)
    assert window.page.result.name == result.name


def test_the_viewer_has_the_fits_of_trials(tmp_path):
    file, recording = open_result(unpack("trials_recording", tmp_path))
    with file:
        model = TrialModel(recording, recording.event_locked[0], "CGCI")
        fits = file["event_locked/mbts_p2_w50"]
        of_all_trials = fits["cgci"][()][fits["pack"][()] == -1]
        assert list(model.fits) == ["left", "right"]
        assert_array_equal(model.courses((0, 1), None).ravel(), of_all_trials[:, 0, 1])


def test_the_viewer_has_the_flows_and_pooled_models(tmp_path):
    file, recording = open_result(unpack("states_recording", tmp_path))
    with file:
        for source, stored in (
            (net_flows, "flows/p2/flow"),
            (pooled_models, "pooled/mbts_p2/cgci"),
        ):
            networks = source(recording, recording.analyses[0], "CGCI")
            assert_array_equal([network.values for network in networks], file[stored])


@pytest.mark.parametrize("name", ["states_study", "trials_study"])
def test_the_viewer_has_the_contrasts(name, tmp_path):
    file, study = open_result(unpack(name, tmp_path))
    with file:
        assert len(study.contrasts) == 4
        for contrast in study.contrasts:
            view, links = ContrastView(contrast), contrast.level("links")
            stored = file[f"contrasts/{contrast.key}/levels/links/difference"][..., 0, 1]
            course = view.course(links.difference, Place(links, (0, 1)))
            assert_array_equal(course, np.ravel(stored))
            assert contrast.second in view.design()
