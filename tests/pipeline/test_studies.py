import re
import warnings
from functools import partial

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests

import gcore
from gcore.inference.state_tests import compare_states
from gcore.recordings.source import ReadOptions
from gcore.simulation.synthetic_eeg import synthetic_episode
from tests.data import coupled
from tests.formats.files import NAMES, write_edf
from tests.pipeline import running
from tests.pipeline.running import published

run = partial(running.run, figures=".svg")


def report(folder, name):
    return pd.read_csv(folder / "results/report" / name)


def test_the_synthetic_study_recovers_its_planted_change(demo):
    tests = report(demo, "synthetic-eeg/state_tests.csv").set_index(["first", "second"])
    for changed in (("before", "during"), ("during", "after")):
        assert tests.loc[changed, "p_t"] < 0.001
        assert tests.loc[changed, "p_wilcoxon"] < 0.05
    # Whether one study's p for equal states passes 0.05 is luck; the next test checks its rate.
    change = (tests["mean_second"] - tests["mean_first"]).abs()
    assert change["before", "after"] < change["before", "during"] / 10
    channels = report(demo, "synthetic-eeg/channel_tests.csv").query(
        "first == 'before' and second == 'during'"
    )
    assert set(channels.nlargest(4, "mean_second")["channel"]) == {"F3", "Fz", "C3", "F4"}
    assert_allclose(channels["q_t"], multipletests(channels["p_t"], method="fdr_bh")[1])


def test_before_and_after_differ_no_more_often_than_chance():
    def strength(x):
        return gcore.sliding_granger(x, 400, 400, threads=1).mean_strength.mean()

    pvalues = []
    for seed in range(40):
        episodes = [synthetic_episode(seed, number, ReadOptions()) for number in range(4)]
        series = [episode.read(0, episode.bounds[-1]) for episode in episodes]
        before, after = np.array(
            [(strength(x[2800:4000]), strength(x[-4000:-2800])) for x in series]
        ).T
        pvalues.append(compare_states(before, after).p_t)
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01


def test_state_tests_equal_scipys_on_the_stored_windows(demo):
    before, during = [], []
    for path in (demo / "results/recordings/synthetic-eeg").glob("*.h5"):
        with h5py.File(path) as file:
            assert file.attrs["synthetic"]
            analysis, end = file["analyses/mbts_p3_w400"], file["intervals/end"][1]
            start, strength = analysis["start"][()], np.nanmean(analysis["cgci"][()], axis=(1, 2))
        before.append(strength[(start >= 5) & (start + 2 <= 20)].mean())
        during.append(strength[(start >= 20) & (start + 2 <= end)].mean())
    test = report(demo, "synthetic-eeg/state_tests.csv").iloc[0]
    assert test["episodes"] == len(before) == 6
    assert test["mean_first"] == pytest.approx(np.mean(before))
    assert test["p_t"] == pytest.approx(stats.ttest_rel(during, before).pvalue)
    assert test["p_wilcoxon"] == pytest.approx(stats.wilcoxon(during, before).pvalue)


def test_a_cell_that_cannot_be_fitted_is_recorded(demo):
    cells = report(demo, "S1/cells.csv").set_index(["selector", "samples"])
    assert "Too few samples for 'full'" in cells.loc[("full", 25), "not_applicable"]
    assert cells["not_applicable"].isna().sum() == 3
    assert (cells["median_seconds"] > 0).sum() == 3


def test_comparisons_equal_scipys(demo):
    with h5py.File(demo / "results/simulations/S1.h5") as file:
        mcc = [file[f"cells/{s}_p5_N100_K5/rules/none/scores/mcc"][()] for s in ("mbts", "full")]
    row = report(demo, "S1/comparisons.csv").query("rule == 'none' and score == 'mcc'").iloc[0]
    assert row["p_t_bonferroni"] == pytest.approx(stats.ttest_rel(*mcc).pvalue)
    assert row["reference_minus_selector"] == pytest.approx(np.mean(mcc[0] - mcc[1]))


def test_snakemakes_report_holds_the_tables_and_figures(demo):
    run(demo, None, "--report", "report.html")
    page = (demo / "report.html").read_text(encoding="utf-8")
    for name in ("scores.csv", "mcc.png", "state_differences.png", "episode_01_synthetic-1.png"):
        assert name in page


def test_files_of_one_state_defects_and_unequal_channels(tmp_path):
    rows = ["file,label,episode,onset,duration"]
    for episode in range(3):
        x = coupled(episode, samples=1000)
        if episode == 0:
            x[250, 1], x[600:800, 2] = np.nan, 1.0
        pd.DataFrame(x, columns=NAMES).to_csv(tmp_path / f"rest{episode}.csv", index=False)
        names = ["FZ", "CZ", "PZ", "O1" if episode == 2 else "OZ"]
        write_edf(tmp_path / f"task{episode}.edf", names=names, seed=episode + 9)
        rows += [f"rest{episode},rest,e{episode},,", f"task{episode}.edf,=task,e{episode},,"]
    (tmp_path / "sheet.csv").write_text("\n".join([*rows, "rest0,BAD blink,,8.5,0.1"]))
    study = {"files": ["rest*", "*.edf"], "events": "sheet.csv", "sfreq": 100, "step": 2}
    study["preprocessing"] = {"detrend": True, "lowpass": 40}

    output = run(tmp_path, {"studies": {"s": study}}, figures=".svg").output
    assert "No test: the episodes have different channels ('O1', 'OZ' not in all)" in output
    test = report(tmp_path, "s/state_tests.csv").iloc[0]
    assert (test["episodes"], test["first"]) == (3, "'=task")
    assert np.isnan(test["p_t"])
    assert report(tmp_path, "s/channel_tests.csv")["q_t"].isna().all()
    with h5py.File(tmp_path / "results/recordings/s/rest0.h5") as file:
        analysis = file["analyses/mbts_p3_w200"]
        assert analysis["skipped"].asstr()[()].tolist() == [
            "",
            "Channel 'Cz' has missing values.",
            "",
            "Channel 'Pz' is flat for half the window or more.",
            "Annotated as 'BAD blink'.",
        ]
        fitted = analysis["mean_strength"][[0, 2]].mean()
    strengths = report(tmp_path, "s/episode_strengths.csv").set_index(["episode", "state"])
    assert strengths.loc[("e0", "rest"), ["windows", "mean_strength"]].tolist() == [
        2,
        pytest.approx(fitted),
    ]


def test_a_truncated_file_gets_one_message_and_the_others_are_kept(tmp_path):
    write_edf(tmp_path / "good.edf")
    bad = write_edf(tmp_path / "bad.edf")
    bad.write_bytes(bad.read_bytes()[:900])
    output = run(tmp_path, {"studies": {"s": {"files": "*.edf"}}}, succeeds=False).output
    assert output.count("'bad.edf' is truncated") == 1
    assert published(tmp_path) == ["recordings/s/good.h5"]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"studies": {"s": {"files": "a.edf", "pmax": 5000}}}, "'a.edf': Too large.*12,000"),
        ({"simulations": {"S1": {"realisations": 10**9}}}, "more than 50,000 jobs"),
        ({"simulations": {"random": {"coupling": 0.9}}}, "spectral radius is"),
    ],
)
def test_impossible_requests_are_refused_at_once(tmp_path, config, message):
    write_edf(tmp_path / "a.edf")
    assert re.search(message, run(tmp_path, config, succeeds=False).output)
    assert not list(tmp_path.rglob("*.h5"))


def test_further_results_equal_the_librarys(tmp_path):
    events = [(0, 5, "rest"), (5, 5, "task"), (10, 6, "rest"), (12, 1, "BAD")]
    x = gcore.read_recording(write_edf(tmp_path / "a.edf", events=events)).data
    checks = {"health": True, "time_reversal": True}
    study = {"files": "a.edf", "pool_states": True, "bands": {"beta": [13, 30], "alpha": [8, 13]}}
    run(
        tmp_path,
        {"selectors": "bayes", "correction": "half", "studies": {"s": study | checks}},
        figures=".svg",
    )
    with warnings.catch_warnings(action="ignore"):
        window = gcore.granger(x[300:500], 3, "bayes", correction="half", **checks)
        pooled = gcore.granger(
            [x[:500], x[1000:1200], x[1300:1600]], 3, "bayes", correction="half", **checks
        )
    with h5py.File(tmp_path / "results/recordings/s/a.h5") as file:
        for group, row, r in (
            ("analyses/bayes_p3_w200", 3, window),
            ("pooled/bayes_p3", 0, pooled),
        ):
            expected = {k: v for k, v in vars(r).items() if isinstance(v, np.ndarray)}
            expected |= vars(r.health) | {"joint_coefficients": r.joint_coefficients}
            assert_allclose(file[group]["instantaneous"][row], r.instantaneous, atol=1e-6)
            assert {"cgci", "probability", "reversal_suspect"} < expected.keys()
            for name in expected:
                assert_allclose(file[group][name][row], expected[name], atol=1e-9, err_msg=name)
            assert_allclose(file[group]["gpdc"][row, 1], r.band_gpdc(13, 30, sfreq=100))
            with warnings.catch_warnings(action="ignore"):
                assert_allclose(
                    file[group]["spectral_granger"][row, 1], r.band_granger(13, 30, 100)
                )


def test_an_untidy_folder(tmp_path):
    """The pattern matches the sheet, episode numbers repeat, and a script shadows a module."""
    for seed, name in enumerate("ab"):
        pd.DataFrame(coupled(seed, samples=400), columns=NAMES).to_csv(tmp_path / f"{name}.csv")
    rows = [
        f"{name},{onset},200,{label},1" for name in "ab" for onset, label in ((0, "x"), (200, "y"))
    ]
    (tmp_path / "events.csv").write_text("\n".join(["file,onset,duration,label,episode", *rows]))
    (tmp_path / "h5py.py").write_text("raise ImportError")
    study = {"files": "*.csv", "events": "events.csv"}
    assert "set 'sfreq'" in run(tmp_path, {"studies": {"s": study}}, succeeds=False).output
    study |= {"window": 100, "step": 100}
    run(tmp_path, {"studies": {"s": study}}, "--until", "ingest", env={})  # imports h5py afresh
    output = run(tmp_path, figures="").output
    assert "The episode '1' has one state in several recordings" in output


def test_interleaved_episodes_near_rates_and_states_that_fall_short(tmp_path):
    rows = ["file,onset,duration,label,episode"]
    for name, rate, seed in (("a", 255.98, 0), ("b", 256.03, 1)):
        frame = pd.DataFrame(coupled(seed, samples=10_400), columns=NAMES)
        (tmp_path / f"{name}.csv").write_text(f"# fs = {rate}\n" + frame.to_csv(index=False))
        rows += [f"{name},{10 * k},10,{'xxyy'[k]},{name}{k % 2}" for k in range(4)]
    rows[2], rows[4], rows[8] = "a,8.5,11.5,x,a1", "a,30,40,y,a1", "b,30,1,y,b1"
    (tmp_path / "events.txt").write_text("\n".join(rows))
    study = {"files": "*.CSV", "events": "events.txt", "preprocessing": {"resample": 200}}
    output = run(
        tmp_path, {"studies": {"s": study | {"states": {"onset": "z"}}}}, figures=""
    ).output
    assert "No event is labelled 'z'" in output
    assert "Stretches of 'x' overlap" in output
    assert "'y' ends at 70, and was cut" in output
    assert "counts for 'b1: y', which is therefore in no test" in output
    test = report(tmp_path, "s/state_tests.csv").iloc[0]
    assert (test["episodes"], 0 < test["p_t"] < 1) == (3, True)
    courses = report(tmp_path, "s/episode_courses.csv").groupby(["episode", "state"])
    means = report(tmp_path, "s/episode_strengths.csv").set_index(["episode", "state"]).sort_index()
    assert_allclose(courses["mean_strength"].mean(), means["mean_strength"])


def test_notes_are_printed_although_a_recording_fails(tmp_path):
    write_edf(tmp_path / "a.edf", events=[(10, None, "seizure")])
    (tmp_path / "b.edf").write_text("no recording")
    study = {"files": "*.edf", "states": {"around": "seizure"}}
    output = run(tmp_path, {"studies": {"s": study}}, succeeds=False).output
    assert "In 'a': The event of 'a' has no duration" in output
    assert "Failed: b.edf" in output
