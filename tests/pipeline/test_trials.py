"""Studies of trials: their conditions, time zero, baseline and report."""

import html
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

import gcore
from gcore.errors import InputError
from tests.data import shared
from tests.formats.files import write_edf
from tests.pipeline.test_contrasts import WORKED
from tests.report.reading import checked_page
from tests.trial_studies import (
    LENGTH,
    STUDY,
    contrasts_of,
    run_steps,
    switching_on,
    with_artefact,
    with_evoked,
)

AGAINST_BASELINE = "trial against baseline"
HANDS = ["left/hit", "left/miss", "right/hit", "right/miss"]


def noise(seed=0, count=40):
    return np.random.default_rng(seed).standard_normal((count, LENGTH, 4))


def page_of(results):
    return html.unescape((results["report/s"] / "index.html").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("name", "cortex"), [("left", 3), ("right", 11)])
def test_in_the_worked_study_the_rats_contralateral_cortex_leads(tmp_path, name, cortex):
    study = yaml.safe_load(WORKED["left"])["studies"][name] | {"controls": False, "bands": {}}
    file = shared(f"data/{study['files']}")
    results = run_steps(tmp_path, study | {"files": str(file)})
    (fits,) = gcore.load(results[f"recordings/s/{file.stem}.h5"]).event_locked.values()
    centres = np.round(fits.start.values + fits.window / 2, 6)
    early = fits.cgci.values[(fits.pack.values < 0) & (centres >= 0.005) & (centres <= 0.02)]
    assert cortex in np.argsort(np.nansum(early, axis=(0, 2)))[-2:]
    (contrast,) = gcore.load(results["studies/s.h5"]).contrasts.values()
    outflow = contrast.levels["out_strength"]
    rises = outflow.significant & (outflow.difference > 0)
    assert rises.isel(channel=cortex).sel(time=slice(0.005, 0.02)).any()


def test_a_link_is_placed_in_time_and_band_and_leads_the_report(tmp_path):
    trials = switching_on(np.random.default_rng(0), 30)
    np.save(tmp_path / "trials.npy", trials)
    study = STUDY | {"bands": {"alpha": [8, 12], "gamma": [28, 32]}, "pmax": 6, "controls": False}
    results = run_steps(tmp_path, study | {"names": ["Fz", "Cz", "Pz"]}, report=True)
    table = pd.read_csv(results["report/s"] / "link_course_tests.csv")
    found = table.query("significant and driver == 'Fz' and response == 'Cz' and band == 'gamma'")
    assert abs(found.time.min() - 0.4) <= 0.2
    drawn = pd.read_csv(results["report/s"] / "figures/around_trial.csv", low_memory=False)
    evoked = drawn.query("quantity == 'evoked' and channel == 'Cz'")
    assert evoked.value.to_numpy() == pytest.approx(trials[:, :, 1].mean(axis=0), abs=1e-6)
    assert evoked.time.iloc[[0, 100]].tolist() == pytest.approx([-1, 0])
    spectrum = drawn.query("quantity == 'spectrum' and driver == 'Fz' and response == 'Cz'")
    assert abs(spectrum.groupby("frequency").value.mean().idxmax() - 30) < 4
    page = page_of(results)
    for words in ("80 of 'trial'", "packs of 5", "The baseline ran from -1 to -0.1 s"):
        assert words in page
    assert checked_page(results["report/s"], 0.05)[1] > 1


def test_an_artefact_before_the_event_makes_no_lasting_decrease(tmp_path):
    trials, decreases = with_artefact(noise(count=60), 93), {}
    for name, baseline in (("one window", 0), ("around it", [-1, 0]), ("before it", [-1, -0.1])):
        (folder := tmp_path / name).mkdir()
        settings = {"trials": STUDY["trials"] | {"baseline": baseline}, "controls": False}
        links = contrasts_of(folder, trials, **settings)[AGAINST_BASELINE].levels["links"]
        decreases[name] = bool(links.significant.any())
    assert decreases == {"one window": True, "around it": False, "before it": False}


def test_an_evoked_response_is_not_beyond_background(tmp_path):
    links = contrasts_of(tmp_path, with_evoked(noise()))[AGAINST_BASELINE].levels["links"]
    assert (links.significant.any(), links.beyond_background.significant.any()) == (True, False)


def test_windows_too_short_for_one_trial_stop_nothing_and_are_no_findings(tmp_path):
    np.save(tmp_path / "trials.npy", noise()[:, :12])
    study = STUDY | {"window": 0.04, "step": 0.04, "trials": {"zero": 0.04, "start": -0.04}}
    results = run_steps(tmp_path, study, report=True)
    recording = gcore.load(results["recordings/s/trials.h5"])
    assert all(next(iter(recording.analyses.values())).skipped)
    assert not any("windows" in note for note in recording.notes)
    assert "from -0.04 to 0.08 s around the event" in page_of(results)
    assert (results["report/s"] / "state_tests.csv").exists()


def test_the_methods_do_not_claim_trials_that_were_dropped(tmp_path):
    np.save(tmp_path / "trials.npy", noise(count=6))
    study = STUDY | {"step": 1, "trials": {"zero": 1, "start": -1, "end": 500}}
    assert "No trial could be used" in page_of(run_steps(tmp_path, study, report=True))


def test_a_tag_takes_all_its_trials(tmp_path):
    shutil.copy(shared("cases/event-tags/make.py"), tmp_path)
    subprocess.run([sys.executable, "make.py"], cwd=tmp_path, check=True)
    (study,) = yaml.safe_load(shared("cases/event-tags/config.yaml").read_text())[
        "studies"
    ].values()
    result = gcore.load(run_steps(tmp_path, study)["studies/s.h5"])
    links = next(iter(result.contrasts.values())).levels["links"]
    assert links.significant.sel(driver="C3", response="C4")
    assert links.units_first.max() == links.units_second.max() == 20


@pytest.mark.parametrize(
    ("labels", "sides", "expected"),
    [
        (HANDS, {"first": "left", "second": "hit/right"}, (12, 6)),
        (HANDS, {"first": "left", "second": "right", "where": {"event": "hit"}}, (6, 6)),
        (HANDS, {"first": "left", "second": "hit"}, (0, 0)),  # they share trials
        (["1/1", "1/2", "2/1", "2/2"], {"first": "1/2", "second": "2/2"}, (6, 6)),
    ],
)
def test_tags_pick_among_the_conditions_of_a_file(tmp_path, labels, sides, expected):
    np.savez(tmp_path / "trials.npz", x=noise(count=24), conditions=np.array(labels * 6))
    study = STUDY | {"files": "trials.npz", "window": 0.8, "step": 1, "controls": False}
    study |= {"contrasts": {"c": {"by": "event"} | sides}}
    contrast, *others = gcore.load(run_steps(tmp_path, study)["studies/s.h5"]).contrasts.values()
    assert (len(contrast.first_units), len(contrast.second_units)) == expected
    assert {len(c.first_units) for c in others if c.first == "baseline"} == {6}


@pytest.mark.parametrize(
    ("other", "reason"),
    [({"fs": 200}, "different sampling rates"), ({"names": list("aefg")}, "No link has values")],
)
def test_recordings_that_do_not_match_get_a_report_without_a_test(tmp_path, other, reason):
    for seed, own in enumerate(({}, other)):
        about = {"fs": 100, "names": list("abcd")} | own
        np.savez(tmp_path / f"{seed}.npz", x=noise(seed, count=6), **about)
    study = STUDY | {"files": "*.npz", "sfreq": None, "step": 0.4, "controls": False}
    study["trials"] = {"zero": 0.4, "per_fit": 3, "single_windows": False}
    assert reason in page_of(run_steps(tmp_path, study, report=True))


def test_conditions_that_share_trials_say_so(tmp_path):
    write_edf(tmp_path / "a.edf", events=[(2 + 2 * n, 0, "left/hit") for n in range(8)])
    study = {"files": "a.edf", "window": 1, "controls": False}
    study["trials"] = {"events": ["left", "hit"], "start": -1, "end": 1}
    assert "conditions share trials" in " ".join(
        gcore.load(run_steps(tmp_path, study)["studies/s.h5"]).notes
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"trials": {"baseline": [0, -1]}}, r"as \[start, end\]"),
        ({"trials": {"baseline": "early"}}, r"as \[start, end\]"),
        ({"trials": {"zero": 60, "start": -0.5}}, "'zero', 'start' and 'end' in seconds"),
        ({"names": ["a", "b"]}, "has 4 channels, and 'names' has 2"),
        ({"states": {"named": "a"}}, "'single_windows' is false, but 'states' needs them"),
    ],
)
def test_settings_that_cannot_work_are_refused(tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        contrasts_of(tmp_path, noise(count=4), **settings)
