"""Which of the channels that depend on each other is given up."""

import mne
import numpy as np
import pytest
from scipy.signal import lfilter

import gcore
from gcore.pipeline.planning.build import plan_module
from gcore.preprocessing.cleaning_steps import Recipe
from gcore.preprocessing.prepared import Prepared
from gcore.store.files import load
from gcore.store.parts import PreparedSeries
from tests.cases import analysed, make_case
from tests.pipeline.running import run_jobs
from tests.preprocessing.sources import opened, samples_of, source_of

NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
NEIGHBOURS = {"C3": ["F3", "P3"], "Fp1": ["Fp2", "F7", "F3"], "Pz": ["P3", "P4", "Cz", "O1"]}
STORED = {
    "double": lambda x: x,
    "single": lambda x: x.astype(np.float32).astype(float),
    "integers": lambda x: np.round(x, 7),
}


def eeg(seed, samples=3000):
    noise = np.random.default_rng(seed).standard_normal((samples, len(NAMES)))
    return 1e-5 * lfilter([1], [1, -0.5], noise, axis=0)


def splined(x, bad, names=NAMES):
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(x.T.copy(), mne.create_info(names, 100, "eeg"))
        raw.set_montage("easycap-M1").info["bads"] = list(bad)
        return raw.interpolate_bads().get_data().T


def from_neighbours(x, bad):
    x = x.copy()
    for name in bad:
        x[:, NAMES.index(name)] = x[:, [NAMES.index(n) for n in NEIGHBOURS[name]]].mean(axis=1)
    return x


def averaged(x, bad=()):
    return x - x[:, [name not in bad for name in NAMES]].mean(axis=1, keepdims=True)


def without_components(x, seed, count):
    """Each subject's components are a variation of the same ones."""
    shape = (len(NAMES), count)
    maps = np.random.default_rng(99).standard_normal(shape)
    maps += 0.5 * np.random.default_rng(seed).standard_normal(shape)
    return x - x @ maps @ np.linalg.pinv(maps)


def left_out(x, names=NAMES, **recipe):
    return Prepared(source_of(x, names), Recipe(**recipe)).left_out


def test_an_interpolated_channel_takes_no_recorded_channels_link(tmp_path):
    make_case("interpolated-channel", tmp_path)
    links, said = analysed(tmp_path / "cleaned_raw.fif")
    assert ("O2", "Fz") in links
    assert not any("C3" in link for link in links)
    assert "Left out: 'C3' (a combination of" in said
    assert "as after an interpolation" in said


@pytest.mark.parametrize("stored", STORED.values(), ids=STORED)
@pytest.mark.parametrize("interpolated", [splined, from_neighbours])
@pytest.mark.parametrize("bad", [{"C3"}, {"Fp1", "C3", "Pz"}])
def test_the_interpolated_channels_go_with_any_reference(bad, interpolated, stored):
    x = interpolated(eeg(0), bad)
    assert set(left_out(stored(x))) == bad
    assert set(left_out(stored(interpolated(averaged(eeg(0)), bad)))) == bad
    for data in (averaged(x), interpolated(averaged(eeg(0), bad), bad)):
        assert set(left_out(stored(data))) == bad | {"O2"}
        assert set(left_out(stored(data), reference="average")) == bad | {"O2"}
    assert set(left_out(stored(x), reference="average")) == bad | {"O2"}
    assert set(left_out(stored(x), reference="average", reference_costs="Cz")) == bad | {"Cz"}


@pytest.mark.parametrize("reference", ["average", "rest"])
def test_a_reference_costs_the_last_recorded_channel(reference):
    assert set(left_out(eeg(0), reference=reference)) == {"O2"}
    assert set(left_out(splined(eeg(0), ["O2"]), reference=reference)) == {"O1", "O2"}


@pytest.mark.parametrize("stored", STORED.values(), ids=STORED)
def test_a_stored_average_costs_the_last_channel_however_small(stored):
    assert set(left_out(stored(averaged(eeg(0) * np.geomspace(30, 1, 19))))) == {"O2"}


def test_an_average_of_integers_is_found_although_its_rounding_adds_up():
    assert set(left_out(np.round(averaged(np.round(eeg(0) * 1e7))))) == {"O2"}


def test_an_average_that_lacks_a_channel_costs_no_other():
    x = 25 * np.random.default_rng(0).standard_normal((3000, 65))
    x = np.round(x - x.mean(axis=1, keepdims=True))
    assert not left_out(x[:, 1:], [f"E{k}" for k in range(64)])


def test_a_recorded_neighbour_that_drifts_stays():
    x = eeg(0)
    drift = 1e-3 * np.sin(np.arange(len(x)) / 200)
    x[:, NAMES.index("F3")] += drift
    x[:, NAMES.index("P3")] -= drift
    assert set(left_out(from_neighbours(x, ["C3"]))) == {"C3"}


def test_channels_that_move_in_coarse_steps_are_not_taken_for_dependent():
    x = np.round(eeg(0) * 1e5)
    x[:, 1] = x[:, 0] + (np.arange(len(x)) % 7 == 0)
    assert not left_out(x)


@pytest.mark.parametrize("seed", range(8))
def test_order_and_units_do_not_change_the_choice(seed):
    rng = np.random.default_rng(seed)
    if seed % 2:
        x = splined(eeg(seed), rng.choice(NAMES, 2, replace=False).tolist())
    else:
        x = without_components(eeg(seed), seed, 2)
    expected = set(left_out(x))
    assert len(expected) == 2
    order, units = rng.permutation(len(NAMES)), 10 ** rng.uniform(-6, 6, len(NAMES))
    assert set(left_out((x * units)[:, order], [NAMES[k] for k in order])) == expected


def test_the_librarys_advice_names_the_interpolated_channel():
    x = splined(eeg(0), ["C3"])
    with pytest.raises(gcore.InputError, match=r"dependent: 'C3' is a combination of [^;]*$"):
        gcore.granger(x, 2, "full", names=NAMES)
    with pytest.raises(gcore.InputError, match=r"dependent: 'C3' is a [^;]*; 'O2' is a"):
        gcore.granger(averaged(x), 2, "full", names=NAMES)


@pytest.mark.parametrize(("file", "lost"), [("01_1", 3), ("00_1", 1), ("00_2", 0)])
def test_components_that_were_removed_before_rounding_are_counted(file, lost):
    source = opened(f"arithmetic/Subject{file}.edf")
    x = samples_of(source)
    found = left_out(x, source.names)
    assert len(found) == lost
    assert set(left_out(x[:, ::-1], source.names[::-1])) == set(found)


def lost_in_study(folder, recordings, **preprocessing):
    for number, x in enumerate(recordings):
        raw = mne.io.RawArray(x.T, mne.create_info(NAMES, 100, "eeg"), verbose="error")
        raw.save(folder / f"{number}_raw.fif", verbose="error")
    study = {"files": ["*_raw.fif"], "preprocessing": preprocessing}
    plan = plan_module({"studies": {"s": study}})
    jobs = [job for job in plan.jobs.values() if job.step == "ingest"]
    run_jobs(jobs)
    lost = []
    for job in jobs:
        with load(folder / job.output, PreparedSeries) as series:
            lost.append(set(series.left_out))
    return lost


@pytest.mark.parametrize("reference", [None, "average"])
def test_each_subject_loses_its_own_interpolated_channel(tmp_path, monkeypatch, reference):
    monkeypatch.chdir(tmp_path)
    bad = ["C3", "C3", "C3", "T7", "Cz", "F3"]
    recordings = [splined(eeg(seed), [name]) for seed, name in enumerate(bad)]
    cost = {"O2"} if reference else set()
    assert lost_in_study(tmp_path, recordings, reference=reference) == [{n} | cost for n in bad]


@pytest.mark.parametrize("reference", [None, "average"])
def test_a_study_loses_the_same_channels_to_components(tmp_path, monkeypatch, reference):
    monkeypatch.chdir(tmp_path)
    recordings = [without_components(eeg(seed), seed, 2) for seed in range(6)]
    assert len({frozenset(left_out(x, reference=reference)) for x in recordings}) > 1
    lost = lost_in_study(tmp_path, recordings, reference=reference)
    assert len(lost[0]) == 2
    assert lost == [lost[0]] * 6
