"""Artefacts and outside inputs in studies."""

import mne
import numpy as np
import pandas as pd
import pytest
import yaml

import gcore
from gcore.recordings.bad_labels import BadLabels
from gcore.recordings.spoilt import Stretch, seconds_within
from tests.api.test_exog import under_an_input
from tests.cases import make_case, significant_links
from tests.data import coupled
from tests.formats.files import write_edf
from tests.pipeline.running import run_here


@pytest.mark.parametrize("label", ["artefact", "cough"])
def test_events_that_mark_spoilt_data_are_left_out(tmp_path, label):
    make_case("artefact-events", tmp_path)
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    for sheet in tmp_path.glob("data/*/eeg/*_events.tsv"):
        sheet.write_text(sheet.read_text().replace("artefact", label))
    config["studies"]["study"]["bad_labels"] = "Cough"
    run_here(tmp_path, config, figures="")
    assert significant_links(tmp_path) == set()
    page = (tmp_path / "results/report/study/index.html").read_text()
    assert "made up 40.0% of the data, in 12 recordings" in page


@pytest.mark.parametrize(
    ("label", "is_bad"),
    [
        *(
            (label, True)
            for label in ("Artifact", "eye artefacts", "Comment/EMG_artifact", "rejected")
        ),
        *((label, False) for label in ("artifact-free", "no artefact", "start", "rejection")),
    ],
)
def test_labels_of_artefacts(label, is_bad):
    assert BadLabels().relabel(label).startswith("BAD_") == is_bad
    assert BadLabels(kept=[label]).relabel(label) == label


def test_covered_time_agrees_with_a_mask():
    rng = np.random.default_rng(0)
    for _ in range(50):
        runs, spans = np.sort(rng.integers(100, size=(2, 4, 2)))
        mask = np.any([(a <= np.arange(100)) & (np.arange(100) < b) for a, b in runs], axis=0)
        expected = sum(mask[a:b].sum() for a, b in spans)
        assert seconds_within([Stretch(a, b, "") for a, b in runs], spans) == expected


def test_a_study_with_an_outside_input_fits_what_the_library_does(tmp_path):
    x, z = under_an_input(0, 4000)
    pd.DataFrame(np.c_[z, x], columns=["drive", *"abcd"]).to_csv(tmp_path / "x.csv", index=False)
    rows = "".join(f"{10 * n},10,{'ab'[n % 2]}\n" for n in range(4))
    (tmp_path / "events.csv").write_text("onset,duration,label\n" + rows)
    study = {"files": "x.csv", "events": "events.csv", "sfreq": 100, "exog": "drive", "step": 2}
    study |= {"selectors": "full", "net_flow": True, "bands": {"low": [1, 10]}}
    study |= {"trials": {"events": ["a", "b"], "start": 0, "end": 4}}
    study |= {"contrasts": {"c": {"by": "state", "first": "a", "second": "b"}}}
    study |= {"regions": {"left": ["a", "b"], "right": ["c", "d"]}}
    run_here(tmp_path, {"studies": {"s": study}})
    expected = gcore.sliding_granger(x, 200, 200, selector="full", exog=z)
    with gcore.load(tmp_path / "results/recordings/s/x.h5") as result:
        windows, trials = result.analyses["full_p3_w200"], result.event_locked["full_p3_w200"]
        np.testing.assert_allclose(windows.cgci, expected.cgci, rtol=1e-9)
        assert result.traces.shape == (4000, 4)
        assert not result.flows["p3"].significant.any()
        # Chance gives each link 3 / 200. The input would give 0.3 or more.
        for values in (windows.control_cgci, trials.cgci, trials.control_cgci):
            assert 0.005 < np.nanmean(values) < 0.025


def test_sides_with_unequal_artefacts_get_a_caveat_and_rejection_removes_their_link(tmp_path):
    rows = ["file,group"]
    for person in range(12):
        rng = np.random.default_rng(person)
        x = 3 * coupled(person, 6000, 4)
        for start in range(500, 6000, 1000) if person >= 6 else ():
            burst = 30 * rng.standard_normal(101)
            x[start : start + 100, [3, 0]] += np.c_[burst[1:], burst[:-1]]
        write_edf(tmp_path / f"{person}.edf", x, ["T7", "C3", "C4", "T8"], 200)
        rows.append(f"{person}.edf,{'ab'[person >= 6]}")
    (tmp_path / "people.csv").write_text("\n".join(rows))
    study = {"recordings": "people.csv", "step": 2, "controls": False}
    study["contrasts"] = {"groups": {"by": "group", "first": "a", "second": "b"}}
    rejecting = study | {"preprocessing": {"reject": "auto"}}
    run_here(tmp_path, {"studies": {"kept": study, "rejected": rejecting}})
    assert ("T8", "T7") in significant_links(tmp_path, "kept")
    assert significant_links(tmp_path, "rejected") == set()
    with gcore.load(tmp_path / "results/studies/kept.h5") as result:
        assert any("sides differ in their artefacts" in note for note in result.notes)
        shares = result.artefacts.set_index("recording")
    assert shares.artefact["0"] == shares.left_out["11"] == 0
    assert 0.1 <= shares.artefact["11"] < 0.3


def test_a_stored_ica_is_applied_and_its_rank_is_paid_where_it_weighs(tmp_path):
    rng, names = np.random.default_rng(0), ["Fp1", "F3", "C3", "P3", "O1"]
    sources = rng.laplace(size=(4000, 5)) * [20, 1, 1, 1, 1]
    mixing = np.eye(5) + np.outer(np.eye(5)[0], [0, 0.4, 0.2, 0.1, 0.05])
    raw = mne.io.RawArray(1e-5 * (sources @ mixing).T, mne.create_info(names, 100, "eeg"))
    raw.save(tmp_path / "one_raw.fif", fmt="double")
    ica = mne.preprocessing.ICA(5, method="infomax", rng=0, verbose="error")
    ica.fit(raw, verbose="error").exclude = [0]
    ica.save(tmp_path / "one_raw-ica.fif")
    study = {"files": "*raw.fif", "selectors": "full", "preprocessing": {"ica": "{name}-ica.fif"}}
    run_here(tmp_path, {"studies": {"s": study}})
    expected = ica.apply(raw.copy()).get_data().T
    with gcore.load(tmp_path / "results/recordings/s/one_raw.h5") as result:
        assert list(result.left_out) == ["Fp1"]
        np.testing.assert_allclose(result.traces, expected[:, 1:], atol=1e-10)
        assert result.steps == ["components of a stored ICA removed: 1"]
