import contextlib

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.signal import lfilter

import gcore
from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.running.messages import describe_end
from tests.pipeline.running import run_here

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
    assert "drug (dosed − sham): Beyond background and mixing: 1 link" in text
    assert "The clearest: X1 → X2, higher" in text
    assert text.count("are not white") == 1
    assert "Set pmax to 6" in text


def test_the_kinds_and_the_remedy_are_stored(folder):
    notes = pd.read_csv(folder / "results/report/s/notes.csv")
    assert {"left_out", "not_white"} <= set(notes.kind)
    with gcore.load(folder / "results/studies/s.h5") as study:
        (contrast,) = study.contrasts.values()
        (note,) = [note for note in contrast.notes if note.kind == "not_white"]
    assert "failed the whiteness test. Set pmax to 6" in note
