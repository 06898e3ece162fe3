from itertools import permutations

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import gcore
from gcore.api.inputs import Taking, as_trials
from tests.data import coupled, shared

pytestmark = pytest.mark.filterwarnings("ignore:The axes of")
NAMES, AXES = ["Fz", "Cz", "Pz"], ("trials", "samples", "channels")
TRIALS = coupled(0, 8 * 50, 3).reshape(8, 50, 3)
TIMES, CONDITIONS = np.arange(-10, 40) / 100, ("1", "2") * 4


def cell(items):
    array = np.empty(len(items), dtype=object)
    array[:] = list(items)
    return array


def epochs():
    events = np.c_[100 * np.arange(1, 9), np.zeros(8, int), [1, 2] * 4]
    info = mne.create_info(NAMES, 100.0, "eeg")
    return mne.EpochsArray(TRIALS.transpose(0, 2, 1), info, events, -0.1, verbose="error")


def eeglab(data, events, **fields):
    channels = np.rec.fromarrays([NAMES], names="labels")
    struct = {"nbchan": 3.0, "srate": 100.0, "xmin": -0.1, "xmax": 0.39, "chanlocs": channels}
    events = np.array(events, dtype=[("type", object), ("latency", object)])
    return struct | {"data": data, "event": events} | fields


def write(folder, kind):
    path = folder / kind
    if kind == "a-epo.fif":
        epochs().save(path, fmt="double")
    elif kind == "fieldtrip.mat":
        struct = {
            "trial": cell(TRIALS.transpose(0, 2, 1)),
            "time": cell([TIMES] * 8),
            "fsample": 100,
        }
        info = np.c_[[1, 2] * 4, np.ones((8, 2))]
        savemat(path, {"data": struct | {"label": cell(NAMES), "trialinfo": info}})
    elif kind == "a.npz":
        beside = {"ch_names": NAMES, "times": TIMES, "y": [1, 2] * 4, "behaviour": np.ones((8, 3))}
        np.savez(path, x=TRIALS.transpose(1, 2, 0), **beside)
    else:
        events = [(name, 50.0 * n + 11) for n, name in enumerate(CONDITIONS)] + [("press", 30.0)]
        data = TRIALS.T * (1e6 if kind.endswith(".set") else 1)
        if kind == "split.set":
            data.astype("<f4").ravel("F").tofile(folder / "split.fdt")
            data = "split.fdt"
        savemat(path, {"EEG": eeglab(data, events, trials=8.0, pnts=50.0)}, appendmat=False)
    return path


@pytest.mark.parametrize(
    "kind", ["a-epo.fif", "fieldtrip.mat", "a.npz", "a.set", "split.set", "eeglab.mat"]
)
def test_trials_come_with_their_conditions_and_times(tmp_path, kind):
    recording = gcore.read_recording(write(tmp_path, kind))
    assert (recording.names, recording.sfreq, recording.conditions) == (NAMES, 100, CONDITIONS)
    assert_allclose(recording.times, TIMES, atol=1e-9)
    assert_allclose(recording.data, TRIALS.reshape(-1, 3), rtol=1e-6)
    assert_allclose(gcore.granger(recording).cgci, gcore.granger(TRIALS).cgci, rtol=1e-4)


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_axes_are_told_by_the_names_or_asked_for(tmp_path, order):
    np.save(tmp_path / "a.npy", TRIALS.transpose(order))
    np.savez(tmp_path / "a.npz", x=TRIALS.transpose(order), names=NAMES)
    with pytest.raises(gcore.InputError, match="option 'axes'"):
        gcore.read_recording(tmp_path / "a.npy")
    told = gcore.read_recording(tmp_path / "a.npy", axes=",".join(AXES[axis] for axis in order))
    for recording in (told, gcore.read_recording(tmp_path / "a.npz")):
        assert_allclose(recording.data, TRIALS.reshape(-1, 3))


@pytest.mark.parametrize("label", ["boundary", -99.0])
def test_an_eeglab_struct_keeps_its_joins(tmp_path, label):
    savemat(tmp_path / "a.mat", {"EEG": eeglab(TRIALS[0].T, [(label, 20.5)], icaweights=np.eye(3))})
    assert gcore.read_recording(tmp_path / "a.mat").boundaries == (20,)


def test_no_lag_crosses_a_join_inside_an_epoch():
    x = TRIALS.reshape(-1, 3)
    raw = mne.io.RawArray(x.T, mne.create_info(NAMES, 100.0, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([1.3], [0], ["boundary"]))
    cut = mne.make_fixed_length_epochs(raw, 1, verbose="error")
    expected = gcore.granger(np.split(x, [100, 130, 200, 300]))
    assert_allclose(gcore.granger(cut).cgci, expected.cgci)
    assert_allclose(gcore.sliding_granger(cut, 100).cgci[0], expected.cgci)


def test_trials_with_more_channels_than_samples_are_not_told_to_transpose():
    trials = np.array(
        [np.hstack([coupled(20 * n + k, 12, 1) for k in range(20)]) for n in range(40)]
    )
    assert gcore.granger(trials, 1).cgci.shape == (20, 20)


@pytest.mark.parametrize("channels", [4, 12, 64])
def test_real_trials_are_told_to_transpose_only_in_mnes_order(channels):
    x = gcore.read_recording(shared("data/eegbci_64ch.edf")).data[:5120, :channels]
    notes = as_trials(x.reshape(20, 256, -1).transpose(0, 2, 1), Taking())[1]
    assert "x.transpose(0, 2, 1)" in notes[0]
    assert as_trials(x.reshape(-1, 8, channels), Taking())[1] == []


def test_windows_of_trials_have_real_times_and_can_lose_the_evoked_response(tmp_path):
    expected = gcore.sliding_granger(TRIALS - TRIALS.mean(axis=0), 20, 10)
    for x in (epochs(), gcore.read_recording(write(tmp_path, "a.npz"))):
        found = gcore.sliding_granger(x, 20, 10, remove_evoked=True)
        assert_allclose(found.times, [0, 0.1, 0.2, 0.3], atol=1e-9)
        assert_allclose(found.cgci, expected.cgci)
