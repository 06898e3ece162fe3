"""The right people and values are in every test, however they are spelt and ordered."""

import shutil

import mne
import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import gcore
from gcore.cli import main
from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.planning.series import _ica_file
from gcore.pipeline.planning.spellings import similar_values_note
from gcore.recordings.labels import members_of
from gcore.studies.covariates import without_declared_codes
from gcore.studies.values import meant_by, picked_labels
from tests.cases import make_case, significant_links
from tests.data import coupled
from tests.pipeline.running import run_here

NAMES = ["F3", "F4", "C3", "C4"]
GROUPS = {"by": "group", "first": "control", "second": "patient", "test": "t"}


def write_study(folder, rows, header="file,subject,group", samples=400, **options):
    """Each row gives a recording's columns after its file."""
    for number in range(len(rows)):
        x = pd.DataFrame(coupled(number, samples), columns=NAMES)
        x.to_csv(folder / f"r{number}.csv", index=False)
    lines = [f"r{number}.csv,{row}" for number, row in enumerate(rows)]
    (folder / "sheet.csv").write_text("\n".join([header, *lines]))
    study = {"recordings": "sheet.csv", "sfreq": 100, "window": 1, "controls": False}
    return {"studies": {"s": study | options}}


def answer(folder, config):
    run_here(folder, config, figures="")
    with gcore.load(folder / "results/studies/s.h5") as study:
        (found,) = study.contrasts.values()
        return found.unit, found.first_units, found.second_units, " ".join(found.notes)


def dry_run(folder, config, monkeypatch):
    monkeypatch.chdir(folder)
    return "\n".join(plan_module(config).found)


@pytest.fixture
def episodes(tmp_path):
    """Eight recordings without subjects, with three episodes each."""
    events = (f"r{n},{onset},2,spike" for n in range(8) for onset in (3, 10, 17))
    (tmp_path / "events.csv").write_text("\n".join(["file,onset,duration,label", *events]))
    rows = [f"{('control', 'patient')[n // 4]},{n * n}" for n in range(8)]
    states = {"around": "spike", "before": 2, "after": 2}
    return write_study(tmp_path, rows, "file,group,age", 2200, events="events.csv", states=states)


@pytest.mark.parametrize(
    ("contrast", "unit", "sizes"),
    [
        (GROUPS, "recording", (4, 4)),
        (GROUPS | {"where": {"state": "during"}, "unit": "episode"}, "recording", (4, 4)),
        (GROUPS | {"unit": "trial"}, "recording", (4, 4)),
        (
            GROUPS | {"change": {"by": "state", "first": "before", "second": "during"}},
            "recording",
            (4, 4),
        ),
        ({"by": "age", "test": "t"}, "recording", (0, 8)),
        ({"by": "state", "first": "before", "second": "during"}, "episode", (24, 24)),
    ],
)
def test_no_unit_is_smaller_than_what_is_compared(
    tmp_path, monkeypatch, episodes, contrast, unit, sizes
):
    episodes["studies"]["s"]["contrasts"] = {"c": contrast}
    found, first, second, notes = answer(tmp_path, episodes)
    assert (found, (len(first), len(second))) == (unit, sizes)
    assert ("as 'unit' asks" in notes) == ("unit" in contrast)
    line = dry_run(tmp_path, episodes, monkeypatch).splitlines()[-1]
    assert line.startswith(f"  Contrast 'c': the unit is the {unit}, with {sizes[1]} {unit}s")
    assert line.count(f"{sizes[1]} {unit}s") == 1 + bool(sizes[0])


def test_states_that_fill_whole_recordings_are_compared_by_recording(tmp_path):
    events = [
        f"r{n},{2 * k},2,{('rest', 'task')[n // 3]},{n}.{k}" for n in range(6) for k in range(2)
    ]
    (tmp_path / "events.csv").write_text("\n".join(["file,onset,duration,label,episode", *events]))
    contrast = {"by": "state", "first": "rest", "second": "task", "test": "t"}
    config = write_study(
        tmp_path, ["x"] * 6, "file,site", events="events.csv", contrasts={"c": contrast}
    )
    assert answer(tmp_path, config)[:3] == ("recording", ["r0", "r1", "r2"], ["r3", "r4", "r5"])


def test_sub_acute_is_not_acute(tmp_path, monkeypatch):
    rows = [f"p{n},{('acute', 'sub-acute', 'chronic')[n % 3]}" for n in range(6)]
    contrast = GROUPS | {"first": "acute", "second": "chronic"}
    config = write_study(tmp_path, rows, contrasts={"c": contrast})
    assert answer(tmp_path, config)[1:3] == (["p0", "p3"], ["p2", "p5"])
    contrast["second"] = "sub-acute"
    said = dry_run(tmp_path, config, monkeypatch)
    assert "with 2 subjects for 'acute' and 2 subjects for 'sub-acute', unpaired." in said


@pytest.mark.parametrize(
    ("wanted", "present", "column", "meant"),
    [
        ("acute", ["sub-acute", "chronic"], "group", []),
        ("acute", ["sub-acute", "sub-chronic"], "group", []),
        ("free", ["task-free", "task"], "condition", []),
        ("rest", ["task-rest", "task-count"], "condition", ["task-rest"]),
        ("task-rest", ["rest", "count"], "task", ["rest"]),
        ("1", ["sub-01", "sub-02"], "subject", ["sub-01"]),
        ("01", ["1", "01"], "subject", ["01"]),
        ("ses-1", ["1.0", "2.0"], "visit", ["1.0"]),
        ("Control", ["control"], "group", ["control"]),
    ],
)
def test_an_exact_match_comes_first(wanted, present, column, meant):
    assert meant_by(wanted, present, column) == meant


def test_labels_keep_their_prefixes_too():
    assert picked_labels("in", ["run-in", "wash/out"]) == []
    assert picked_labels("1", ["01", "1"]) == ["1"]
    assert picked_labels("1", ["01/a", "run-1/b", "1/c"]) == ["1/c"]


def test_labelled_networks_in_another_order_are_refused():
    frames = [pd.DataFrame(x, NAMES, NAMES) for x in np.random.default_rng(0).random((8, 4, 4))]
    assert gcore.contrast(frames[:4], frames[4:], test="t").difference.shape == (4, 4)
    with pytest.raises(gcore.InputError, match="different labels in their index"):
        gcore.contrast(frames[:4], [frame.iloc[::-1, ::-1] for frame in frames[4:]])


def test_a_pattern_for_ica_takes_no_other_subject_s_file(tmp_path):
    for subject in ("10", "2"):
        (tmp_path / f"sub-{subject}_run-1-ica.fif").touch()
    pattern = "sub-{subject}*ica.fif"
    assert _ica_file(pattern, "r", {"subject": "2"}, tmp_path).name == "sub-2_run-1-ica.fif"
    with pytest.raises(gcore.InputError, match="which has another number"):
        _ica_file(pattern, "r", {"subject": "1"}, tmp_path)


def test_spellings_are_joined_with_a_note_unless_the_config_tells_them_apart(tmp_path):
    rows = [f"p{n},{('AA', 'Aa', 'BB')[n % 3]}" for n in range(6)]
    contrast = GROUPS | {"first": "AA", "second": "Aa"}
    config = write_study(tmp_path, rows, contrasts={"c": contrast})
    assert answer(tmp_path, config)[1:3] == (["p0", "p3"], ["p1", "p4"])
    contrast["second"] = "bb"
    _, first, _, notes = answer(tmp_path, config)
    assert (len(first), "'AA', 'Aa' count as one value" in notes) == (4, True)
    contrast |= {"first": "BB"}
    with pytest.raises(gcore.InputError, match="two sides share a value"):
        answer(tmp_path, config)


def test_subjects_that_differ_only_in_spelling_are_one_unless_their_groups_differ(tmp_path):
    rows = ["1,control", "2,control", "01,patient", "02,patient"]
    config = write_study(tmp_path, rows, contrasts={"c": GROUPS})
    assert answer(tmp_path, config)[1:3] == (["1", "2"], ["01", "02"])
    rows = ["1,control", "01,patient", "2,control", "2,patient"]
    write_study(tmp_path, rows)
    _, first, second, notes = answer(tmp_path, config)
    assert (first, second, "is in several groups" in notes) == (["01", "2"], ["01", "2"], True)


@pytest.mark.parametrize(
    ("values", "is_noted"),
    [
        *((pair.split("|"), True) for pair in ("M|male", "patient|patient.", "patient|patients")),
        *((pair.split("|"), True) for pair in ("contorl|control", "non-smoker|non smoker")),
        *((pair.split("|"), False) for pair in ("male|female", "N2|N3", "APOE+|APOE-", "M|F")),
        *((pair.split("|"), False) for pair in ("acute|sub-acute", "site 1|site 12", "pre|post")),
        *((pair.split("|"), False) for pair in ("II|III", "AD|ADHD", "medicated|unmedicated")),
    ],
)
def test_values_that_look_alike(values, is_noted):
    assert bool(similar_values_note("x", values, [])) == is_noted
    assert not similar_values_note("x", values, values)


def test_a_sheet_that_spells_each_visit_its_own_way_stays_paired(tmp_path, monkeypatch):
    rows = [f"0{n},pre,first visit" for n in range(3)] + [
        f"{n},post,second visit" for n in range(3)
    ]
    contrasts = {
        name: {"by": "condition", "first": first, "second": "post"}
        for name, first in (("c", "pre"), ("d", "Pre"))
    }
    rows[0] = rows[0].replace("pre", "Pre")
    config = write_study(tmp_path, rows, "file,subject,condition,desc", contrasts=contrasts)
    said = dry_run(tmp_path, config, monkeypatch)
    assert said.count("and 3 subjects for 'post', paired.") == 2


def test_a_shaft_that_lacks_a_contact_is_still_no_scalp():
    labels = ["T1", "T2", "T5", "T6", "T7", "T8", "LA1", "LA2", "LA3", "LA4", "Fz", "Cz"]
    assert members_of({"r": ["T3", "T4", "T5"]}, labels) == [[2]]


def test_a_contrast_names_similar_values_of_its_sides_and_covariates(tmp_path):
    groups, sexes = ["control"] * 4 + ["patient"] * 4 + ["patient."], "M F male F M F male F M"
    rows = [f"p{n},{g},{s}" for n, (g, s) in enumerate(zip(groups, sexes.split(), strict=True))]
    contrasts = {"c": GROUPS | {"covariates": "sex"}}
    notes = answer(
        tmp_path, write_study(tmp_path, rows, "file,subject,group,sex", contrasts=contrasts)
    )[3]
    assert "'patient' and 'patient.' count as different values" in notes
    assert "'M' and 'male' count as different values" in notes


def test_a_code_in_a_score_is_named_and_can_be_declared(tmp_path):
    make_case("score-code", tmp_path)
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    run_here(tmp_path, config, figures="")
    table = pd.read_csv(tmp_path / "results/report/study/link_tests.csv")
    assert "In 'mmse', 999 looks like a code" in table["caveat"][0]
    config["studies"]["study"]["missing"] = 999
    run_here(tmp_path, config, figures="")
    assert significant_links(tmp_path) == {("C3", "C4")}


def test_a_small_code_of_the_signals_leaves_true_scores_alone(tmp_path):
    rows = [f"p{n},{score}" for n, score in enumerate([0, 1, 2, 4, 5, 7, -99])]
    contrasts = {"c": {"by": "score", "test": "t"}}
    config = write_study(
        tmp_path, rows, "file,subject,score", contrasts=contrasts, missing=[0, -99]
    )
    assert answer(tmp_path, config)[2] == [f"p{n}" for n in range(6)]


def test_a_code_among_true_scores_is_one_of_them():
    scores = ["91", "99", "105", "88", "999"]
    assert without_declared_codes("iq", scores, [99, 999]) == [*scores[:4], ""]


def test_the_library_names_a_code_too():
    networks, score = np.random.default_rng(0).random((12, 3, 3)), [*range(20, 31), 999]
    with pytest.warns(gcore.InputWarning, match="In 'score', 999 looks like a code"):
        gcore.correlate(networks, score)
    with pytest.warns(gcore.InputWarning, match="In 'age', 999 looks like a code"):
        gcore.correlate(networks, np.arange(12) ** 2, {"age": score})


def test_versions_of_a_recording_are_never_pooled_unasked(tmp_path):
    make_case("processing-stages", tmp_path)
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    with pytest.raises(gcore.InputError, match=r"'desc' \(cleaned, filtered\).*{desc: cleaned}"):
        run_here(tmp_path, config)
    study = config["studies"]["study"]
    study["contrasts"]["groups"]["where"] = {"desc": "filtered"}
    run_here(tmp_path, config, figures="")
    assert ("F3", "F4") in significant_links(tmp_path)
    del study["contrasts"]["groups"]["where"]
    study["entities"] = {"desc": "cleaned"}
    run_here(tmp_path, config, figures="")
    assert significant_links(tmp_path) == set()


@pytest.fixture
def of_mne(tmp_path):
    """A dataset's derivative, laid out as MNE-BIDS-Pipeline does."""
    root = tmp_path / "data/derivatives/mne-bids-pipeline"
    info = mne.create_info(NAMES, 100, "eeg")
    for seed, subject in enumerate(["01", "02", "03", "04", "average"]):
        (folder := root / f"sub-{subject}/eeg").mkdir(parents=True)
        for turn, part in enumerate(
            ("run-01_proc-filt_raw", "run-01_proc-clean_raw", "epo", "proc-clean_epo")
        ):
            raw = mne.io.RawArray(1e-5 * coupled([seed, turn], 800).T, info, verbose="error")
            if part.endswith("epo"):
                raw = mne.make_fixed_length_epochs(raw, 2, verbose="error")
            raw.save(folder / f"sub-{subject}_task-rest_{part}.fif", verbose="error")
        (folder / f"sub-{subject}_task-rest_ave.fif").write_text("no recording")
    people = [f"sub-0{n}\t{'control' if n < 3 else 'patient'}" for n in range(1, 5)]
    (tmp_path / "data/participants.tsv").write_text("\n".join(["participant_id\tgroup", *people]))
    return root


def test_the_folders_of_mne_bids_pipeline(tmp_path, monkeypatch, of_mne):
    study = {"bids": str(of_mne), "contrasts": {"c": GROUPS}}
    with pytest.raises(gcore.InputError, match=r"entities: {proc: clean, suffix: raw}"):
        dry_run(tmp_path, {"studies": {"s": study}}, monkeypatch)
    for entities in ({"proc": "clean", "suffix": "raw"}, {"proc": "none"}):
        config = {"studies": {"s": study | {"entities": entities}}}
        assert "4 recordings of 4 subjects" in dry_run(tmp_path, config, monkeypatch)
    assert answer(tmp_path, config)[1:3] == (["01", "02"], ["03", "04"])


def test_init_takes_the_cleaned_version(tmp_path, of_mne):
    assert main(["init", str(tmp_path / "mine"), "--from", str(of_mne)]) == 0
    (study,) = yaml.safe_load((tmp_path / "mine/config.yaml").read_text())["studies"].values()
    assert study["entities"] == {"proc": "clean", "suffix": "raw"}
    assert study["contrasts"]["group"]["second"] == "patient"


SUBJECTS = ["1", "01", "sub-a", "a", "10", "2", "task-b", "b", "Z", "é"]
WORDS = ["acute", "sub-acute", "run-in", "in", "1", "11", "M", "male", "none"]
CHANNELS = ["T3", "T4", "T5", "T6", "LA1", "A1", "x", "X2", "Cz"]


def numbers_of(folder, subjects, groups, channels, rows, orders):
    """The first two groups are compared, and the subjects take turns between all three."""
    shutil.rmtree(folder / "results", ignore_errors=True)
    lines = ["file,subject,group"]
    for row in rows:
        x = pd.DataFrame(coupled(row, 300), columns=channels).iloc[:, list(orders[row % 2])]
        x.to_csv(folder / f"{rows.index(row)}.csv", index=False)
        lines.append(f"{rows.index(row)}.csv,{subjects[row]},{groups[row % 3]}")
    (folder / "sheet.csv").write_text("\n".join(lines), encoding="utf-8")
    contrasts = {"c": {"by": "group", "first": groups[0], "second": groups[1]}}
    study = {"recordings": "sheet.csv", "sfreq": 100, "window": 1, "controls": False}
    run_here(folder, {"studies": {"s": study | {"contrasts": contrasts}}}, figures="")
    table = pd.read_csv(folder / "results/report/s/link_tests.csv", dtype={"driver": str})
    links = [
        (driver, response) for driver in channels for response in channels if driver != response
    ]
    return table.set_index(["driver", "response"]).loc[links, ["difference", "t", "corrected"]]


@pytest.fixture(scope="module")
def plainly_named(tmp_path_factory):
    folder, subjects = tmp_path_factory.mktemp("plain"), [f"p{n}" for n in range(9)]
    return numbers_of(folder, subjects, ["g", "h", "i"], NAMES, list(range(9)), [range(4)] * 2)


@settings(max_examples=6)
@given(seed=st.integers(0, 2**32))
def test_names_and_order_change_no_number(tmp_path_factory, plainly_named, seed):
    rng = np.random.default_rng(seed)
    # Neighbours in the list look alike, and come into different groups.
    subjects = np.roll(SUBJECTS, 2 * rng.integers(5))[:9].tolist()
    groups, channels = (
        rng.permutation(each)[:n].tolist() for each, n in ((WORDS, 3), (CHANNELS, 4))
    )
    orders = [rng.permutation(4), rng.permutation(4)]
    folder = tmp_path_factory.mktemp("renamed")
    found = numbers_of(folder, subjects, groups, channels, rng.permutation(9).tolist(), orders)
    assert_allclose(found, plainly_named, rtol=1e-7)
