"""Designs that would mislead without a word."""

import shutil

import numpy as np
import pandas as pd
import pytest

from gcore.errors import InputError
from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.planning.confounds import model_notes
from gcore.pipeline.planning.design_notes import design_notes
from gcore.store.schema import Labelled
from gcore.studies.questions import Question
from tests.formats.files import write_edf
from tests.pipeline.running import run_here
from tests.studies.null_studies import answer, recording

GROUPS = Question("c", "group", ["control"], ["patient"])


def people(tasks_of_controls=("rest", "count")):
    return {
        f"{n}{task}": {"subject": str(n), "group": group, "task": task, "sex": "fm"[n > 3]}
        for n, group in enumerate(["control"] * 4 + ["patient"] * 4)
        for task in (tasks_of_controls if group == "control" else ("rest", "count"))
    }


def test_a_sound_design_has_no_note_and_tells_nothing_of_people():
    assert design_notes(GROUPS, people(), True) == []


def test_nor_do_blanks_a_typo_or_a_second_name_for_the_factor():
    recordings = people()
    for own in recordings.values():
        own |= {"diagnosis": "secret" * (own["task"] == "rest"), "condition": own["task"][0]}
    recordings["7rest"]["sex"] = "mm"
    assert design_notes(Question("c", "condition", ["r"], ["c"]), recordings, True) == []
    assert design_notes(GROUPS, recordings, True) == []


def test_a_column_named_state_and_one_episode_each_are_sound():
    cgci = np.random.default_rng(0).random((16, 4, 8, 8))
    made = [recording(str(n), cgci[n]) for n in range(16)]
    attributes = [{"subject": str(n), "state": "ab"[n % 2]} for n in range(16)]
    assert answer(made, attributes, "state", unit="episode").notes == []


def test_only_fits_without_a_spectrum_within_the_contrast_are_counted():
    values = np.random.default_rng(0).random((8, 6, 1, 8, 8))
    values[0, [0, 4, 5]] = np.nan
    made = [
        recording(
            str(n),
            own[:, 0],
            np.arange(6) // 2,
            ["a", "b", "other"],
            measures={"gpdc": Labelled(own, [])},
        )
        for n, own in enumerate(values)
    ]
    for own in made:
        own.bands = {"band": np.array(["all"]), "low": np.array([1]), "high": np.array([45])}
        own.analyses[0].band_power, own.analyses[0].damping = np.ones((6, 1, 8)), None
    notes = answer(made, [{}] * 8, "state", measure="gpdc", band="all").notes
    assert "joint model: 1 of its fits." in " ".join(notes)


def test_groups_that_also_differ_in_their_tasks_are_named():
    (note,) = design_notes(GROUPS, people(["rest"]), True)
    assert "differ in their task: 'rest' is 100% of the first and 50% of the second" in note
    at_rest = Question("c", "group", ["control"], ["patient"], {"task": ["rest"]})
    assert design_notes(at_rest, people(["rest"]), True) == []


def test_recordings_on_neither_side_are_named():
    recordings = people()
    recordings["7rest"]["group"], recordings["7count"]["group"] = "patients", ""
    lacking, neither = design_notes(GROUPS, recordings, True)
    assert "lack of a value of 'group': '7count'" in lacking
    assert "'patients' is on neither side: '7rest'" in neither


def test_a_confound_is_named_though_it_varies_within_a_subject():
    recordings = people()
    recordings["7rest"]["sex"] = "f"
    (note,) = model_notes(GROUPS, list(recordings.values()))
    assert "also differ in 'sex'" in note


def test_a_sheet_without_subjects_is_noted():
    recordings = {name: {"group": own["group"]} for name, own in people().items()}
    assert "no column 'subject'" in design_notes(GROUPS, recordings, True)[0]


def test_unequal_states_a_mistyped_one_and_too_low_a_unit_are_noted():
    cgci = np.random.default_rng(0).random((8, 4, 8, 8))
    states = [["open", "shut" if n > 3 else "open"] for n in range(8)]
    made = [recording(str(n), cgci[n], np.r_[0, 0, 1, 1], states[n]) for n in range(8)]
    attributes = [{"subject": str(n // 2), "group": "ab"[n > 3]} for n in range(8)]
    notes = " ".join(answer(made, attributes, "group", unit="episode").notes)
    assert "differ in their state: 'open' is 100% of the first and 50%" in notes
    assert "those of one subject are not independent" in notes
    notes = answer(made, attributes, "state", first=["open"], second=["shut", "shutt"]).notes
    assert "'shutt': no such state" in notes[0]
    assert "Did you mean 'shut'" in notes[0]


def test_a_label_that_the_config_rules_out_is_refused_before_any_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = {"synthetic_episodes": 2, "states": {"around": "discharge"}}
    study["contrasts"] = {"c": {"by": "state", "first": "before", "second": "durng"}}
    with pytest.raises(InputError, match=r"'durng'.*Did you mean 'during'"):
        plan_module({"studies": {"s": study}})


def test_the_doubts_reach_the_tables_and_the_page(tmp_path):
    rows = ["file,subject_no,Subject ID,group"]
    for number, subject in enumerate(["01", "1", "2", "3", "4", "5"]):
        write_edf(tmp_path / f"{number}.edf", events=[(0, 9, "a"), (9, 9, "b")], seed=number)
        rows.append(f"{number}.edf,{number % 3},{subject},{'xxxyyz'[number]}")
    shutil.copy(tmp_path / "5.edf", tmp_path / "6.edf")
    (tmp_path / "sheet.csv").write_text("\n".join([*rows, "6.edf,0,6,z", "gone.edf,0,9,x"]))
    study = {"files": "*.edf", "recordings": "sheet.csv"}
    study["contrasts"] = {"c": {"by": "group", "first": "x", "second": "y"}}
    run_here(tmp_path, {"studies": {"s": study}}, figures="")
    report = tmp_path / "results/report/s"
    links = pd.read_csv(report / "link_tests.csv")
    assert set(links.units_first) == {2}
    assert links.caveat.str.contains("'z' is on neither side").all()
    assert "6 episodes of 5 subjects" in pd.read_csv(report / "state_tests.csv").caveat.item()
    page = (report / "index.html").read_text(encoding="utf-8")
    assert ("a copy of" in page, "gone.edf" in page) == (True, False)
