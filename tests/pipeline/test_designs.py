"""Covariates, scores, levels and changes, from a config to the report and the viewer."""

import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import gcore
from gcore.errors import InputError
from gcore.pipeline.planning.build import plan_module
from gcore.store.files import load
from gcore.store.study import StudyResult
from tests.data import shared
from tests.pipeline.clinical import CONTRASTS, STUDY, write_clinical
from tests.pipeline.running import run, run_here
from tests.report.reading import checked_page
from tests.viewer.driving import choose
from viewer.pages.study import StudyPage


@pytest.fixture(scope="module")
def clinical(tmp_path_factory):
    write_clinical(folder := tmp_path_factory.mktemp("clinical"))
    outcome = run(folder, {"studies": {"s": STUDY | {"contrasts": CONTRASTS}}}, figures=".svg")
    return SimpleNamespace(folder=folder, output=outcome.output)


def table(clinical, contrast, name="link_tests.csv"):
    rows = pd.read_csv(clinical.folder / "results/report/s" / name)
    return rows[rows.contrast == contrast]


def links(clinical, contrast, column="beyond_mixing"):
    rows = table(clinical, contrast)
    return [f"{r.driver} {r.response}" for r in rows[rows[column].astype(bool)].itertuples()]


def test_each_design_finds_its_planted_link_beyond_the_controls(clinical):
    assert links(clinical, "groups") == ["X1 X2", "X3 X4"]
    assert links(clinical, "adjusted") == ["X1 X2"]
    assert links(clinical, "severity") == ["X5 X6"]
    assert links(clinical, "sessions") == links(clinical, "treatment") == ["X7 X8"]
    assert links(clinical, "post − pre of sessions") == ["X7 X8"]
    assert links(clinical, "mid − pre of sessions") == []
    assert links(clinical, "sites") == []


def test_the_numbers_are_statsmodels(clinical):
    sheet = pd.read_csv(clinical.folder / "sheet.csv")
    for row in sheet.itertuples():
        with gcore.load(clinical.folder / f"results/recordings/s/{row.file[:-4]}.h5") as result:
            fits = result.analyses["mbts_p3_w200"]
            sheet.loc[row.Index, "y"] = float(fits.cgci.sel(driver="X7", response="X8").mean())
            sheet.loc[row.Index, ["a", "b"]] = (
                (10 * np.log10(fits.power[:, 6:])).mean(axis=0).values
            )

    def found(contrast):
        return table(clinical, contrast).query("driver == 'X7' and response == 'X8'").iloc[0]

    model = smf.ols("y ~ group * session", sheet.query("session != 'mid'")).fit()
    assert found("treatment").difference == pytest.approx(-model.params.iloc[-1])
    after = sheet.query("session == 'post'")
    model = smf.ols("y ~ group + a + b", after).fit()
    assert found("loudness").difference == pytest.approx(model.params["group[T.patient]"])
    people = sheet.groupby("subject").agg({"y": "mean", "score": "first", "site": "first"})
    model = smf.ols("y ~ score + site", people).fit()
    assert found("severity").t == pytest.approx(model.tvalues["score"])
    assert found("severity").units_second == 23


def test_doubts_and_a_missing_test_are_told(clinical):
    assert "also differ in 'age'" in table(clinical, "groups").caveat.iloc[0]
    assert "'age'" not in str(table(clinical, "adjusted").caveat.iloc[0])
    assert "lack of a value of 'score': 's0-mid'" in table(clinical, "severity").caveat.iloc[0]
    closing = clinical.output.partition("What needs action")[2]
    assert "Contrast 'absent': No test. Nothing was fitted for 'asleep'" in closing


def test_each_number_beside_a_verdict_agrees_with_it(clinical):
    page, checked = checked_page(clinical.folder / "results/report/s", STUDY["alpha"])
    answers = dict(answer.split(": ", 1) for answer in page.answers)
    assert checked > 10
    assert (
        "beyond background. The clearest, X5 → X6, is higher with more score"
        in (answers["severity (slope on score)"])
    )
    assert "X7 → X8, is not alike" in answers["sessions (differences among pre, mid, post)"]
    assert len(page.words) < 1200


def test_the_methods_are_whole(clinical):
    page = (clinical.folder / "results/report/s/index.html").read_text(encoding="utf-8")
    for words in (
        "where the session was pre",
        "allowing for age and site (3 categories)",
        "Freedman D, Lane D",
        "Zalesky A",
        "regressed on score",
        "compared among pre, mid and post",
        "The change in CGCI (post − pre)",
        "not chosen from the data",
    ):
        assert words in page
    scatter = pd.read_csv(clinical.folder / "results/report/s/figures/contrast_severity.csv")
    assert scatter.score.nunique() == 23


def test_the_viewer_draws_a_scatter_and_three_sides(clinical, qtbot):
    with load(clinical.folder / "results/studies/s.h5", StudyResult) as study:
        qtbot.addWidget(page := StudyPage(study))
        choose(page.contrasts.name, "severity")
        header, *rows = page.contrasts.units.numbers()
        assert (header[1], len({row[1] for row in rows})) == ("score", 23)
        choose(page.contrasts.name, "sessions")
        assert [row[1] for row in page.contrasts.units.numbers()[1::12]] == ["pre", "mid", "post"]
        assert len(page.contrasts.units.joins.getData()[0]) == 36
        page.retire()


@pytest.mark.parametrize(
    ("contrast", "message"),
    [
        (CONTRASTS["groups"] | {"covariates": "ward"}, "'ward', 'group' determine each other"),
        (CONTRASTS["groups"] | {"covariates": "agee"}, "'agee'.* Did you mean 'age'"),
        (CONTRASTS["groups"] | {"permutations": 10**9}, "more than any test needs"),
        ({"by": "group"}, "'group' holds no numbers"),
        ({"by": "site", "levels": ["north", "south"]}, "3 to 10 different values"),
        ({"by": "group", "first": "control"}, "Give 'first' and 'second'"),
        ({"by": "site", "levels": ["north", "south", "wets"]}, "Did you mean 'west'"),
    ],
)
def test_refusals_come_before_any_fit(contrast, message, tmp_path, monkeypatch):
    write_clinical(tmp_path, samples=20)
    sheet = pd.read_csv(tmp_path / "sheet.csv")
    sheet.assign(ward=sheet.group.str[0]).to_csv(tmp_path / "sheet.csv", index=False)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        plan_module({"studies": {"s": STUDY | {"contrasts": {"c": contrast}}}})


def test_a_rare_channel_leaves_the_finding_alone(tmp_path):
    for file in shared("cases/rare-channel").iterdir():
        shutil.copyfile(file, tmp_path / file.name)
    subprocess.run([sys.executable, "make.py"], cwd=tmp_path, check=True)
    run_here(tmp_path, (tmp_path / "config.yaml").read_text(encoding="utf-8"), figures="")
    (tests,) = map(pd.read_csv, tmp_path.glob("results/report/*/link_tests.csv"))
    assert tests.query("significant")[["driver", "response"]].values.tolist() == [["C3", "Fz"]]
