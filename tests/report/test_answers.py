"""One answer to each question, from the test that decides and under most settings."""

import contextlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import lfilter

from gcore.errors import InputError
from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.running.messages import describe_end
from gcore.report.conclusions.cells import without_repeats
from gcore.report.conclusions.contrasts import conclude, conclusions_of
from gcore.report.conclusions.settings import held, joint_pvalue
from gcore.report.words.answers import answer, trust
from gcore.report.words.verdicts import p_text
from gcore.store.files import load
from gcore.store.study import StudyResult
from tests.pipeline.running import run_here
from tests.report.reading import checked_page
from viewer.window import MainWindow

CONFIG = """
studies:
  s:
    recordings: sheet.csv
    sfreq: 100
    step: 2
    selectors: [mbts, full]
    pmax: [1, 3]
    net_flow: true
    contrasts:
      effort: {by: task, first: rest, second: work}
      sides: {by: hand, first: left, second: right, where: {task: rest}}
      at rest: {measure: net_flow, where: {task: rest}}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Synthetic and mixed. X1 drives X2 at rest and less so at work, where X5 is louder."""
    folder, rng, rows = tmp_path_factory.mktemp("answers"), np.random.default_rng(0), []
    mixing = np.eye(5) + 0.4 * (np.eye(5, k=1) + np.eye(5, k=-1))
    for subject in range(12):
        for task, gain, loudness in (("rest", 0.6, 1), ("work", 0.1, 3)):
            x = rng.standard_normal((2400, 5))
            x[:, 4] = loudness * lfilter([1], [1, -0.8], x[:, 4])
            x[1:, 1] += gain * x[:-1, 0]
            np.save(folder / f"{task}{subject}.npy", x @ mixing + 0.1 * rng.random(x.shape))
            rows.append(f"{task}{subject}.npy,s{subject},{task},{('left', 'right')[subject % 2]}")
    (folder / "sheet.csv").write_text("\n".join(["file,subject,task,hand", *rows]))
    run_here(folder, CONFIG, figures="")
    return folder


@pytest.fixture
def study(folder):
    with load(folder / "results/studies/s.h5", StudyResult) as study:
        yield study


def links(findings):
    return {(*f.claim.nodes, f.claim.is_higher) for f in findings if f.claim.level == "links"}


def test_the_page_opens_with_the_answers_and_its_numbers_agree(folder):
    page, checked = checked_page(folder / "results/report/s", 0.05)
    effort, sides, shared = page.answers
    assert checked > 5
    assert "beyond mixing. The clearest, X1 → X2, is lower for 'work'" in effort
    assert sides == "sides (right − left): No difference beyond mixing was found."
    assert shared.startswith("at rest (task rest): The subjects share")
    assert page.words[:2] == ["s", "effort"]
    assert len(page.words) < 800
    assert sum("would probably have found" in item for item in page.items) == 1


def test_what_mixing_explains_is_not_claimed_but_kept(folder, study):
    effort = conclusions_of(study)[0]
    tests = pd.read_csv(folder / "results/report/s/link_tests.csv").query("contrast == 'effort'")
    assert tests.query("driver == 'X4' and response == 'X5'").beyond_background.mean() > 0.5
    assert ("X1", "X2", False) in links(effort.findings)
    assert not any("X5" in link for link in links(effort.findings))
    drawn = pd.read_csv(folder / "results/report/s/figures/answer_effort.csv")
    marked = drawn[drawn.significant.eq(True)]
    assert {(r.driver, r.response, r.value > 0) for r in marked.itertuples()} == links(
        effort.findings
    )
    assert not list(folder.glob("results/report/s/figures/answer_sides*"))


def test_unmixed_channels_are_decided_beyond_background(study):
    peers = [replace(c, mixed=False) for c in study.contrasts if c.name == "effort"]
    conclusion = conclude(peers, 0.05)
    assert ("X4", "X5", False) in links(conclusion.findings)
    assert "differ beyond background." in answer(conclusion)


def test_the_shared_flows_are_tested_against_zero(folder, study):
    shared = conclusions_of(study)[2]
    assert ("X1", "X2", True) in links(shared.findings)
    assert all(is_higher for *_, is_higher in links(shared.findings))
    tests = shared.tests("links")
    flows = pd.read_csv(folder / "results/report/s/recording_links.csv").query(
        f"recording.str.startswith('rest') and pmax == {shared.contrast.pmax}"
        " and driver == 'X1' and response == 'X2'"
    )
    assert tests.t[0, 1] == pytest.approx(stats.ttest_1samp(flows.value, 0).statistic)


@pytest.mark.parametrize(
    ("contrast", "message"),
    [({}, "'measure' must be one of.*'net_flow'"), ({"first": "a", "second": "b"}, "Give 'by'")],
)
def test_a_contrast_without_by_needs_a_flow(contrast, message):
    with pytest.raises(InputError, match=message):
        plan_module({"studies": {"s": {"synthetic_subjects": 4, "contrasts": {"c": contrast}}}})


def test_the_luckiest_setting_makes_no_answer(study):
    lucky, *_ = (c for c in study.contrasts if c.name == "effort")
    others = [c for c in study.contrasts if c.name == "sides"]
    assert conclude([lucky], 0.05).findings
    conclusion = conclude([lucky, *others[:2]], 0.05)
    assert answer(conclusion) == "No difference beyond mixing holds under most settings."
    assert "at least 2 of the 3 settings: 0 of the" in " ".join(trust(conclusion))
    assert conclusion.contrast is not lucky


def test_five_pairs_are_not_said_to_be_alike_as_a_whole(study):
    contrast = next(c for c in study.contrasts if c.name == "effort")
    few = replace(contrast, first_units=list("abcde"), second_units=list("abcde"))
    assert "too few subjects to test the networks as a whole" in trust(conclude([few], 0.05))[1]


@given(st.lists(st.floats(0, 1), min_size=1, max_size=7))
def test_a_joint_p_value_is_small_only_if_most_are(pvalues):
    joint = joint_pvalue(pvalues)
    assert held([{"found"} if p <= joint else set() for p in pvalues]) == {"found"}


def test_the_joint_p_value_holds_its_level_under_the_worst_dependence():
    """Of three settings, two are always as small together as they can be."""
    chance = (np.arange(3000) + 0.5) / 3000
    pvalues = np.array([np.where(np.arange(3000) % 3 == k, 1, chance * 2 / 3) for k in range(3)])
    assert np.mean(pvalues <= 0.05, axis=1) == pytest.approx(0.05, abs=0.001)
    assert np.mean([joint_pvalue(p) <= 0.05 for p in pvalues.T]) <= 0.05


@given(st.floats(0.0499, 0.0501) | st.floats(1e-9, 1))
def test_a_rounded_p_value_stays_on_its_side_of_alpha(pvalue):
    assert (float(p_text(pvalue, 0.05)) <= 0.05) == (pvalue <= 0.05)


def test_a_fall_beyond_mixing_is_drawn_although_its_balance_is_antisymmetric():
    balance, is_fall = np.array([[np.nan, -1], [1, np.nan]]), np.array([[0, 1], [0, 0]], bool)
    assert without_repeats(balance, is_fall).tolist() == is_fall.tolist()
    assert without_repeats(balance, is_fall | is_fall.T).tolist() == is_fall.T.tolist()


def test_the_terminal_and_the_viewer_use_the_page_s_words(folder, qtbot):
    page, _ = checked_page(folder / "results/report/s", 0.05)
    with contextlib.chdir(folder):
        terminal = "\n".join(describe_end(plan_module(yaml.safe_load(CONFIG))))
    qtbot.addWidget(window := MainWindow(None))
    window.open_path(folder / "results")
    assert window.page.tabs.currentWidget() is window.page.answer
    viewer = "\n".join(label.text() for label in window.page.answer.labels)
    on_trust = [item for item in page.items if "halves" in item or "as a whole" in item]
    assert len(on_trust) > 3
    assert [s for s in page.answers + on_trust if s not in terminal or s not in viewer] == []
    assert window.page.contrasts.control.currentText() == "Beyond mixing"


def test_the_viewer_lists_recordings_by_group_subject_and_condition(folder, qtbot):
    qtbot.addWidget(window := MainWindow(None))
    window.open_path(folder / "results")

    def below(item):
        return {item.child(n).text(0): item.child(n) for n in range(item.childCount())}

    groups = below(window.sidebar.topLevelItem(0))
    assert list(groups) == ["Whole study", "left", "right"]
    assert list(below(groups["right"])) == ["s1", "s3", "s5", "s7", "s9", "s11"]
    assert list(below(below(groups["right"])["s3"])) == ["rest (rest3)", "work (work3)"]
    window.page.contrasts.name.setCurrentText("at rest")
    assert len(window.page.contrasts.units.numbers()) == 1 + 12
