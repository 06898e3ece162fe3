"""Less usual ways to write dates, structs, labels and positions."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import gcore
from gcore.formats.electrodes import read_electrodes
from gcore.recordings.evidence import Declared, non_brain
from tests.data import coupled
from tests.formats.files import write_edf
from tests.formats.test_trials import NAMES, TIMES, TRIALS, cell

pytestmark = pytest.mark.filterwarnings("ignore::gcore.InputWarning")
X = coupled(0, 120, 2).round(4)
FRAME = pd.DataFrame(X, columns=["a", "b"])
DAYS = pd.date_range("2019-11-20", periods=120)
HOURS = pd.date_range("2020-03-06", periods=120, freq="h")
QUARTERS = pd.period_range("1980Q2", periods=120, freq="Q")
CLOCKS = ["%Y%m%dT%H%M%S", "%Y%m%d %H%M", "%m/%d/%Y %I %p", "%d%b%Y:%H:%M:%S", "%d.%m.%Y %H.%M"]
DATES = {
    **{form: DAYS.strftime(form) for form in ["%y%m%d", "%m%d%Y", "%d%m%Y", "%Y%j", "%d %B"]},
    **{form: HOURS.strftime(form) for form in CLOCKS},
    "2020.1": QUARTERS.strftime("%Y.%q"),
    "1.2020": pd.date_range("1995-03", periods=120, freq="MS").strftime("%m.%Y"),
    "weeks": pd.date_range("2019-06-03", periods=120, freq="7D").strftime("%G%V"),
    "serial": (pd.bdate_range("2020", periods=120) - pd.Timestamp("1899-12-30")).days,
}


def read(folder, table):
    table.to_csv(folder / "t.csv", index=False)
    return gcore.read_recording(folder / "t.csv")


def read_struct(folder, **fields):
    savemat(folder / "a.mat", {"data": {"label": cell(NAMES), **fields}})
    return gcore.read_recording(folder / "a.mat")


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("form", DATES)
def test_rows_come_out_oldest_first(tmp_path, form, step):
    recording = read(tmp_path, FRAME.assign(when=DATES[form])[::step])
    assert_allclose(recording.data, X)
    assert recording.boundaries == ()


@pytest.mark.parametrize(
    "index",
    [
        pd.to_timedelta(np.arange(120) * 4 - 100, "ms"),
        pd.to_timedelta(np.arange(120), "D"),
        pd.MultiIndex.from_arrays([QUARTERS.year, QUARTERS.quarter]),
    ],
)
def test_a_shuffled_frame_is_sorted_by_its_index(index):
    shuffled = FRAME.set_axis(index).sample(frac=1, random_state=0)
    assert_allclose(gcore.granger(shuffled, 2).cgci, gcore.granger(X, 2).cgci)


def test_shuffled_seconds_in_the_index_are_refused():
    with pytest.raises(gcore.InputError, match="oldest first"):
        gcore.granger(FRAME.set_axis(np.arange(120) / 250).sample(frac=1, random_state=0), 2)


@pytest.mark.parametrize(("level", "spread", "digits"), [(2000, 5, 0), (2000.06, 0.02, 2)])
def test_a_signal_near_2000_is_no_date(level, spread, digits):
    table = FRAME.assign(c=np.random.default_rng(0).normal(level, spread, 120).round(digits))
    assert_allclose(gcore.granger(table, 2).cgci, gcore.granger(table.to_numpy(), 2).cgci)


def test_a_panel_without_its_subjects_gets_a_warning(tmp_path):
    with pytest.warns(gcore.InputWarning, match="Several rows share each date"):
        read(tmp_path, FRAME.assign(date=DAYS[:60].repeat(2)))


def test_a_row_of_units_is_no_header(tmp_path):
    units = pd.DataFrame({"date": ["Unit"], "a": ["Percent"], "b": ["Index"]})
    assert read(tmp_path, pd.concat([units, FRAME.assign(date=DAYS.date)])).names == ["a", "b"]


@pytest.mark.parametrize(
    ("brain", "other"),
    [
        ("C3-M2,C4-M1", "E1,E2,Chin,ECG,SaO2,EtCO2,PTAF,Position,Lleg,M1-E2"),
        ("EEG,EEG(sec)", "SaO2,EOG(L),THOR RES,H.R.,LIGHT,NEW AIR"),
        ("LA1-LA2,LA2-LA3,ACC1-ACC2,ACC2-ACC3", "EKG1-EKG2,MKR1+"),
    ],
)
def test_sleep_and_bipolar_labels(brain, other):
    labels = f"{brain},{other}".split(",")
    left_out = non_brain(labels, [Declared()] * len(labels), None)
    assert [labels[index] for index in sorted(left_out)] == other.split(",")


def test_a_fieldtrip_struct_is_taken_at_its_word(tmp_path):
    recording = read_struct(
        tmp_path,
        trial=TRIALS.transpose(2, 0, 1),
        dimord="chan_rpt_time",
        time=TIMES,
        trialinfo=np.arange(24).reshape(8, 3),
        hdr={"Fs": 1000.0, "label": cell(NAMES[::-1]), "chantype": cell(["eog", "eeg", "eeg"])},
        elec={"label": cell(NAMES[::-1]), "chanpos": np.eye(3)},
    )
    assert_allclose(recording.data, TRIALS.reshape(-1, 3)[:, :2])
    assert_allclose(recording.positions, [[0, 0, 1], [0, 1, 0]])
    assert (recording.sfreq, recording.conditions[:2]) == (100, ("0", "3"))


def test_a_single_trial_has_the_rate_of_its_times(tmp_path):
    assert read_struct(tmp_path, trial=cell([TRIALS[0].T]), time=cell([TIMES])).sfreq == 100


def test_electrodes_names_tell_that_rows_are_channels(tmp_path):
    assert_allclose(read_struct(tmp_path, x=TRIALS[0].T).data, TRIALS[0])


def test_names_in_bytes_and_one_hot_conditions(tmp_path):
    np.savez(
        tmp_path / "a.npz", x=TRIALS, names=np.array(NAMES, "S"), y=np.eye(4)[[0, 1, 2, 3] * 2]
    )
    recording = gcore.read_recording(tmp_path / "a.npz")
    assert (recording.names, recording.conditions) == (NAMES, ("0", "1", "2", "3") * 2)


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,z[mm]\nFz,1,2,3",
        "Channel Name,mni_x,mni_y,mni_z\nFz,1,2,3",
        "name,x,y,z,x_mni,y_mni,z_mni\nFz,1,2,3,7,8,9",
        "name,x,y,z\nFz,1,2,3\nLA,1,1,1\nLA,2,2,2",
    ],
)
def test_positions(tmp_path, text):
    (tmp_path / "p.csv").write_text(text)
    notes = []
    places = read_electrodes(tmp_path / "p.csv", None, notes)
    assert {name: list(at) for name, at in places.items()} == {"Fz": [1, 2, 3]}
    assert bool(notes) == ("LA" in text)


def test_a_mistyped_first_sample_is_no_header(tmp_path):
    with pytest.raises(gcore.InputError, match=r"line 2, column 'a': 'about 1\.5' is not a number"):
        read(tmp_path, FRAME.assign(a=["about 1.5", *X[1:, 0]]))


def test_a_sidecar_may_spell_the_channels_in_another_way(tmp_path):
    (tmp_path / "sub-01_channels.tsv").write_text("name\tstatus\nFZ\tbad\nEEG Cz\tbad\n")
    assert gcore.read_recording(write_edf(tmp_path / "sub-01_eeg.edf")).names == ["Pz", "Oz"]
