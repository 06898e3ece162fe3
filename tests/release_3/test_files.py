"""Result files of release 3 open whole, for ever. The client reads them through `gcore.load`."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gcore.store.published import open_result
from tests.release_3.client import FILES, unpack
from tests.store.test_format import assert_whole
from viewer.model.contrasts import ContrastView, Place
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


@pytest.mark.parametrize(
    ("name", "count"), [("designs_study", 6), ("sources_study", 1), ("trials_study", 2)]
)
def test_the_viewer_has_the_contrasts_and_their_controls(name, count, tmp_path):
    file, study = open_result(unpack(name, tmp_path))
    with file:
        assert len(study.contrasts) == count
        for contrast, group in zip(study.contrasts, file["contrasts"].values(), strict=True):
            view, links = ContrastView(contrast), contrast.level("links")
            assert view.design()
            for control in ("", "beyond_background", "beyond_mixing"):
                stored = group[f"levels/links/{control}/difference"][..., 0, 1]
                course = view.course(links.tests[control].difference, Place(links, (0, 1)))
                assert_array_equal(course, np.ravel(stored))
