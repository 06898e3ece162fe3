"""A measure is declared in one place, and the whole product knows it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gcore
from gcore.measures.formula import Basis
from gcore.measures.registry import MEASURES, Control, Measure
from gcore.measures.spectral import band_frequencies
from gcore.pipeline.planning.build import plan_module
from gcore.store.files import load
from gcore.store.recording import RecordingResult
from gcore.studies.observations import Observations
from tests.data import CHECKOUT
from tests.measures.toy import GAIN, gain
from tests.pipeline.running import run_here
from tests.viewer.driving import choose
from viewer.window import MainWindow

SIDES = {"by": "task", "first": "rest", "second": "work", "test": "t"}
STUDY = {"recordings": "sheet.csv", "sfreq": 100, "pmax": 2, "step": 2, "bands": {"mid": [10, 20]}}
STUDY["contrasts"] = {
    "toy": SIDES | {"measure": "gain", "band": "mid"},
    "at once": SIDES | {"measure": "instantaneous"},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Synthetic: at work, A drives B, and C shares its noise with A."""
    folder, rng, rows = tmp_path_factory.mktemp("toy"), np.random.default_rng(0), []
    for subject in range(6):
        for task, strength in (("rest", 0), ("work", 0.8)):
            x = rng.standard_normal((1600, 3))
            x[1:, 1] += strength * x[:-1, 0]
            x[:, 2] += strength * x[:, 0]
            pd.DataFrame(x, columns=list("ABC")).to_csv(
                folder / f"{task}{subject}.csv", index=False
            )
            rows.append(f"{task}{subject}.csv,s{subject},{task}")
    (folder / "sheet.csv").write_text("\n".join(["file,subject,task", *rows]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(MEASURES, "gain", GAIN)
        run_here(folder, {"studies": {"s": STUDY}})
        yield folder


def test_a_new_measure_is_stored_and_controlled(folder):
    x = pd.read_csv(folder / "work0.csv").to_numpy()[:200]
    with gcore.load(folder / "results/recordings/s/work0.h5") as result:
        fits = result.analyses["mbts_p2_w200"]
        model = fits.joint_coefficients[0].values, fits.noise_covariance[0].values
        expected = gain(*model, band_frequencies(10, 20, 100), 100).mean(axis=0)
        np.fill_diagonal(expected, np.nan)  # the function need not
        assert_allclose(fits["gain"].sel(band="mid")[0], expected)
        assert_allclose(fits.cgci[0], gcore.granger(x, 2).cgci)
        link = {"driver": "A", "response": "B", "band": "mid"}
        assert fits["gain"].sel(link).mean() == pytest.approx(0.8, abs=0.1)
        assert fits.control_gain.sel(link).sel(control="shifted").mean() < 0.1


def test_it_is_contrasted_and_reported(folder):
    tests = pd.read_csv(folder / "results/report/s/link_tests.csv").query("contrast == 'toy'")
    assert set(tests.measure) == {"gain, mid"}
    found = tests[tests.beyond_mixing.eq(True) & (tests.difference > 0.5)]
    assert found[["driver", "response"]].to_numpy().tolist() == [["A", "B"]]
    assert (tests.beyond_background_difference != tests.difference).any()
    pages = "".join(path.read_text() for path in (folder / "results/report/s").glob("*.html"))
    assert ("ilter gain, mid" in pages, GAIN.methods.replace("'", "&#x27;") in pages) == (True,) * 2


def test_it_is_viewed(folder, qtbot):
    window = MainWindow(None)
    qtbot.addWidget(window)
    window.open_path(path := folder / "results/recordings/s/work0.h5")
    choose(window.page.quantity, "Filter gain, mid")
    with gcore.load(path) as result:
        stored = result.analyses["mbts_p2_w200"]["gain"][0, 0].values
    assert_array_equal(window.page.network.matrix.image.image, stored)


def test_the_manual_shows_the_measure_that_is_tested():
    code = (CHECKOUT / "tests/measures/toy.py").read_text()
    entry = code.partition("GAIN = ")[2].replace("tests.measures.toy", "gcore.measures.gain")
    assert f'"gain": {entry.strip()}' in (CHECKOUT / "docs/development.md").read_text()


def test_a_measure_without_its_surrogates_is_not_its_own_control(folder):
    with load(folder / "results/recordings/s/work0.h5", RecordingResult) as recording:
        rows = np.arange(8)[:, None]
        assert len(Observations(recording, 0, "gain", "mid", False).links(rows).sums) == 3
        del recording.analyses[0].measures["control_gain"]
        assert len(Observations(recording, 0, "gain", "mid", False).links(rows).sums) == 1


def test_a_measure_must_say_how_it_is_controlled():
    with pytest.raises(TypeError, match="control"):
        Measure(name="x", methods="", basis=GAIN.basis)


@pytest.mark.parametrize("change", [{"function": ""}, {"needs": None}, {"basis": Basis.STATES}])
def test_an_entry_that_contradicts_its_basis_is_refused(change):
    with pytest.raises(ValueError, match="measure of"):
        replace(GAIN, **change)


@pytest.mark.parametrize("like", ["net_flow", "multivariate"])
def test_a_measure_without_a_step_does_not_get_another_s_numbers(like, tmp_path, monkeypatch):
    monkeypatch.setitem(MEASURES, "other", MEASURES[like])
    study = {"synthetic_episodes": 1, "net_flow": True, "regions": {"l": "F3", "r": "F4"}}
    with pytest.raises(NotImplementedError, match="'other'"):
        run_here(tmp_path, {"studies": {"s": study | {"step": 10, "controls": False}}}, figures="")


def test_the_instantaneous_correlation_is_contrasted_without_a_direction_or_a_control(folder):
    with gcore.load(folder / "results/studies/s.h5") as study:
        contrast = study.contrasts["at once_mbts_p2_w2"]
        links = contrast.levels.links
        assert "beyond_background" not in links
        assert np.argwhere(links.significant.values).tolist() == [[0, 2], [2, 0]]
        # The correlation of A with 0.8 A + noise.
        assert links.difference[0, 2] == pytest.approx(0.8 / np.hypot(0.8, 1), abs=0.05)
        assert "has no control" in " ".join(contrast.notes)
    page = (folder / "results/report/s/index.html").read_text()
    assert ("A – C" in page, "C – A" in page) == (True, False)


def test_a_new_measure_of_bands_refits_no_window(folder, monkeypatch):
    monkeypatch.chdir(folder)
    config = {"studies": {"s": STUDY | {"contrasts": {}}}}

    def keys():
        jobs = plan_module(config).jobs.values()
        return {step: {j.key for j in jobs if j.step == step} for step in steps}

    steps = ("fit_windows", "measure_bands")
    before = keys()
    monkeypatch.setitem(MEASURES, "another", replace(GAIN, control=Control.NONE))
    assert [keys()[step] == before[step] for step in steps] == [True, False]
