"""A job's work: what it depends on, and what it does not."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcore.base import code_digests
from gcore.base.notes import Kind, Note
from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.steps.fitting import Witness
from gcore.pipeline.steps.work import Encoded, OutsideFile, decoded
from tests.formats.files import write_edf
from tests.pipeline.running import run_here
from tests.release_3 import client

# A user's names may be those that the encoding uses itself.
WORDS = st.sampled_from(["type", "items", "path", "input", "dict", "a"])
VALUES = st.recursive(
    st.none() | st.integers() | WORDS | st.builds(Witness, st.just(Path("a/b.h5")), st.just(2.0)),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
)


@given(VALUES)
def test_work_survives_the_plan_s_file(value):
    encoded = Encoded([value, OutsideFile("/data/a.edf", {"a.edf": "0f"})])
    saved = json.dumps(encoded.settings)
    assert decoded(json.loads(saved), encoded.files)[0] == value
    assert encoded.inputs == ["a/b.h5"] * repr(value).count("Witness")
    assert (encoded.files, "/data" in saved) == (["/data/a.edf"], False)


def test_a_note_keeps_its_kind():
    assert decoded(Encoded([Note("text", Kind.HUM)]).settings)[0].kind == Kind.HUM


@pytest.fixture(scope="module")
def with_own_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own") / "first place"
    folder.mkdir()
    client.write_inputs(folder)
    of_head = {"forward": "head/s1-fwd.fif", "labels": "head/*.label", "pmax": 2}
    studies = {
        "ica": {"files": "eyes.edf", "preprocessing": {"ica": "ica/*.fif"}, "step": 10},
        "head": {"files": "scalp1.edf", "sources": of_head, "window": 20, "step": 20},
    }
    return folder, {"pmax": 1, "studies": studies}


def test_a_study_with_an_ica_or_its_own_head_can_move(with_own_files, tmp_path, monkeypatch):
    folder, config = with_own_files
    moved = shutil.copytree(folder, tmp_path / "second place")
    keys = []
    for place in (folder, moved):
        monkeypatch.chdir(place)
        keys.append(set(plan_module(config).jobs))
    assert keys[0] == keys[1]

    label = next(moved.glob("head/*.label"))
    label.write_text(label.read_text().replace("#", "# edited", 1))
    changed = {job.step for key, job in plan_module(config).jobs.items() if key not in keys[0]}
    assert ("spatial_filter" in changed, "fit_windows" in changed) == (True, False)


def test_no_result_holds_the_path_of_its_folder(with_own_files):
    folder, config = with_own_files
    run_here(folder, config)
    texts = []
    for path in folder.glob("results/[rs]*/**/*.h5"):
        with h5py.File(path, locking=False) as file:
            texts.append(str(dict(file.attrs)))
            file.visititems(lambda _, item: texts.append(str(dict(item.attrs))))
    assert "ica.fif" in "".join(texts)
    assert "first place" not in "".join(texts)


@pytest.mark.parametrize(
    "module",
    [
        "pipeline.planning.costs",
        "report.words.terms",
        "measures.registry",
        "pipeline.steps.concluding",
    ],
)
def test_editing_how_work_is_planned_or_worded_refits_nothing(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = {"synthetic_episodes": 2, "pmax": "auto", "sources": True, "pool_states": True}
    study |= {"bands": {"alpha": [8, 13]}, "regions": {"left": "F3", "right": "F4"}}
    source = code_digests._source

    def keys():
        code_digests.code_digest.cache_clear()
        return {key: job.step for key, job in plan_module({"studies": {"s": study}}).jobs.items()}

    def edited(name):
        return source(name) + b"# edited" * (name == f"gcore.{module}")

    before = keys()
    with monkeypatch.context() as patch:
        patch.setattr(code_digests, "_source", edited)
        changed = {step for key, step in keys().items() if key not in before}
    assert keys() == before
    assert changed <= {"compare", "report"}
    assert ("report" in changed) == (module != "pipeline.planning.costs")


def test_unwanted_single_windows_get_no_job_but_keep_their_place(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_edf(tmp_path / "a.edf", events=[(2 + 2 * n, 0, "go") for n in range(8)])
    trials = {"events": "go", "start": -1, "end": 1, "single_windows": False}
    study = {"files": "a.edf", "window": 1, "trials": trials, "bands": {"low": [1, 20]}}
    config = {"studies": {"s": study}}
    work = [job.work for job in plan_module(config).jobs.values()]
    assert {type(each.layout).__name__ for each in work if hasattr(each, "layout")} == {
        "TrialLayout"
    }
    run_here(tmp_path, config)
    with h5py.File(tmp_path / "results/recordings/s/a.h5", locking=False) as file:
        windows = file["analyses/mbts_p3_w100"]
        assert windows["gpdc"].shape == (20, 1, 4, 4)
        assert np.isnan(windows["cgci"]).all()
        assert not np.any(windows["significant"])
        assert set(windows["skipped"].asstr()) == {"'single_windows' is false."}
