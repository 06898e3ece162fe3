import mne
import numpy as np
import pytest
import yaml

from gcore.cli import main
from gcore.commands import init
from gcore.commands.guessing.text import STUDY, Setting, config_text
from gcore.pipeline.planning.build import plan_run
from gcore.pipeline.planning.config_file import load_config
from tests.formats.files import write_edf


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    return tmp_path


def initialised(folder, *arguments):
    assert main(["init", str(folder), *map(str, arguments)]) == 0
    plan_run([folder / "config.yaml"], folder, {})
    return load_config(folder / "config.yaml", {}, []).studies[STUDY]


def sides(study):
    (contrast,) = study.contrasts.values()
    return contrast.by, *contrast.first, *contrast.second, contrast.test


def write_table(path, seed=0):
    values = np.random.default_rng(seed).standard_normal((600, 3))
    np.savetxt(path, values, delimiter=",", header="a,b,c", comments="")


def test_a_folder_without_recordings_gets_the_template(folder):
    (folder / "notes.txt").write_text("Ask about the amplifier.\n")
    for ignored in ("results", ".old", "derivatives"):
        (folder / ignored).mkdir()
        write_edf(folder / ignored / "a.edf")
    assert main(["init"]) == 0
    assert (folder / "episodes.csv").exists()


def test_sheets_states_and_mixed_rates(folder, capsys):
    for seed, rate in enumerate((100, 128)):
        write_edf(folder / f"data/{seed}.edf", sfreq=rate, seed=seed)
    rows = "".join(f"{n}.edf,0,9,attack\n{n}.edf,10,9,rest\n" for n in range(2))
    for name in ("episodes.csv", "episodes_copy.csv"):
        (folder / name).write_text("file,onset,duration,label\n" + rows)
    (folder / "places.csv").write_text("name,x,y,z\nFz,0,1,0\nCz,0,0,1\n")
    study = initialised(folder)
    assert (study.files, study.events) == (["data/*.edf"], ["episodes.csv"])
    assert (study.positions, study.preprocessing.resample) == ("places.csv", 100)
    assert sides(study) == ("state", "rest", "attack", "t")
    assert "GUESS  contrasts" in capsys.readouterr().out
    assert main(["init"]) == 2


def test_instants_become_trials_and_data_elsewhere_is_only_read(folder):
    (data := folder / "a [1] #*").mkdir()
    events = [(1 + n, None, ("yes", "1e3")[n % 2]) for n in range(16)]
    files = {write_edf(data / f"{n}.edf", events=events, seed=n) for n in range(2)}
    study = initialised(folder / "new", "--from", data)
    assert sides(study) == ("event", "1e3", "yes", "t")
    assert study.trials and set(data.iterdir()) == files


def write_epochs(path, conditions):
    numbers = np.arange(4 * len(conditions))
    events = np.c_[300 * numbers, 0 * numbers, numbers % len(conditions) + 1]
    values = 1e-5 * np.random.default_rng(0).standard_normal((len(numbers), 3, 200))
    info = mne.create_info(["Fz", "Cz", "Pz"], 200, "eeg")
    codes = {name: code for code, name in enumerate(conditions, 1)}
    mne.EpochsArray(values, info, events, -0.2, codes, verbose=False).save(path, verbose=False)


def test_a_file_of_trials_keeps_all_its_conditions(folder):
    write_epochs(folder / "a-epo.fif", ["happy", "neutral", "sad"])
    assert initialised(folder).trials.events == ["happy", "neutral", "sad"]


def test_instants_that_get_no_trials_are_named(folder, capsys):
    write_edf(folder / "a.edf", events=[(1 + n, None, "abc"[n % 3]) for n in range(15)])
    assert initialised(folder).trials.events == ["a", "b"]
    assert "Left out: 'c'." in capsys.readouterr().out


def test_windows_fit_into_brief_states(folder):
    events = [(3 * n + start, 1.5, k) for n in range(6) for start, k in ((0, "a"), (1.5, "b"))]
    write_edf(folder / "a.edf", events=events)
    study = initialised(folder)
    assert study.window[0] + study.step <= 1.5
    assert sides(study) == ("state", "a", "b", "permutation")


def test_brief_events_within_states_are_no_states(folder, capsys):
    stimuli = [(10.5 + n, 0.2, "stim") for n in range(9)]
    write_edf(folder / "a.edf", events=[(0, 10, "rest"), (10, 10, "task"), *stimuli])
    assert initialised(folder).states.named == ["rest", "task"]
    assert "Left out: 'stim'." in capsys.readouterr().out


def test_windows_fit_before_and_after_an_event_in_slow_data(folder):
    values = np.c_[np.arange(2000) / 2, np.random.default_rng(0).standard_normal((2000, 3))]
    np.savetxt(folder / "a.csv", values, delimiter=",", header="time (s),a,b,c", comments="")
    (folder / "events.csv").write_text("onset,duration,label\n400,200,attack\n")
    study = initialised(folder)
    assert (study.window, study.step) == ([50], 25)
    assert (study.states.around, study.states.before, study.states.after) == (["attack"], 75, 75)


@pytest.mark.parametrize(("subjects", "test"), [(4, "t"), (8, "permutation")])
def test_bids_groups(folder, subjects, test):
    rows = ["participant_id\tgroup"]
    for n in range(subjects):
        (eeg := folder / f"data/sub-{n}/eeg").mkdir(parents=True)
        write_edf(eeg / f"sub-{n}_task-rest_eeg.edf", seed=n)
        rows.append(f"sub-{n}\t{('adhd', 'control')[n % 2]}")
    (folder / "data/participants.tsv").write_text("\n".join(rows))
    study = initialised(folder)
    assert (study.bids, sides(study)) == ("data", ("group", "control", "adhd", test))


def test_groups_are_counted_as_a_contrast_matches_them(folder, capsys):
    rows = ["file,subject,group"]
    for n, group in enumerate(["AD", "ad", "AD", "ad", "PD", "pd", "Pd", "pD"]):
        write_edf(folder / f"{n}.edf", seed=n)
        rows.append(f"{n}.edf,{n},{group}")
    (folder / "list.csv").write_text("\n".join(rows))
    assert sides(initialised(folder)) == ("group", "AD", "PD", "permutation")
    assert "group: 'AD' (4), 'PD' (4)\n" in capsys.readouterr().out


def test_labels_are_counted_whatever_their_case(folder):
    for n, (first, second) in enumerate([("Open", "shut"), ("open", "SHUT")]):
        write_edf(folder / f"{n}.edf", events=[(0, 9, first), (10, 9, second)], seed=n)
    study = initialised(folder)
    assert (sides(study), study.states.named) == (("state", "Open", "shut", "t"), [])


def test_a_sheet_of_subjects_is_not_taken_for_events(folder):
    rows = ["file,subject,condition"]
    for n in range(4):
        write_edf(folder / f"{n}.edf", seed=n)
        rows.append(f"{n}.edf,{n // 2},{('drug', 'placebo')[n % 2]}")
    (folder / "list.csv").write_text("\n".join(rows))
    study = initialised(folder)
    assert (study.recordings, study.events) == ("list.csv", [])
    assert sides(study) == ("condition", "placebo", "drug", "t")


@pytest.mark.parametrize("onset", ["start", "Start Time", "onset (s)"])
def test_a_sheet_of_events_that_names_patients_is_not_taken_for_subjects(folder, onset):
    write_edf(folder / "a.edf")
    (folder / "list.csv").write_text(f"file,patient,{onset},end,label\na.edf,p,10,16,seizure\n")
    study = initialised(folder)
    assert (study.recordings, study.events) == (None, ["list.csv"])


def test_seconds_are_not_taken_for_samples(folder):
    write_table(folder / "a.csv")
    (folder / "events.csv").write_text("onset,duration,label\n0,2,rest\n2,2,task\n")
    study = initialised(folder)
    assert (study.files, study.sfreq, study.events) == (["a.csv"], None, [])
    assert "# sfreq:" in (folder / "config.yaml").read_text()


EVENTS = "file,onset,duration,label\n0.edf,0,9,task\n1.edf,0,9s,rest\n"
SUBJECTS = "file,subject,condition\n0.edf,张伟,a\n1.edf,王芳,b\n"


@pytest.mark.parametrize(
    ("name", "content", "why"),
    [
        ("events.csv", EVENTS.encode(), "'9s' is not a time"),
        ("seizures.csv", EVENTS.encode(), "'9s' is not a time"),
        ("markers.csv", b"when,what\n1,a\n", "has no header"),
        ("subjects.csv", SUBJECTS.encode("gbk"), "UTF-8"),
        ("list.csv", SUBJECTS.encode("gbk"), "UTF-8"),
        ("list.csv", f"{SUBJECTS}1.edf,王芳,b\n".encode(), "twice"),
        ("list.csv", b"file,subject\n0.edf,p\n", "has no row for"),
    ],
    ids=["time", "time, by header", "header", "GBK", "GBK, by header", "repeat", "absent"],
)
def test_the_error_in_a_sheet_is_a_to_do_and_holds_back_the_contrast(folder, name, content, why):
    for n in range(2):
        write_edf(folder / f"{n}.edf", events=[(0, 9, "rest"), (10, 9, "task")], seed=n)
    (folder / name).write_bytes(content)
    study = initialised(folder)
    assert (study.events, study.recordings, study.contrasts) == ([], None, {})
    text = " ".join((folder / "config.yaml").read_text().replace("#", "").split())
    assert why in text.partition(f"TO DO: '{name}' could not be used")[2]
    assert "contrasts: {state:" in text


def test_one_file_does_not_get_the_events_of_another(folder, capsys):
    (folder / "data/events.csv").write_text(EVENTS)
    (folder / "data/b_events.csv").write_text("onset,duration,label\n0,5,rest\n")
    assert not initialised(folder, "--from", write_edf(folder / "data/a.edf")).events
    told = capsys.readouterr().out
    assert "Sheets that are not used: 'b_events.csv'." in told
    assert "TO DO: 'events.csv' could not be used" in told


def test_an_unreadable_file_is_named_and_left_out(folder, capsys):
    write_edf(folder / "good.edf")
    (folder / "bad.edf").write_text("no recording")
    assert initialised(folder).files == ["good.edf"]
    assert "TO DO: 'bad.edf'" in capsys.readouterr().out
    for path in ("absent", "data"):
        assert main(["init", "new", "--from", path]) == 2
    assert not (folder / "new").exists()


def test_a_refused_guess_is_left_out(folder, monkeypatch, capsys):
    write_edf(folder / "a.edf")
    guesses = [Setting("window", 4), Setting("bands", {"high": [400, 500]})]
    monkeypatch.setattr(init, "guesses_for", lambda _: guesses)
    study = initialised(folder)
    assert (study.window, study.bands) == ([4], {})
    assert "'bands' was left out" in capsys.readouterr().out


@pytest.mark.parametrize(
    "text", ["yes", "null", "1e3", "a: b", "a\nb: c", "a #b", "é\u2028\xa0\x85脳\x1b", "\\\"'*]"]
)
def test_text_stays_text(text):
    written = config_text([text], [Setting("drop", [text], text)])
    assert yaml.safe_load(written) == {"studies": {STUDY: {"drop": [text]}}}
