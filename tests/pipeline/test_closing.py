import contextlib
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.signal import lfilter

import gcore
from gcore.base.notes import Kind, Note, group_notes
from gcore.pipeline.jobs.gathering.notes import _states_without_windows
from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.running.messages import describe_end
from gcore.recordings.intervals import Interval
from gcore.report.words.headlines import study_headlines
from gcore.store.files import load
from gcore.store.study import StudyResult
from gcore.studies.advice import advise
from gcore.studies.caveats import Troubles
from gcore.studies.remedies import Situation
from tests.pipeline.running import run_here, run_jobs
from tests.studies.test_advice import PLAIN, noted

CONFIG = """
studies:
  s:
    files: '*.npy'
    sfreq: 100
    window: 4
    step: 4
    pmax: 3
    health: true
    drop: X4
    recordings: sheet.csv
    contrasts:
      drug: {by: session, first: sham, second: dosed}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Eight synthetic subjects with an echo at lag 5, in whom a drug adds the link X1 → X2."""
    folder, rng, rows = tmp_path_factory.mktemp("closing"), np.random.default_rng(0), []
    for subject in range(8):
        for session in ("sham", "dosed"):
            noise = rng.standard_normal((2400, 4))
            noise[1:, 1] += 0.5 * noise[:-1, 0] * (session == "dosed")
            name = f"{subject}{session}.npy"
            np.save(folder / name, lfilter([1], [1, 0, 0, 0, 0, -0.5], noise, axis=0))
            rows.append({"file": name, "subject": subject, "session": session})
    pd.DataFrame(rows).to_csv(folder / "sheet.csv", index=False)
    run_here(folder, CONFIG)
    return folder


def test_a_run_ends_with_its_findings_what_needs_action_and_where_to_look(folder):
    with contextlib.chdir(folder):
        text = "\n".join(describe_end(plan_module(yaml.safe_load(CONFIG))))
    parts = ["Left out: 'X4'", "Findings of 's'", "What needs action", "Results are in"]
    assert sorted(parts, key=text.index) == parts
    assert "drug (dosed − sham): 1 link" in text
    assert "differ beyond background. The clearest, X1 → X2, is higher for 'dosed'" in text
    assert text.count("are not white") == 1
    assert "Set 'pmax: 6'." in text


def test_the_kinds_and_the_remedy_are_stored(folder):
    notes = pd.read_csv(folder / "results/report/s/notes.csv")
    assert {"left_out", "not_white"} <= set(notes.kind)
    with gcore.load(folder / "results/studies/s.h5") as study:
        (contrast,) = study.contrasts.values()
        (note,) = [note for note in contrast.notes if note.kind == "not_white"]
    assert "failed the whiteness test. Set pmax to 6" in note


def test_states_without_windows_take_one_line_for_all_recordings():
    analysis = SimpleNamespace(window=2, interval=np.array([0]), mean_strength=np.array([0.1]))
    notes = [
        (name, note)
        for name in "abc"
        for note in _states_without_windows(
            analysis, [Interval(0, 9, "rest", name), Interval(9, 10, "task", name)]
        )
    ]
    ((recordings, note),) = group_notes(notes)
    assert (recordings, note.kind) == (["a", "b", "c"], "empty_state")


def advice_on(recordings, of_study):
    """Return the notes that a study says, given its recordings' and its own."""
    each = [noted(f"r{number}", *notes) for number, notes in enumerate(recordings)]
    return [advice.note for advice in advise(each, of_study, [], Situation(**PLAIN))[0]]


def test_many_recordings_do_not_hide_the_notes_of_their_study():
    notes = advice_on([[f"Event {n} is late."] for n in range(30)], ["Too few."])
    assert notes == ["In all 30 recordings, such as 'r0': Event 0 is late.", "Too few."]


@pytest.mark.parametrize("is_repeated", [True, False])
def test_a_caveat_leaves_out_only_what_its_recordings_say(is_repeated):
    failed = Counter({Kind.UNSTABLE: 5, Kind.NOT_WHITE: 9})
    unstable, not_white = Troubles(10, failed, Counter(["Set pmax to 6."])).notes()
    others = ["These are dependent.", unstable, "2 of the 4 episodes are too short."]
    notes = advice_on([[Note("Not white.", Kind.NOT_WHITE)] * is_repeated], [*others, not_white])
    assert all(note in notes for note in others)
    assert (not_white not in notes) == is_repeated


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("first: dosed, second: sham, correction: none", "not corrected for the number of tests"),
        ("first: dosed, second: sham", "The clearest, X1 → X2, is lower for 'sham'"),
        ("first: sham, second: dosed, permutations: 10", "too few units or permutations for any"),
    ],
)
def test_a_headline_says_what_its_test_is_worth(folder, options, words):
    config = yaml.safe_load(CONFIG.replace("first: sham, second: dosed", options))
    with contextlib.chdir(folder):
        plan = plan_module(config)
        jobs = [job for job in plan.jobs.values() if job.step in ("contrast", "compare")]
        run_jobs(jobs)
        with load(jobs[-1].output, StudyResult) as study:
            ((line, *_),) = study_headlines(study)
    assert words in line
