"""Which channel a name means, and where it sits."""

import json
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import gcore
from gcore.api.regions import members_by_name
from gcore.formats.electrodes import read_electrodes
from gcore.recordings.channels import find_channels
from gcore.recordings.evidence import Declared, non_brain
from gcore.recordings.labels import channel_keys, members_of, scalp_sites, short_labels
from gcore.recordings.positions import head_map, places_of
from gcore.sources.montage import template_places
from gcore.studies.unit_means import Channels
from tests.cases import make_case
from tests.data import shared

CLINICAL = [
    "Fp1",
    "Fp2",
    "F3",
    "F4",
    "C3",
    "C4",
    "P3",
    "P4",
    "O1",
    "O2",
    "F7",
    "F8",
    "T3",
    "T4",
    "T5",
    "T6",
    "Fz",
    "Cz",
    "Pz",
]
MODERN = [{"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}.get(name, name) for name in CLINICAL]
MONTAGES = Path(mne.__file__).parent / "channels/data/montages"


def shafts(letters, count=8):
    return [f"{letter}{n}" for letter in letters.split() for n in range(1, count + 1)]


def cap(name):
    return mne.channels.make_standard_montage(name).get_positions()["ch_pos"]


def turned(places, quarters=1):
    for _ in range(quarters):
        places = places[:, [1, 0, 2]] * [1, -1, 1]
    return places


@pytest.mark.parametrize("others", [[], shafts("LA LB"), shafts("P F"), [*CLINICAL[:4], "Cz"]])
def test_regions_get_the_contacts_that_they_list(others):
    names = shafts("T") + others
    regions = {"deep": ["T3", "t4"], "outer": ["T7", "T8"]}
    assert members_of(regions, names) == members_by_name(regions, names) == [[2, 3], [6, 7]]
    assert members_of(regions, ["T3", "T4"]) == [[0, 1], []]


def test_a_bipolar_pair_belongs_to_the_region_of_its_own_contacts():
    pairs = [f"T{n}-T{n + 1}" for n in range(1, 8)]
    assert members_of({"deep": ["T3", "T4"], "outer": ["T7", "T8"]}, pairs) == [[2], [6]]
    assert members_of({"left": ["F7", "T7"]}, ["FP1-F7", "F7-T3", "FZ-CZ"]) == [[1]]


@pytest.mark.parametrize(
    ("wanted", "names"),
    [
        ("T7", shafts("T", 6)),
        ("T3", ["T7", "T8", *shafts("LA")]),
        ("T5", shafts("P LA")),
        ("A3", ["A1-A2", "A3-A2", "A4-A3"]),
        ("C3-A2", ["C3-A1", "C4-A1"]),
    ],
)
def test_an_absent_channel_is_not_replaced_by_another(wanted, names):
    with pytest.raises(gcore.InputError, match="has no channel"):
        find_channels([wanted], names)
    assert np.isnan(places_of([wanted], dict.fromkeys(names, np.ones(3)))).all()


def test_the_scalp_keeps_its_aliases():
    assert find_channels(["T7", "T3", "p8"], CLINICAL) == {12, 15}
    assert channel_keys(["T1", "T2", *CLINICAL])[2:] == channel_keys(MODERN)
    assert channel_keys(CLINICAL + shafts("LA LB LC"))[:19] == channel_keys(MODERN)
    without_midline = [name for name in cap("biosemi64") if not name.endswith("z")]
    assert all(scalp_sites(without_midline))


@pytest.mark.parametrize("seed", range(20))
def test_contacts_are_themselves_whichever_are_lost_and_in_any_order(seed):
    rng = np.random.default_rng(seed)
    every = shafts("T P A FP LH")
    places = dict(zip(every, rng.standard_normal((len(every), 3)), strict=True))
    study, recordings = Channels(), []
    for _ in range(3):
        names = rng.permutation(every)[: rng.integers(28, 41)].tolist()
        spelt = [f"POL {name}-Ref" for name in names]
        assert short_labels(spelt) == [key.upper() for key in channel_keys(names)] == names
        assert_allclose(places_of(spelt, places), [places[name] for name in names])
        assert np.isnan(head_map(names)).all()
        assert members_of({name: [name] for name in every}, spelt) == [
            [names.index(name)] if name in names else [] for name in every
        ]
        study.add(names, np.zeros((len(names), 2)))
        recordings.append(names)
    for names in recordings:
        assert [study.names[place] for place in study.places_of(names)] == names


@pytest.mark.parametrize("step", [1, -1])
def test_across_recordings_the_exact_name_comes_first(step):
    study, recordings = Channels(), [["T3", "T4"], ["T3", "T4", "T7", "T8"]][::step]
    for names in recordings:
        study.add(names, np.zeros((len(names), 2)))
    for names in recordings:
        assert [study.names[place] for place in study.places_of(names)] == names


@pytest.mark.parametrize(
    ("kept", "ears"),
    [
        ([*CLINICAL, "A1", "EEG A2-Ref", "m1"], ["M2-M1", "A1+A2", "A1A2"]),
        (["C3-A2", "C4-A1"], ["A1-A2"]),
        (shafts("A B", 32), []),
        (shafts("A M LH"), []),
        (["A1", "A2", *shafts("LA LB")], []),
        (["Cz", "Fz", *shafts("A", 4)], []),
        (["M1", "M2"], []),
    ],
)
def test_ears_are_left_out_only_among_scalp_channels(kept, ears):
    labels = kept + ears
    assert [labels[k] for k in non_brain(labels, [Declared()] * len(labels), None)] == ears


def test_the_ear_channel_of_a_real_recording_is_read_only_if_picked():
    path = shared("data/arithmetic/Subject00_1.edf")
    recording = gcore.read_recording(path)
    assert len(recording.names) == 19
    assert recording.left_out["EEG A2-A1"] == "ears or mastoids only"
    assert gcore.read_recording(path, channels=["Cz", "EEG A2-A1"]).names == ["EEG Cz", "EEG A2-A1"]


@pytest.mark.parametrize(
    ("case", "montage"), [("nose-along-x", "GSN-HydroCel-32"), ("lettered-cap", "biosemi64")]
)
def test_a_bids_cap_faces_the_front(tmp_path, case, montage):
    make_case(case, tmp_path)
    recording = gcore.read_recording(next(tmp_path.rglob("*.vhdr")))
    unnamed = [f"X{n}" for n in range(len(recording.names))]
    right = np.array(list(cap(montage).values()))
    drawn = head_map(recording.names, recording.positions)
    assert_allclose(drawn, head_map(unnamed, right), atol=1e-6)
    assert drawn[0, 0] < 0 < drawn[0, 1]
    placed = template_places(recording.names, recording.positions)
    assert_allclose(placed, template_places(unnamed, right), atol=1e-6)


@pytest.mark.parametrize(
    ("system", "right"),
    [
        ({"EEGCoordinateSystem": "EEGLAB"}, [-2, 1, 3]),
        ({"EEGCoordinateSystem": "CapTrak", "MEGCoordinateSystem": "CTF"}, [1, 2, 3]),
        ({"iEEGCoordinateSystem": "Other", "iEEGCoordinateSystemDescription": "LPS"}, [-1, -2, 3]),
    ],
)
def test_a_sheet_has_the_axes_of_its_own_space(tmp_path, system, right):
    (tmp_path / "sub-1_space-a_coordsystem.json").write_text('{"EEGCoordinateSystem": "CTF"}')
    (tmp_path / "sub-1_space-b_coordsystem.json").write_text(json.dumps(system))
    (sheet := tmp_path / "sub-1_space-b_electrodes.tsv").write_text("name\tx\ty\tz\nE1\t1\t2\t3")
    assert read_electrodes(sheet, None, [])["E1"].tolist() == right


@pytest.mark.parametrize("quarters", range(4))
def test_standard_names_mend_any_quarter_turn(quarters):
    places = np.array([cap("spherical_1005")[name] for name in MODERN])
    assert_allclose(head_map(MODERN, turned(places, quarters)), head_map(MODERN), atol=1e-3)


@pytest.mark.parametrize(
    "montage",
    ["GSN-HydroCel-32", "GSN-HydroCel-128", "GSN-HydroCel-256", "biosemi64", "biosemi128"],
)
def test_source_flow_tells_a_turned_cap_in_spite_of_scatter(montage):
    rng, exact = np.random.default_rng(0), np.array(list(cap(montage).values()))
    names = shafts("A B C D E F G H", 32)[: len(exact)]
    for _ in range(5):
        places = exact + 0.004 * rng.standard_normal(exact.shape)
        template_places(names, places)
        for quarters in (1, 3):
            with pytest.raises(gcore.InputError, match="turned"):
                template_places(names, turned(places, quarters))


@pytest.mark.parametrize(
    "file", ["GSN-HydroCel-32.sfp", "EGI_256.csd", "mgh60.elc", "biosemi64.txt", "easycap-M10.txt"]
)
def test_the_files_that_mne_reads_give_its_directions(tmp_path, file):
    copy = tmp_path / file.upper()
    copy.write_text((MONTAGES / file).read_text(), encoding="utf-8-sig", newline="\r\n")
    montage = mne.channels.read_custom_montage(MONTAGES / file)
    if not file.endswith((".txt", ".csd")):
        montage = mne.channels.transform_to_head(montage)
    right, names = montage.get_positions()["ch_pos"], montage.ch_names
    found = places_of(names, read_electrodes(copy, None, []))
    assert_allclose(head_map(names, found), head_map(names, places_of(names, right)), atol=1e-4)


# E2 is at the nose, E1 at the right ear and E3 on top.
EEGLAB = {
    "a.ced": "Number\tlabels\tX\tY\tZ\t\n2\tE2\t1\t0\t0\t\n1\tE1\t0\t-1\t0\t\n3\tE3\t0\t0\t1\t\n",
    "b.ced": "Number\tlabels\ttheta\tradius\tX\n2\tE2\t0\t.5\t\n1\tE1\t90\t.5\t\n3\tE3\t0\t0\t\n",
    "c.locs": "2\t  0\t0.5\t E2..\n1\t 90 0.5\t E1..\n3\t0\t0\tE3\n",
    "d.xyz": "2 0 1 0 E2\n1 1 0 0 E1\n3 0 0 1 E3\n",
}


@pytest.mark.parametrize("file", EEGLAB)
@pytest.mark.parametrize("shape", [(200, 3), (5, 200, 3)])
def test_eeglabs_files_name_and_place_an_arrays_channels(tmp_path, file, shape):
    (tmp_path / file).write_text(EEGLAB[file])
    np.save(array := tmp_path / "x.npy", np.random.default_rng(0).standard_normal(shape))
    options = {"positions": tmp_path / file, "axes": "trials,samples,channels"}
    with pytest.warns(gcore.InputWarning, match="named by their numbers"):
        recording = gcore.read_recording(array, **options)
    assert recording.names == ["E1", "E2", "E3"]
    assert_allclose(recording.positions / recording.positions.max(), np.eye(3), atol=1e-9)
    given = ["E3", "E1", "E2"]
    assert gcore.read_recording(array, names=given, **options).names == given


def test_other_counts_and_an_arrays_own_names_stay(tmp_path):
    (file := tmp_path / "a.ced").write_text(EEGLAB["a.ced"])
    x = np.random.default_rng(0).standard_normal((200, 4))
    np.savez(tmp_path / "own.npz", x=x[:, :3], labels=["E3", "E2", "E1"])
    assert gcore.read_recording(tmp_path / "own.npz", positions=file).names == ["E3", "E2", "E1"]
    np.save(tmp_path / "x.npy", x)
    with pytest.warns(gcore.InputWarning, match="has 4 channels, but .* numbers 3"):
        assert gcore.read_recording(tmp_path / "x.npy", positions=file).names[0] == "X1"


@pytest.mark.parametrize("ending", [".ced", ".locs", ".sfp", ".elc", ".bvef", ".fif", ".hpts"])
def test_a_file_that_holds_no_positions_is_named(tmp_path, ending):
    (file := tmp_path / f"cap{ending}").write_text("some words\nand more of them\n")
    with pytest.raises(gcore.InputError, match=file.name):
        read_electrodes(file, None, [])


def test_a_real_ced_file_names_its_arrays_by_its_numbers():
    ced = shared("data/adhd/Standard-10-20-Cap19new.ced")
    with pytest.warns(gcore.InputWarning, match="named by their numbers"):
        recording = gcore.read_recording(ced.parent / "ADHD_part1/v1p.mat", positions=ced)
    assert recording.names == MODERN
    assert_allclose(recording.positions[0], [-0.309, 0.95, -0.0349])


def test_fieldtrips_positions_have_the_axes_that_it_declares(tmp_path):
    labels, trial = np.array(["E1", "E2"], dtype=object), np.empty(1, dtype=object)
    trial[0] = np.random.default_rng(0).standard_normal((2, 200))
    elec = {"label": labels, "chanpos": [[1.0, 2, 3], [4, 5, 6]], "coordsys": "ctf"}
    data = {"label": labels, "trial": trial, "fsample": 100.0, "elec": elec}
    savemat(tmp_path / "x.mat", {"data": data})
    assert gcore.read_recording(tmp_path / "x.mat").positions.tolist() == [[-2, 1, 3], [-5, 4, 6]]
