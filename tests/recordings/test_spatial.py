import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import gcore
from gcore.recordings.preprocessing import Recipe
from gcore.recordings.spatial import reference_matrix
from gcore.recordings.windows import detrended
from gcore.selectors import SELECTORS
from gcore.simulation.synthetic_eeg import NAMES
from tests.data import coupled, shared
from tests.recordings.test_preprocessing import prepare


def test_rest_comes_closer_to_the_true_potentials_than_the_average():
    with mne.use_log_level("error"):
        info = mne.create_info(NAMES, 100.0, "eeg").set_montage("spherical_1005")
        sphere = mne.make_sphere_model((0.0, 0.0, 0.0), 0.095)
        rng = np.random.default_rng(0)
        places = rng.uniform([-0.04, -0.04, 0.01], [0.04, 0.04, 0.05], (30, 3))
        sources = mne.setup_volume_source_space(pos={"rr": places, "nn": places})
        true = mne.make_forward_solution(info, None, sources, sphere)["sol"]["data"].T
    recorded = true - true[:, :1]
    errors = {
        name: np.linalg.norm(recorded @ reference_matrix(name, NAMES) - true) / np.linalg.norm(true)
        for name in ("rest", "average")
    }
    assert errors["rest"] < errors["average"] / 2


def test_average_reference_ignores_dead_and_copied_channels_and_costs_one():
    x = coupled(0, samples=500)
    names = ["Fz", "dead", "Cz", "copy", "Pz", "Oz", "empty"]
    data = np.c_[x[:, 0], np.zeros(500), x[:, 1], -x[:, 1], x[:, 2:], np.full(500, np.nan)]
    prepared, result = prepare(data, Recipe(reference="average"), names=names)
    assert prepared.names == ["Fz", "Cz", "Pz"]
    assert_allclose(result, (x - x.mean(axis=1, keepdims=True))[:, :3], atol=1e-12)
    assert prepared.left_out == {
        "dead": "constant",
        "empty": "no values",
        "copy": "a copy of 'Cz'",
        "Oz": "after the average reference, a combination of 'Fz', 'Cz', 'Pz'",
    }


@pytest.mark.parametrize(
    ("reference", "names", "message"),
    [("average", ["F3-C3", "C3-P3"], "bipolar"), ("rest", ["Fz", "Cz", "grid7"], "'grid7' is no")],
)
def test_impossible_references(reference, names, message):
    with pytest.raises(gcore.InputError, match=message):
        reference_matrix(reference, names)


def test_detrending_equals_scipys_apart_from_the_mean():
    x = coupled(0) + np.arange(120)[:, None]
    assert_allclose(detrended(x) - x.mean(axis=0), signal.detrend(x, axis=0), atol=1e-10)


@pytest.mark.parametrize("selector", SELECTORS)
def test_a_montage_of_rank_21_gives_finite_results(selector):
    recording = gcore.read_recording(shared("data/chbmit/chb01_03_Seizure.edf"))
    prepared, data = prepare(recording.data, Recipe(), 256.0, names=recording.names)
    assert list(prepared.left_out) == ["P7-T7", "T8-P8 (2)"]
    r = gcore.granger(data[:256], 2, selector, correction="positive", surrogates=3)
    assert np.isfinite(r.out_strength).all()
    assert r.cgci.shape == (21, 21)
