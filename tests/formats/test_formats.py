import shutil
from collections import Counter

import h5py
import mne
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

import gcore
from gcore.recordings.labels import Montage
from gcore.recordings.positions import head_map
from tests.data import coupled, shared
from tests.formats.files import NAMES, write_edf

X = coupled(0, samples=1000)


@pytest.mark.filterwarnings("ignore::gcore.InputWarning")
@pytest.mark.parametrize(
    ("file", "samples", "channels", "sfreq"),
    [
        ("ChickEgg.csv", 54, 2, None),
        ("eegbci_64ch.edf", 15872, 64, 128),
        ("chbmit/chb01_03_Seizure.edf", 10496, 23, 256),
        ("siena/PN00-2_baseline+ictal.edf", 55000, 17, 500),
        ("formats/PN00-1.edf", 1024, 29, 512),
        ("formats/duplicate_channel_labels.edf", 2500, 3, 250),
        ("formats/eeglab_data.set", 30504, 30, 128),
        ("formats/emotiv_epoc_eye_state_head.csv", 2560, 14, None),
        ("formats/latin1_annotations.edf", 2000, 9, 200),
        ("formats/muse_lsl_head.csv", 2560, 4, 256),
        ("formats/openbci_v6_head.txt", 1500, 8, 250),
        ("formats/test.vhdr", 7900, 28, 1000),
        ("formats/test_bdf_stim_channel.bdf", 5000, 3, 500),
        ("formats/test_bin_raw.fif", 7900, 32, 1000),
        ("formats/test_uneven_samp.edf", 11000, 1, 100),
        ("formats/test_utf8_annotations.edf", 2000, 9, 200),
    ],
)
def test_public_files(file, samples, channels, sfreq):
    recording = gcore.read_recording(shared(f"data/{file}"))
    assert (*recording.data.shape, recording.sfreq) == (samples, channels, sfreq)
    assert len(set(recording.names)) == channels
    assert recording.boundaries == ((30000,) if "siena" in file else ())


@pytest.mark.parametrize(
    ("main", "part"),
    [
        ("test.vhdr", "test.eeg"),
        ("eeglab_data.set", "eeglab_data.fdt"),
        ("test_bin_raw.fif", "test_bin_raw.fif"),
        ("test_bdf_stim_channel.bdf", "test_bdf_stim_channel.bdf"),
    ],
)
def test_truncated_public_files(tmp_path, main, part):
    folder = shared("data/formats")
    for file in folder.glob(main.split(".")[0] + ".*"):
        shutil.copyfile(file, tmp_path / file.name)
    content = (folder / part).read_bytes()
    (tmp_path / part).write_bytes(content[: len(content) // 2 + 1])
    # An EDF is read as far as it is whole, with a warning, which these tests raise.
    with pytest.raises(
        gcore.InputWarning if main.endswith("df") else gcore.InputError, match="truncated"
    ):
        gcore.read_recording(tmp_path / main)


@pytest.mark.parametrize(
    "ending", ["edf", "bdf", "vhdr", "set", "fif", "npy", "npz", "mat", "xlsx", "csv", "eeg", "x"]
)
def test_a_mislabelled_file_gets_a_message_that_names_it(tmp_path, ending):
    path = tmp_path / f"wrong.{ending}"
    path.write_bytes(np.random.default_rng(0).bytes(5000))
    with pytest.raises(gcore.InputError, match=f"'wrong.{ending}'"):
        gcore.read_recording(path)


def test_edf_channels_rates_and_annotations(tmp_path):
    names = ["Cz", "ECG", "Cz", "Pz", "Oz"]
    data = [*(10 * X.T), 10 * X[::2, 0]]
    events = [(1.5, 2, "仰卧"), (4, None, "EDGE boundary")]
    path = write_edf(tmp_path / "a.edf", data, names, [100] * 4 + [50], events)
    recording = gcore.read_recording(path)
    assert recording.names == ["Cz", "Cz (2)", "Pz"]
    assert_allclose(recording.data, 1e-5 * X[:, [0, 2, 3]], atol=1e-8)
    assert recording.left_out == {
        "ECG": "not EEG, by its label",
        "Oz": "sampled at 50 Hz, not 100 Hz",
    }
    assert (recording.events[0], recording.boundaries) == ((1.5, 2, "仰卧"), (400,))
    slow = gcore.read_recording(path, channels="Oz")
    assert (slow.sfreq, len(slow.data)) == (50, 500)
    with pytest.raises(gcore.InputError, match="'Oz' is sampled at 50 Hz"):
        gcore.read_recording(path, channels=["Pz", "Oz"])
    with pytest.raises(gcore.InputError, match="sampled at 100 Hz, but 'sfreq' says 200"):
        gcore.read_recording(path, sfreq=200)


def test_discontinuous_edf(tmp_path):
    path = write_edf(tmp_path / "a.edf", 10 * X[:600], events=[(5.5, 0.2, "BAD")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+5.5\x15", b"+9.5\x15")
    for old, new in ((b"+5", b"+9"), (b"+4", b"+8"), (b"+3", b"+7")):
        content = content.replace(old + b"\x14\x14", new + b"\x14\x14")
    path.write_bytes(content)
    recording = gcore.read_recording(path)
    assert (recording.boundaries, recording.onsets) == ((300,), (0, 7))
    assert recording.events == ((9.5, 0.2, "BAD"),)
    with pytest.warns(
        gcore.InputWarning, match="1 of 6 windows.*from sample 500: Annotated as 'BAD'"
    ):
        gcore.sliding_granger(recording, 100, 100)


def test_raw_objects_keep_their_types_bad_channels_and_bad_stretches():
    spoilt = X.copy()
    spoilt[500:600] = 1e3
    info = mne.create_info([*NAMES, "eye", "O1"], 100.0, ["eeg"] * 4 + ["eog", "eeg"])
    info["bads"] = ["O1"]
    raw = mne.io.RawArray(np.c_[spoilt, X[:, :2]].T, info, first_samp=70, verbose="error")
    raw.set_annotations(mne.Annotations([5], [1], ["BAD_movement"]))
    cut = gcore.Recording(data=np.r_[X[:500], X[600:]], names=NAMES, boundaries=(500,))
    with pytest.warns(gcore.InputWarning, match="Left out: 'eye' .* 'O1'"):
        r = gcore.granger(raw, 2)
    assert r.names == NAMES
    assert_array_equal(r.cgci, gcore.granger(cut, 2).cgci)


def test_an_intracranial_type_outranks_the_label():
    names = ["ACC1", "HR1", "Temp1", "AMY1"]
    raw = mne.io.RawArray(X.T, mne.create_info(names, 100.0, "seeg"), verbose="error")
    assert gcore.granger(raw).names == names
    with pytest.raises(gcore.InputError, match="sampled at 100 Hz, but 'sfreq' says 5"):
        gcore.read_recording(raw, sfreq=5)


def test_brainvision_needs_its_markers(tmp_path):
    for name in ("test.vhdr", "test.eeg"):
        shutil.copyfile(shared("data/formats") / name, tmp_path / name)
    with pytest.raises(gcore.InputError, match=r"needs 'test\.vmrk' beside it"):
        gcore.read_recording(tmp_path / "test.vhdr")


def write_mat_73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file[name] = np.atleast_2d(value).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


@pytest.mark.parametrize("write", [scipy.io.savemat, write_mat_73])
def test_matlab(tmp_path, write):
    path = tmp_path / "a.mat"
    write(path, {"eeg": X.T, "Fs": 250.0, "weights": np.eye(3)})
    with pytest.raises(gcore.InputError, match="option 'variable'"):
        gcore.read_recording(path)
    with pytest.raises(gcore.InputError, match="option 'transpose'"):
        gcore.read_recording(path, variable="eeg")
    recording = gcore.read_recording(path, variable="eeg", transpose=True)
    assert recording.sfreq == 250
    assert_array_equal(recording.data, X)


def test_a_matrix_takes_no_rate_or_names_from_another_struct(tmp_path):
    raw = {"data": X, "fs": 1000, "labels": np.array(NAMES, dtype=object)}
    structs = {"raw": raw, "clean": {"data": X, "info": {"fs": 250}}, "bare": {"data": X}}
    scipy.io.savemat(tmp_path / "a.mat", structs)
    found = [gcore.read_recording(tmp_path / "a.mat", variable=f"{s}.data") for s in structs]
    assert [(r.sfreq, r.names[0]) for r in found] == [(1000, "Fz"), (250, "X1"), (None, "X1")]
    scipy.io.savemat(tmp_path / "a.mat", {"data": X, "header": {"Fs": 250, "places": X[:4, :3]}})
    assert gcore.read_recording(tmp_path / "a.mat", variable="data").sfreq == 250


def test_numpy(tmp_path):
    np.save(tmp_path / "a.npy", np.c_[np.arange(1000) / 7, X])
    assert_array_equal(gcore.read_recording(tmp_path / "a.npy").data, X)
    np.savez(tmp_path / "a.npz", data=X, sfreq=128, names=NAMES)
    recording = gcore.read_recording(tmp_path / "a.npz")
    assert (recording.names, recording.sfreq) == (NAMES, 128)
    np.save(tmp_path / "objects.npy", np.array([{}], dtype=object))
    with pytest.raises(gcore.InputError, match="Python objects"):
        gcore.read_recording(tmp_path / "objects.npy")


def test_spellings_find_their_place():
    places = head_map(
        ["Fc5.", "FC5", "EEG FP2-Ref", "Fp2", "T3", "T7", "C3-A2", "C3", "Cz", "price"]
    )
    assert_array_equal(places[0:8:2], places[1:8:2])
    assert places[1, 0] < 0 < places[1, 1]  # left, in front
    assert_allclose(places[8], 0, atol=1e-3)
    assert np.isnan(places[9]).all()
    assert_allclose(head_map(["C3-Cz"])[0], places[7] / 2, atol=1e-3)
    assert_allclose(head_map(["FT9-FT10"])[0], head_map(["FT9"])[0] * [0, 1], atol=1e-3)
    key = Montage().key
    assert key("EEG T3-T5") == key("t7-p7") != key("P7-T7")


def test_a_field_of_eeglabs_events_becomes_a_tag():
    path = shared("data/formats/eeglab_data.set")
    plain, tagged = (gcore.read_recording(path, event_labels=f).events for f in (None, "Position"))
    assert [e.onset for e in tagged] == pytest.approx([e.onset for e in plain], abs=1e-5)
    assert Counter(e.label for e in tagged) == {"square/1": 40, "square/2": 40, "rt": 74}
    with pytest.warns(gcore.InputWarning, match="no field 'positon'.*position"):
        gcore.read_recording(path, event_labels="positon")


def test_an_arrays_channels_can_be_named_and_then_picked(tmp_path):
    np.save(path := tmp_path / "x.npy", x := np.random.default_rng(0).standard_normal((50, 3)))
    recording = gcore.read_recording(path, names=["Fz", "Cz", "Pz"], drop="Cz")
    assert (recording.names, recording.data.tolist()) == (["Fz", "Pz"], x[:, ::2].tolist())
    with pytest.raises(gcore.InputError, match="is for plain arrays"):
        gcore.read_recording(shared("data/formats/eeglab_data.set"), names=["a"])
