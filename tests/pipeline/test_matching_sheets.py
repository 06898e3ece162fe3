"""The rows of a sheet go to the recording that they name, and to no namesake."""

import pytest

from gcore.base.text import file_stems
from gcore.errors import InputError
from gcore.formats.tables.event_sheet import read_sheet
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.events import events_by_recording
from gcore.pipeline.planning.recording_files import match_recording


def write(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def onsets(folder, recording, sheets):
    study, notes = Study(files=[recording], events=[sheets]), []
    found = events_by_recording(study, {"rest": write(folder / recording)}, folder, notes)
    return [event.start for event in found["rest"]], " ".join(notes)


@pytest.mark.parametrize(
    ("mention", "owner"),
    [
        ("sub-01/eeg/rest.edf", "rest"),
        ("eeg/rest", "rest"),
        ("D:\\old\\sub-01\\eeg\\rest.edf", "rest"),
        ("sub-02/eeg/rest.edf", None),
        ("D:\\old\\sub-02\\eeg\\rest.edf", None),
        ("pilot/eeg/rest", None),
    ],
)
def test_a_path_names_no_recording_of_another_subject(tmp_path, mention, owner):
    write(tmp_path / "pilot/eeg/rest.edf")
    recordings = {"rest": write(tmp_path / "sub-01/eeg/rest.edf")}
    assert match_recording(mention, recordings, tmp_path) == owner


def test_rows_of_a_recording_that_is_gone_are_left_out(tmp_path):
    rows = "file,onset,duration,label\nann/eeg/rest.edf,1,1,a\nben/eeg/rest.edf,2,1,a\nrest,3,1,a"
    write(tmp_path / "events.csv", rows)
    starts, notes = onsets(tmp_path, "ann/eeg/rest.edf", "events.csv")
    assert starts == [1, 3]
    assert "ben/eeg/rest.edf" in notes


@pytest.mark.parametrize("people", [("sub-01", "sub-02"), ("ann", "ben")])
def test_the_sheet_of_an_excluded_subject_is_left_out(tmp_path, people):
    for onset, person in enumerate(people, 1):
        write(tmp_path / person / "rest.edf")
        write(tmp_path / person / "rest_events.csv", f"onset,duration,label\n{onset},1,a")
    assert onsets(tmp_path, f"{people[0]}/rest.edf", "*/rest_events.csv")[0] == [1]


def test_the_only_sheet_is_not_taken_if_it_has_another_number(tmp_path):
    for sheet in ("s02_events.csv", "markers.csv"):
        write(tmp_path / sheet, "onset,duration,label\n1,1,a")
    assert onsets(tmp_path, "s01.edf", "markers.csv")[0] == [1]
    with pytest.raises(InputError, match="Add a column 'file'"):
        onsets(tmp_path, "s01.edf", "s02_events.csv")


def test_a_result_file_bears_no_name_of_another_recording():
    assert file_stems(["s(1)", "s_1_"]) == {"s(1)": "s_1__", "s_1_": "s_1_"}


def test_event_labels_takes_the_exact_heading_first(tmp_path):
    sheet = write(tmp_path / "e.csv", "onset,duration,Type,type\n1,1,Stimulus,left")
    assert read_sheet(sheet, None, None, [], "type")[0].label == "left"


def test_two_columns_with_one_heading_are_refused(tmp_path):
    sheet = write(tmp_path / "e.csv", "onset,duration,label,onset\n1,1,a,7")
    with pytest.raises(InputError, match="columns 1 and 4 are both headed 'onset'"):
        read_sheet(sheet, None, None, [])
