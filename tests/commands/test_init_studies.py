"""`cgci init` on folders as labs publish them: the design, and guesses that survive a run."""

import csv
import shutil

import mne
import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.signal import butter, sosfiltfilt

import gcore
from gcore.cli import main
from gcore.commands.guessing.search import search
from gcore.commands.guessing.text import STUDY
from gcore.errors import InputError
from gcore.pipeline.planning.build import plan_module, plan_run
from tests.commands.test_init import initialised, sides
from tests.data import shared
from tests.equipment.test_studies import NAMES, recording
from tests.formats.files import write_edf
from tests.pipeline.running import run_here


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sheet(place, name="recordings.csv"):
    return pd.read_csv(place / name, dtype=str, keep_default_na=False)


def units(place):
    """Return what a dry run says of the contrast's sides."""
    return plan_run([place / "config.yaml"], place, {}).found[-1].partition("the unit is ")[2]


def first_run(place):
    """Run the config as it stands, and return the study's result."""
    run_here(place, (place / "config.yaml").read_text(encoding="utf-8"), figures="")
    return gcore.load(place / f"results/studies/{STUDY}.h5")


def test_the_arithmetic_study(tmp_path):
    study = initialised(tmp_path, "--from", shared("data/arithmetic"))
    assert sides(study) == ("condition", "1", "2", "permutation")
    assert units(tmp_path).endswith("24 subjects for '1' and 24 subjects for '2', paired.")
    rows = sheet(tmp_path).set_index(["subject", "condition"])
    assert rows.loc["Subject01", "2"].file.endswith("Subject01_2.edf")
    assert rows.loc["Subject01", "2"][["age", "count quality"]].tolist() == ["18", "1"]
    assert 100 <= study.preprocessing.resample <= 130  # it holds nothing above about 45 Hz
    assert (study.selectors, study.preprocessing.align) == (["mbts"], False)
    assert study.preprocessing.remove_hum  # which 4 of the 48 have


def test_the_adhd_study_lacks_only_its_rate(tmp_path):
    study = initialised(tmp_path, "--from", shared("data/adhd"))
    assert sides(study) == ("group", "Control", "ADHD", "permutation")
    for row in sheet(tmp_path).itertuples():
        assert row.file.endswith(f"/{row.group}_part1/{row.subject}.mat")
    assert (study.sfreq, study.window, study.positions[-4:]) == (None, [2], ".ced")
    assert (study.preprocessing.remove_hum, study.preprocessing.align) == (True, True)
    assert study.names[:5] == [
        "Fp1",
        "Fp2",
        "F3",
        "F4",
        "C3",
    ]  # by the file's numbers, not its rows
    text = (tmp_path / "config.yaml").read_text()
    assert text.count("TO DO") == 1
    (tmp_path / "config.yaml").write_text(text.replace("# sfreq: 256", "sfreq: 128"))
    assert units(tmp_path).endswith("for 'Control' and 30 subjects for 'ADHD', unpaired.")


def test_a_first_run_needs_no_action(tmp_path):
    """Synthetic and mixed, with hum, an amplifier's delays, and a channel that is a sum."""
    info = mne.create_info([*NAMES, "P3", "P4", "Pz"], 200, "eeg")
    for number in range(12):
        x = recording(number, number >= 6)
        x = np.c_[x, np.random.default_rng(number).standard_normal((len(x), 2))]
        x = np.c_[x, x[:, -2:].mean(axis=1)]
        (group := tmp_path / ("control", "patient")[number >= 6]).mkdir(exist_ok=True)
        raw = mne.io.RawArray(1e-6 * x.T, info, verbose=False)
        raw.save(group / f"s{number % 6}_raw.fif", fmt="double", verbose=False)
    study = initialised(tmp_path)
    assert (study.preprocessing.remove_hum, study.preprocessing.align) == (True, True)
    assert study.drop == ["Pz"]
    with first_run(tmp_path) as result:
        # No config can say when two channels were sampled that are mixed with no other.
        assert set(result.advice.query("needs_action").kind) <= {"unknown_delay"}
        (contrast,) = result.contrasts.values()
        assert list(contrast.second_units) == [f"patient_s{number}" for number in range(6)]


def test_the_rate_suits_what_the_signals_hold_and_clean_ones_stay_as_they_are(tmp_path):
    noise = np.random.default_rng(0).standard_normal((4, 10_000))
    smooth = sosfiltfilt(butter(8, 30, fs=500, output="sos"), noise)
    for name, x, rate in (("smooth", smooth, 500), ("clean", noise, 250)):
        (tmp_path / name).mkdir()
        raw = mne.io.RawArray(1e-6 * x, mne.create_info(NAMES[:4], rate, "eeg"), verbose=False)
        raw.save(tmp_path / name / "a_raw.fif", verbose=False)
    assert 70 <= initialised(tmp_path / "smooth").preprocessing.resample <= 90
    assert initialised(tmp_path / "clean").preprocessing.model_dump(exclude_defaults=True) == {}


def test_a_seizure_is_not_rejected_and_a_collinear_contact_is_dropped(tmp_path, capsys):
    assert not initialised(tmp_path / "scalp", "--from", shared("data/siena")).preprocessing.reject
    assert "'reject: auto' would leave them out" in capsys.readouterr().out
    study = initialised(tmp_path / "skull", "--from", shared("data/ecog"))
    assert (len(study.drop), study.recordings) == (1, None)


def test_nothing_is_overwritten_and_a_corrected_draft_is_kept(tmp_path):
    (data := tmp_path / "data").mkdir()
    for number in range(6):
        for seed, task in enumerate(("rest", "count"), 2 * number):
            write_edf(data / f"P{number:02}_{task}.edf", seed=seed)
    (mine := tmp_path / "mine").mkdir()
    (mine / "recordings.csv").write_text("my shopping list")
    assert initialised(mine, "--from", data).recordings == "recordings-2.csv"
    assert (mine / "recordings.csv").read_text() == "my shopping list"
    corrected = (mine / "recordings-2.csv").read_text().replace(",count", ",sums")
    (mine / "recordings.csv").write_text(corrected)
    (mine / "config.yaml").unlink()
    assert sides(initialised(mine, "--from", data))[:3] == ("condition", "rest", "sums")
    assert len(list(mine.glob("*.csv"))) == 2


@pytest.mark.parametrize("name", ["participants.tsv", "info.csv"])
def test_a_table_of_subjects_gives_the_groups_and_its_text_stays_text(tmp_path, name, capsys):
    for number in range(8):
        write_edf(tmp_path / f"={number}.edf", seed=number)
    rows = [[f"sub-{n:02}", ("Healthy", "AD")[n % 2], "=1+1"] for n in range(1, 9)]
    with (tmp_path / name).open("w", newline="") as file:
        writer = csv.writer(file, delimiter="\t" if name.endswith("tsv") else ",")
        writer.writerows([["participant_id", "Diagnosis", "remark"], *rows])
    assert sides(initialised(tmp_path))[:3] == ("diagnosis", "Healthy", "AD")
    assert sheet(tmp_path).iloc[3].tolist() == ["./=3.edf", "'=3", "AD", "'=1+1"]
    assert "'sub-01' is taken for '=1'. It has no row for '=0'." in capsys.readouterr().out


def write_named(place, names):
    for seed, name in enumerate(names):
        (place / name).parent.mkdir(exist_ok=True)
        write_edf(place / name, seed=seed)


def test_a_name_that_only_begins_as_in_bids_keeps_its_condition(tmp_path):
    write_named(tmp_path, [f"sub-0{n}_{when}.edf" for n in range(3) for when in ("pre", "post")])
    assert sides(initialised(tmp_path / "new", "--from", tmp_path))[:3] == (
        "condition",
        "pre",
        "post",
    )


def test_a_table_with_a_row_for_each_session_gives_a_crossover(tmp_path):
    write_named(tmp_path, [f"S{n}_{visit}.edf" for n in range(4) for visit in (1, 2)])
    rows = [f"{n},{v},{('placebo', 'ketamine')[(n + v) % 2]}" for n in range(4) for v in (1, 2)]
    (tmp_path / "sessions.csv").write_text("\n".join(["subject,session,drug", *rows]))
    assert sides(initialised(tmp_path))[:3] == ("drug", "placebo", "ketamine")
    assert sheet(tmp_path).drug.tolist()[:4] == ["ketamine", "placebo", "placebo", "ketamine"]


def test_a_table_shows_that_folders_are_groups(tmp_path):
    write_named(tmp_path, [f"{group}/sub{n}.edf" for group in ("east", "west") for n in range(3)])
    rows = [f"{n},{group},{n + len(group)}" for group in ("east", "west") for n in range(3)]
    (tmp_path / "subjects.csv").write_text("\n".join(["id,group,age", *rows]))
    initialised(tmp_path)
    assert units(tmp_path).endswith("3 subjects for 'east' and 3 subjects for 'west', unpaired.")


def test_a_table_that_fits_no_subjects_holds_nothing_back(tmp_path, capsys):
    write_named(
        data := tmp_path, [f"S{n}_{task}.edf" for n in range(3) for task in ("rest", "sums")]
    )
    (data / "subjects.csv").write_text("id,age\nx,3\ny,4\n")
    assert main(["init", "new", "--from", str(data)]) == 0
    assert "No column of 'subjects.csv' could be matched" in capsys.readouterr().out
    assert "contrasts: {condition:" in (tmp_path / "new/config.yaml").read_text()
    assert not (tmp_path / "results").exists()


def test_a_table_of_numbers_is_not_taken_for_a_recording(tmp_path):
    for number in range(6):
        values = np.random.default_rng(number).standard_normal((600, 3))
        np.savetxt(tmp_path / f"s{number}.csv", values, delimiter=",")
    rows = "".join(f"{n},{20 + n},{n % 2}\n" for n in range(40))
    (tmp_path / "scores.csv").write_text(f"id,age,group\n{rows}")
    assert sides(initialised(tmp_path))[:3] == ("group", "0", "1")
    assert sheet(tmp_path).age.tolist() == [str(20 + n) for n in range(6)]
    assert "# names:" in (tmp_path / "config.yaml").read_text()


def test_the_subjects_of_an_event_sheet(tmp_path):
    rows = ["file,patient,onset,duration,label"]
    for number, name in enumerate("abcdef"):
        write_edf(tmp_path / f"{name}.edf", seed=number)
        rows += [f"{name}.edf,p{number // 2},{event}" for event in ("0,9,rest", "10,9,seizure")]
    (tmp_path / "events.csv").write_text("\n".join(rows))
    initialised(tmp_path)
    assert units(tmp_path).startswith("the subject, with 3 subjects for 'rest' and 3 subjects")


def test_numbered_runs_give_way_to_the_states_within_them(tmp_path):
    for seed in range(8):
        path = tmp_path / f"sub{seed // 2}_{seed % 2}.edf"
        write_edf(path, events=[(0, 9, "rest"), (10, 9, "task")], seed=seed)
    assert sides(initialised(tmp_path))[:3] == ("state", "rest", "task")


def write_trials(place, start, samples):
    info = mne.create_info(["Fz", "Cz", "Pz"], 100, "eeg")
    for number in range(8):
        values = 1e-5 * np.random.default_rng(number).standard_normal((30, 3, samples))
        epochs = mne.EpochsArray(values, info, tmin=start, verbose=False)
        epochs.save(place / f"{'ab'[number % 2]}{number}-epo.fif", verbose=False)


@pytest.mark.parametrize(("start", "samples"), [(-0.3, 80), (0, 200)], ids=["evoked", "steady"])
def test_groups_on_files_of_trials(tmp_path, start, samples):
    write_trials(tmp_path, start, samples)
    study = initialised(tmp_path)
    assert (bool(study.trials), sides(study)[:3]) == (start < 0, ("group", "a", "b"))
    with first_run(tmp_path) as result:
        assert all(contrast.levels for contrast in result.contrasts.values())


def test_with_one_condition_a_contrast_need_not_name_it(tmp_path):
    write_trials(tmp_path, -0.3, 80)
    initialised(tmp_path)
    study = yaml.safe_load((tmp_path / "config.yaml").read_text())["studies"][STUDY]

    def jobs(**changes):
        return set(plan_module({"studies": {STUDY: study | changes}}).jobs)

    unnamed = {"group": {"by": "group", "first": "a", "second": "b", "test": "t"}}
    named = {"group": unnamed["group"] | {"where": {"event": "1"}}}
    for settings in ({"window": 0.1}, {"window": 0.4, "trials": {"single_windows": False}}):
        assert jobs(contrasts=unnamed, **settings) == jobs(contrasts=named, **settings)
    # Where single windows can be fitted, a contrast that names no event uses them.
    assert jobs(contrasts=unnamed, window=0.4) != jobs(contrasts=named, window=0.4)
    with pytest.raises(InputError, match="only if it has 'event'"):
        jobs(contrasts=unnamed, trials={"events": ["1", "2"], "single_windows": False})


@pytest.mark.parametrize("ending", [str.upper, str.title])
@pytest.mark.parametrize(
    "parts", ["test.vhdr test.vmrk test.eeg", "eeglab_data.set eeglab_data.fdt"]
)
def test_the_parts_of_a_recording_are_found_in_any_case(tmp_path, parts, ending):
    originals = [shared(f"data/formats/{name}") for name in parts.split()]
    copies = [tmp_path / (file.stem + ending(file.suffix)) for file in originals]
    for file, copy in zip(originals, copies, strict=True):
        shutil.copy(file, copy)
    found, expected = (gcore.read_recording(files[0]) for files in (copies, originals))
    np.testing.assert_array_equal(found.data, expected.data)
    assert found.events == expected.events
    assert search(tmp_path).recordings == copies[:1]


def test_the_sidecars_of_bids_are_found_in_any_case(tmp_path):
    for number in range(2):
        (eeg := tmp_path / f"data/sub-{number}/eeg").mkdir(parents=True)
        write_edf(eeg / f"sub-{number}_task-a_eeg.edf", seed=number)
        events = "onset\tduration\ttrial_type\n0\t9\trest\n10\t9\ttask\n"
        (eeg / f"sub-{number}_task-a_events.TSV").write_text(events)
    (tmp_path / "data/participants.TSV").write_text("participant_id\tage\nsub-0\t7\nsub-1\t9\n")
    assert sides(initialised(tmp_path))[:3] == ("state", "rest", "task")
    assert "age: '7' (1), '9' (1)" in (tmp_path / "config.yaml").read_text()
