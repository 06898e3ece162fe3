import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import gcore
from gcore.preprocessing.cleaning_steps import Recipe
from gcore.preprocessing.references import common_reference, require_shared_reference
from gcore.selectors.registry import SELECTORS
from gcore.simulation.synthetic_eeg import NAMES
from gcore.studies.windows import detrended
from tests.data import coupled, shared
from tests.preprocessing.test_prepared import prepare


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
        name: np.linalg.norm(recorded @ common_reference(name, NAMES, {}) - true)
        / np.linalg.norm(true)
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
        require_shared_reference(names, {})
        common_reference(reference, names, {})


def test_detrending_equals_scipys_apart_from_the_mean():
    x = coupled(0) + np.arange(120)[:, None]
    assert_allclose(detrended(x) - x.mean(axis=0), signal.detrend(x, axis=0), atol=1e-10)


@pytest.mark.parametrize("selector", SELECTORS)
@pytest.mark.filterwarnings("ignore:Channel .* wanders")
def test_a_montage_of_rank_21_gives_finite_results(selector):
    recording = gcore.read_recording(shared("data/chbmit/chb01_03_Seizure.edf"))
    prepared, data = prepare(recording.data, Recipe(), 256.0, names=recording.names)
    assert list(prepared.left_out) == ["P7-T7", "T8-P8 (2)"]
    r = gcore.granger(data[:256], 2, selector, correction="positive", surrogates=3)
    assert np.isfinite(r.out_strength).all()
    assert r.cgci.shape == (21, 21)


def prepared(names, **recipe):
    x = np.random.default_rng(0).standard_normal((500, len(names)))
    return x, *prepare(x, Recipe(**recipe), names=names)


def test_the_bipolar_reference_runs_along_each_shaft():
    names = ["LA2", "LA1", "LA3", "LA5", "A1", "A2", "A3", "POL B'9", "POL B'10", "Cz"]
    x, found, data = prepared(names, reference="bipolar")
    assert found.names == ["LA2-LA3", "LA1-LA2", "A1-A2", "A2-A3", "B'9-B'10"]
    assert_allclose(data, x[:, [0, 1, 4, 5, 7]] - x[:, [2, 0, 5, 6, 8]])
    assert set(found.left_out) == {"LA5", "Cz"}
    with pytest.raises(gcore.InputError, match="needs numbered contacts"):
        prepared(["C3", "C4", "F3", "F4"], reference="bipolar")


def test_the_user_chooses_what_a_reference_costs():
    x, found, data = prepared(["Fz", "Cz", "Pz"], reference="average", reference_costs="fz")
    assert found.names == ["Cz", "Pz"]
    assert_allclose(data, (x - x.mean(axis=1, keepdims=True))[:, 1:])


@pytest.mark.parametrize("names", [["C3-M2", "C4-M1"], ["LA1-LA2", "LA2-LA3"], ["Fz-REF", "Cz-LE"]])
def test_channels_without_a_shared_reference_are_not_averaged(names):
    with pytest.raises(gcore.InputError, match="share none"):
        prepared([*names, "Pz"], reference="average")
