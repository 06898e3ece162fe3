from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gcore
from gcore.recordings.positions import head_map
from gcore.report.layout.geometry import Layout
from gcore.simulation.synthetic_eeg import NAMES
from tests.data import CHECKOUT, coupled

STORED = CHECKOUT / "tests/store/format_1"
AWKWARD = ["<i>", "$a$", "c"]


@pytest.fixture(scope="module")
def results():
    x = coupled(0, 4000, 3)
    one = gcore.granger(x, names=AWKWARD, health=True)
    many = gcore.sliding_granger(x, 200, 200, names=AWKWARD)
    contrast = gcore.contrast(many.cgci[:10], many.cgci[10:], names=AWKWARD)
    flow = gcore.net_flow(x, 3, names=AWKWARD)
    return one, many, flow, contrast, contrast.in_strength, contrast.mean_strength, one.health


def test_every_result_draws_and_summarises_itself_and_names_stay_text(results, tmp_path):
    for number, result in enumerate(results):
        result.plot(tmp_path / "a.svg")
        texts = set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
        assert (set(AWKWARD) < texts) == (number < 5)
        assert "<table>" in result._repr_html_()
        assert "<i>" not in result._repr_html_()
    with pytest.raises(gcore.InputError, match=r"Use .pdf, .svg or .png"):
        results[0].plot(tmp_path / "a.doc")


def test_a_frame_has_a_row_for_each_link(results):
    one, many = results[:2]
    assert [len(own.to_frame()) for own in results] == [6, 120, 6, 6, 3, 1, 3]
    assert one.to_frame().set_index(["driver", "response"]).cgci["<i>", "$a$"] == one.cgci[0, 1]
    frame = many.to_frame().query("driver == '$a$' and response == 'c'")
    assert_array_equal(frame[["time", "pvalue"]], np.c_[many.times, many.pvalue[:, 1, 2]])


@pytest.mark.parametrize("kind", ["recording", "study", "simulation"])
def test_load_gives_every_array_of_a_file_of_release_1(kind):
    with (
        gcore.load(STORED / f"{kind}.h5") as loaded,
        h5py.File(STORED / f"{kind}.h5", locking=False) as file,
    ):
        paths = []
        file.visit(paths.append)
        for path in (path for path in paths if isinstance(file[path], h5py.Dataset)):
            found, stored = loaded, file[path]
            for part in path.split("/"):
                found = found[part]
            assert_array_equal(
                np.asarray(found), (stored.asstr() if stored.dtype == object else stored)[()]
            )


def test_load_labels_the_axes():
    with gcore.load(STORED / "recording.h5") as loaded:
        analysis, (first, second, *_) = next(iter(loaded.analyses.values())), loaded.names
        link = analysis.cgci.sel(driver=second, response=first)
        assert_array_equal(link, analysis.cgci.values[:, 1, 0])
        assert_array_equal(link.window, analysis.start)
    with pytest.raises(gcore.InputError, match="has been closed"):
        analysis.pvalue.load()
    with pytest.raises(gcore.InputError, match=r"is a folder. Name one result file"):
        gcore.load(STORED)


def test_arrows_pass_around_other_nodes():
    layout = Layout.of(head_map(NAMES))
    links = np.argwhere(~np.eye(len(NAMES), dtype=bool))
    gaps = np.linalg.norm(layout.arcs(links)[:, :, None] - layout.nodes, axis=3).min(axis=1)
    np.put_along_axis(gaps, links, np.inf, axis=1)
    assert gaps.min() > layout.radius
