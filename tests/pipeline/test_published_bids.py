"""BIDS datasets and intracranial recordings, as they are published."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml

import gcore
from gcore.formats.tables.event_sheet import SheetEvent, read_sheet
from gcore.pipeline.planning.bids_dataset import Dataset
from gcore.pipeline.planning.build import plan_module
from gcore.recordings.intervals import Interval
from gcore.studies.states import StateRule, derive_states
from tests.cases import make_case, significant_links
from tests.formats.files import write_edf
from tests.pipeline.running import run, run_here


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Builds a case in the working folder, and gives its study's options."""
    monkeypatch.chdir(tmp_path)

    def build(name):
        make_case(name, tmp_path)
        return yaml.safe_load((tmp_path / "config.yaml").read_text())["studies"]["study"]

    return build


def run_study(folder, study):
    """Returns all notes of the study and its recordings."""
    run_here(folder, {"studies": {"study": study | {"controls": False}}}, figures="")
    with gcore.load(folder / "results/studies/study.h5") as result:
        return " ".join([*result.notes, *result.recording_notes.note])


def first_recording(folder):
    return gcore.load(min(folder.glob("results/recordings/study/*.h5")))


@pytest.mark.parametrize(
    ("name", "edges"),
    [("bids-epoched", range(0, 3001, 300)), ("discontinuity", [0, 730, 1510, 2270, 3000])],
)
def test_no_window_crosses_a_declared_join(case, tmp_path, name, edges):
    run_study(tmp_path, case(name))
    with first_recording(tmp_path) as result:
        assert result.bounds.values.tolist() == list(edges)
    (file,) = tmp_path.glob("data/*/eeg/*.vhdr")
    assert gcore.read_recording(file).boundaries == tuple(edges)[1:-1]


def test_json_sidecars_are_inherited_and_doubts_are_named(case, tmp_path):
    case("bids-epoched")
    (own,), (file,) = tmp_path.glob("data/*/eeg/*.json"), tmp_path.glob("data/*/eeg/*.vhdr")
    shared = tmp_path / "data/task-memory_eeg.json"
    shared.write_text("\ufeff" + json.dumps({"RecordingType": "Epoched", "EpochLength": 9}))
    own.write_text(json.dumps({"EpochLength": "2.99"}))
    assert len(gcore.read_recording(file).boundaries) == 9
    for metadata, doubt in [
        ({"EpochLength": 7}, "no whole number of epochs"),
        ({"EpochLength": "n/a"}, "nothing says where"),
        ({"RecordingType": "discontinuous"}, "nothing says where"),
        ({"EpochLength": 3, "SamplingFrequency": 250}, "gives a rate of 250 Hz"),
    ]:
        own.write_text(json.dumps(metadata))
        with pytest.warns(gcore.InputWarning, match=doubt):
            gcore.read_recording(file)
    own.write_text("{'RecordingType': 'epoched'}")
    with pytest.raises(gcore.InputError, match="line 1: it is not valid JSON"):
        gcore.read_recording(file)


def test_further_columns_of_events_have_no_say_in_the_times(tmp_path):
    sheet = tmp_path / "sub-01_task-stop_events.tsv"
    header = "onset duration onset_ms duration_ms stop end file label trial_type"
    sheet.write_text(
        f"{header}\n2 3 9 8 1 0 a.png x go\n6 n/a 9 8 7 0 n/a y halt\n".replace(" ", "\t")
    )
    expected = [SheetEvent("", 2, 5, "go", ""), SheetEvent("", 6, 6, "halt", "")]
    assert read_sheet(sheet, None, ".", []) == expected


def test_scalp_and_depth_are_not_pooled(case, tmp_path):
    study = case("scalp-and-depth")
    with pytest.raises(gcore.InputError, match="'datatypes: eeg'"):
        run_study(tmp_path, study)
    run_study(tmp_path, study | {"datatypes": "eeg"})
    assert not pd.read_csv("results/report/study/strength_tests.csv").significant.any()


def test_spare_inputs_are_left_out_whatever_their_type(case, tmp_path):
    assert "'EXG1', 'EXG2', 'EXG3', 'EXG4' (not EEG" in run_study(tmp_path, case("spare-inputs"))


def test_only_neighbours_on_a_grid_are_subtracted(case, tmp_path):
    study = case("bipolar-grid")
    assert "'Gr05-Gr06', 'Gr10-Gr11' was not formed" in run_study(tmp_path, study)
    with first_recording(tmp_path) as result:
        assert len(result.names) == 12
    next(tmp_path.glob("data/*/ieeg/*electrodes.tsv")).unlink()
    assert "may be a grid" in run_study(tmp_path, study)


def test_regions_that_list_contacts_get_their_pairs(case, tmp_path):
    run_study(tmp_path, case("bipolar-regions"))
    table = pd.read_csv("results/report/study/region_tests.csv")
    assert table[table.significant][["driver", "response"]].values.tolist() == [
        ["source", "target"]
    ]


def test_scalp_channels_beside_depth_electrodes_are_left_out_of_pairs(case, tmp_path):
    assert "'fz', 'cz' (has no neighbouring" in run_study(tmp_path, case("bipolar-with-scalp"))
    with first_recording(tmp_path) as result:
        assert result.names == ["v'1-v'2", "v'2-v'3", "t'1-t'2", "t'2-t'3"]


def test_implants_get_a_caveat(case, tmp_path):
    assert "different place in each patient" in run_study(tmp_path, case("implants-by-name"))


def test_patients_are_compared_by_the_anatomy_of_their_contacts(tmp_path):
    """The temporal lobe comes to drive the frontal one, through other contacts in each patient."""
    names = [f"{shaft}{n}" for shaft in ("LA", "LB") for n in (1, 2, 3)]
    for person in range(7):
        rng = np.random.default_rng(person)
        lobes = rng.permutation(["Temporal", "temporal", "frontal", "frontal", "parietal", "n/a"])
        x = 10 * rng.standard_normal((2000, 6))
        x[1001:, lobes == "frontal"] += 0.7 * x[1000:-1, lobes == "temporal"]
        (folder := tmp_path / f"data/sub-{person}/ieeg").mkdir(parents=True)
        stem, events = folder / f"sub-{person}", [(0, 10, "rest"), (10, 10, "fit")]
        write_edf(f"{stem}_task-a_ieeg.edf", x, names, events=events)
        sheet = pd.DataFrame({"name": names, "x": range(6), "y": 0, "z": "n/a", "lobe": lobes})
        sheet.to_csv(f"{stem}_electrodes.tsv", sep="\t", index=False)
    study = {"bids": "data", "step": 2, "regions_from": "Lobe"}
    study["contrasts"] = {"c": {"by": "state", "first": "rest", "second": "fit", "test": "t"}}
    run_study(tmp_path, study)
    table = pd.read_csv(tmp_path / "results/report/study/multivariate_link_tests.csv")
    by_anatomy = table[table.significant & (table.contrast == "c between regions")]
    assert by_anatomy[["driver", "response"]].values.tolist() == [["temporal", "frontal"]]
    assert "each patient" not in str(by_anatomy.caveat.item())
    with pytest.raises(gcore.InputError, match="Did you mean 'lobe'"):
        run_study(tmp_path, study | {"regions_from": "lobes"})


def test_states_last_from_one_marker_to_the_next(case, tmp_path):
    study = case("state-markers")
    assert "'until: next'" in run_study(tmp_path, study)
    study["states"]["until"] = "next"
    run_study(tmp_path, study)
    assert significant_links(tmp_path) == {("O1", "Pz")}


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"around": ["on"], "until": ["OFF"], "before": 0, "after": 0}, [(10, 20), (50, 60)]),
        ({"named": ["on"], "until": ["next"]}, [(10, 100)]),
        (
            {"named": ["on", "x"], "until": ["next", "off"]},
            [(10, 15), (15, 20), (30, 60), (90, 100)],
        ),
    ],
)
def test_markers_end_where_the_rule_says(rule, expected):
    marks = {10: "on", 15: "x", 20: "off", 30: "on", 50: "on", 60: "off", 90: "on"}
    events = [Interval(time, time, label) for time, label in marks.items()]
    assert [found[:2] for found in derive_states(events, StateRule(**rule), "r", 100)] == expected


@pytest.mark.parametrize(
    ("name", "link"),
    [
        ("session-columns", ("C3", "Fz")),
        ("participant-rows", ("F3", "P3")),
        ("late-event", ("C3", "C4")),
    ],
)
def test_the_planted_link_is_found(case, tmp_path, name, link):
    run_study(tmp_path, case(name))
    assert significant_links(tmp_path) == {link}


def test_a_note_names_the_column_that_has_the_wanted_labels(case, tmp_path, capsys):
    study = case("late-event")
    for sheet in tmp_path.glob("data/*/eeg/*events.tsv"):
        table = pd.read_csv(sheet, sep="\t")
        table.assign(value=table.trial_type, trial_type="STATUS").to_csv(
            sheet, sep="\t", index=False
        )
    plan_module({"studies": {"study": study}})
    assert "set 'event_labels: value'" in capsys.readouterr().err


def test_a_dry_run_lists_what_was_found_and_passed_over(case, tmp_path):
    study = case("artefact-events")
    (tmp_path / "data/sub-12/eeg/sub-12_task-rest_eeg.vhdr").rename(
        tmp_path / "data/sub-12/eeg/sub-12_task-rest_eeg.cnt"
    )
    with (tmp_path / "data/participants.tsv").open("a") as people:
        people.write("sub-13\tpatient\n")
    with (tmp_path / "data/sub-01/eeg/sub-01_task-rest_events.tsv").open("a") as events:
        events.write("1\t0\tbeep\n12\t3\tcount\n")
    said = run(tmp_path, {"studies": {"study": study}}, "--dry-run").output
    for line in (
        "Study 'study': 11 recordings of 11 subjects, with 5 channels at 100 Hz.",
        "Passed over 'sub-12_task-rest_eeg.cnt'",
        "The subject '13' has no recording",
        "group: 'control' (6), 'patient' (5)",
        "task: 'rest' (11)",
        "for 'states': 'count' (1)",
        "with 'until': 'beep' (1)",
        "bad data: 'artefact' (22)",
    ):
        assert line in said


def test_no_baseline_follows_an_onset_that_lacks_its_end():
    events = [Interval(40, 40, "on"), Interval(45, 45, "on"), Interval(50, 50, "off")]
    found = derive_states(events, StateRule(around=["on"], until=["off"]), "r", 100)
    assert [i[:3] for i in found] == [(30, 40, "before"), (45, 50, "during"), (50, 60, "after")]


def test_what_changes_between_sessions_is_unknown_for_one_without_a_row(case, tmp_path):
    case("participant-rows")
    people = pd.read_csv(sheet := tmp_path / "data/participants.tsv", sep="\t").drop(1)
    people.assign(participant_id=people.participant_id.str.replace("-0", "-")).to_csv(
        sheet, sep="\t", index=False
    )
    dataset = Dataset(tmp_path / "data", None, [])
    first, second = map(dataset.attributes, sorted(dataset.recordings)[:2])
    assert (first["weight"], second["weight"], second["group"]) == (
        str(people.weight[0]),
        "",
        "wild",
    )


def test_a_mark_counts_in_any_column_of_a_row_without_a_label(tmp_path):
    sheet = tmp_path / "sub-01_events.tsv"
    sheet.write_text("onset\tduration\ttrial_type\tvalue\n1\t2\trest\t1\n4\t5\tn/a\tBAD_move\n")
    assert [event.label for event in read_sheet(sheet, None, ".", [])] == ["rest", "BAD_move"]
