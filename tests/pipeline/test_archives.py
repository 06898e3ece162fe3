"""Events as sleep and seizure archives keep them, and BIDS datasets of MEG."""

import datetime
import shutil
from pathlib import Path

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gcore
from gcore.errors import InputError
from gcore.formats.event_files import read_events
from gcore.formats.sheet_events import SheetEvent, across_channels
from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.planning.events import owner_by_name
from gcore.recordings.intervals import Interval
from gcore.studies.states import StateRule, derive_states
from tests.cases import make_case, significant_links
from tests.commands.test_init import initialised, sides
from tests.formats.files import write_edf
from tests.pipeline.running import run_here


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("case", "link", "guess"),
    [
        ("hypnogram-file", ("C3", "C4"), ("state", "Sleep stage W", "Sleep stage 2")),
        ("channel-rows", ("C3", "C4"), None),
        ("bids-meg", ("MEG0111", "MEG0121"), ("group", "control", "patient")),
    ],
)
def test_a_case_gives_its_link_and_init_finds_its_design(tmp_path, case, link, guess):
    make_case(case, tmp_path)
    run_here(tmp_path, (tmp_path / "config.yaml").read_text(), figures="")
    assert link in significant_links(tmp_path)
    study = initialised(tmp_path / "new", "--from", tmp_path / "data")
    assert sides(study)[:3] == (guess or ("state", "before", "during"))
    assert (len(study.files) <= 1, len(study.events) <= 1) == (True, True)


def events_of(study):
    """Return the events that planning gives to the first recording."""
    plan = plan_module({"studies": {"s": study}})
    gather = next(job for job in plan.jobs.values() if job.step == "gather")
    return [tuple(event[:3]) for event in gather.work.labels.events]


def test_annotations_count_from_their_own_start(tmp_path, capsys):
    write_edf(tmp_path / "a.edf", starttime=datetime.time(23, 59, 55))
    stages = [edfio.EdfAnnotation(1, 4, "W")]
    edfio.Edf([], annotations=stages, starttime=datetime.time(0, 0, 2)).write("a_scoring.edf")
    assert events_of({"files": "*.edf", "events": "a_scoring.edf"}) == [(8, 12, "W")]
    assert "starts 7 s after 'a.edf'" in capsys.readouterr().err
    with pytest.raises(InputError, match="give these annotations as its 'events'"):
        gcore.read_recording("a_scoring.edf")
    shutil.copy("a_scoring.edf", "b_scoring.edf")
    write_edf(tmp_path / "c.edf", seed=1)
    with pytest.raises(InputError, match=r"belongs to no recording.*'a-Hypnogram.edf'"):
        events_of({"files": ["a.edf", "c.edf"], "events": "b_scoring.edf"})


@pytest.mark.parametrize(
    ("sheet", "owner"),
    [
        ("SC4001EC-Hypnogram.edf", "SC4001E0-PSG.edf"),
        ("SC4002EH-Hypnogram.edf", "SC4002E0-PSG.edf"),
        ("SC4011EC-Hypnogram.edf", None),
        ("SN001_sleepscoring.edf", "SN001.edf"),
        ("HypnogramAASM_subject1.txt", "subject1.edf"),
        ("Hypnogram_subject11.txt", None),
        ("p1_task_stages.txt", "p1_task.edf"),
        ("p1_rest_stages.txt", None),
        ("night/hypnogram.txt", "night/eeg1.edf"),
        ("hypnogram.txt", None),
        ("night/eeg1_2.txt", "night/eeg1.edf"),
        ("HypnogramR&K_subject1.txt", "subject1.edf"),
        ("SN00a-Hypnogram.edf", None),
    ],
)
def test_a_file_of_events_goes_with_its_own_recording_or_with_none(tmp_path, sheet, owner):
    names = ["SC4001E0-PSG.edf", "SC4002E0-PSG.edf", "SN001.edf", "subject1.edf", "p1_task.edf"]
    recordings = {name: tmp_path / name for name in [*names, "night/eeg1.edf"]}
    (tmp_path / "night").mkdir()
    for path in recordings.values():
        path.touch()
    assert owner_by_name(tmp_path / sheet, recordings, alone=False) == owner


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("W\nW\nN2\nREM\n", ["W", "N2", "REM"]),
        ("NaN\nnan\n99\n2.000e+00\n", ["?", "99", "2"]),
        ("[HypnogramAASM]\r\n5\r\n5\r\n2\r\n-1\r\n", ["5", "2", "-1"]),
        ("Stage\n\n0.0\n\n0.0\n\n2.0\n\n4.0\n", ["0", "2", "4"]),
        ("Sleep stage W\nSleep stage W\nSleep stage 1\n?", ["Sleep stage W", "Sleep stage 1", "?"]),
    ],
)
def test_a_hypnogram_has_a_stage_on_each_line(tmp_path, text, labels):
    (path := tmp_path / "a.txt").write_bytes(text.encode())
    found = [(event.start, event.end, event.label) for event in read_events(path, [])]
    assert found == list(zip((0, 60, 90), (60, 90, 120), labels, strict=True))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("stage\n\nW\nW\n", "line 2: a stage is missing"),
        ("W\nW\n\nN2\nN2\n", "line 3: a stage is missing"),
        ("W\n" * 5 + "Z\n", "line 6: 'Z' is no"),
    ],
)
def test_a_broken_hypnogram_is_refused(tmp_path, text, words):
    (path := tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=words):
        read_events(path, [])


def test_a_hypnogram_must_be_as_long_as_its_recording(tmp_path, capsys):
    for number in range(2):
        write_edf(tmp_path / f"subject{number}.edf", seed=number)
        (tmp_path / f"Hypnogram_subject{number}.txt").write_text("W\nW\nN2\nN2\n")
    study = {"files": "*.edf", "events": "*.txt"}
    with pytest.raises(
        InputError, match=r"lasts 20 s, and its hypnogram 120 s.*'stage_seconds: 5'"
    ):
        events_of(study)
    assert events_of(study | {"stage_seconds": 5}) == [(0, 10, "W"), (10, 20, "N2")]
    assert "hypnogram" not in capsys.readouterr().err
    events_of(study | {"stage_seconds": 2})
    assert "its hypnogram 8 s. Check 'stage_seconds'" in capsys.readouterr().err
    guessed = initialised(tmp_path)
    assert (guessed.stage_seconds, sides(guessed)[:3]) == (5, ("state", "W", "N2"))


SPANS = st.lists(st.tuples(st.integers(0, 40), st.integers(1, 9)), min_size=1, max_size=8)


def seconds_of(spans):
    return {second for start, end in spans for second in range(int(start), int(end))}


@given(SPANS)
def test_the_rows_of_channels_cover_the_same_time_once(spans):
    spans = [(start, start + length) for start, length in spans]
    rows = [SheetEvent("", *span, "fnsz", "") for span in spans]
    events = across_channels([*rows, SheetEvent("", 0, 50, "bckg", "")])
    seizures, rest = ([e[1:3] for e in events if e.label == label] for label in ("fnsz", "bckg"))
    assert seconds_of(seizures) == seconds_of(spans) == set(range(50)) - seconds_of(rest)
    assert np.all(np.diff(np.ravel(seizures)) >= 0)


@given(SPANS)
def test_overlapping_events_of_any_source_are_one_episode(spans):
    events = [Interval(start, start + length, "sz") for start, length in spans]
    intervals = derive_states(events, StateRule(around=["sz"]), "r", 60)
    during = [interval[:2] for interval in intervals if interval.state == "during"]
    assert seconds_of(during) == seconds_of(event[:2] for event in events)
    assert sum(end - start for start, end in during) == len(seconds_of(during))


def test_without_channels_overlapping_rows_stay_trials_and_a_stop_is_no_end(tmp_path):
    (path := tmp_path / "a.csv").write_text("onset,duration,stop_time,label\n0,2,1,go\n1,2,9,go\n")
    assert [event[1:3] for event in read_events(path, [])] == [(0, 2), (1, 3)]


def test_onsets_are_no_stages_and_rows_without_channels_stay_apart(tmp_path):
    (path := tmp_path / "a.csv").write_text("onset\n1\n3\n5\n")
    assert [event[1:3] for event in read_events(path, [])] == [(1, 1), (3, 3), (5, 5)]
    path.write_text("onset,duration,label,channel\n0,4,a,\n2,4,a,\n9,1,b,Cz\n9,2,b,Pz\n")
    assert [event[1:3] for event in read_events(path, [])] == [(0, 4), (2, 6), (9, 11)]


def recordings_of(**study):
    plan = plan_module({"studies": {"s": {"bids": "data"} | study}})
    return [Path(name).stem for name in plan.published if name.startswith("recordings/")]


def test_meg_is_taken_when_asked_for_and_without_what_is_no_person(tmp_path):
    make_case("bids-meg", tmp_path)
    source = tmp_path / "data/sub-01/meg/sub-01_task-rest_meg.fif"
    others = ["sub-01/meg/sub-01_acq-crosstalk", "sub-01/meg/sub-01_task-rest_split-02"]
    for name in [*others, "sub-emptyroom/meg/sub-emptyroom_task-noise"]:
        (copy := tmp_path / f"data/{name}_meg.fif").parent.mkdir(exist_ok=True, parents=True)
        shutil.copy(source, copy)
    with pytest.raises(InputError, match="Set 'meg: mag'"):
        recordings_of()
    (tmp_path / "data/sub-01/eeg").mkdir()
    write_edf(tmp_path / "data/sub-01/eeg/sub-01_task-rest_eeg.edf")
    assert recordings_of(meg="mag") == [f"sub-{n:02}_task-rest_meg" for n in range(1, 13)]
    assert recordings_of() == ["sub-01_task-rest_eeg"]


def test_a_dataset_of_another_kind_gets_its_true_cause(tmp_path):
    (tmp_path / "data/sub-01/ses-1/nirs").mkdir(parents=True)
    with pytest.raises(InputError, match=r"have the folders 'nirs'.*'files'"):
        recordings_of()
