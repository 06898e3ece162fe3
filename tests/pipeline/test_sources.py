"""Source flow in a study of synthetic scalp EEG."""

import numpy as np
import pandas as pd
import pytest

import gcore
from gcore.errors import InputError
from gcore.pipeline.planning.build import plan_module
from gcore.store.files import load
from gcore.store.networks import source_states
from gcore.store.recording import RecordingResult
from gcore.store.study import StudyResult
from tests.pipeline.running import run_here
from tests.report.reading import checked_page
from tests.source_studies import lobes_of, plainest_sites, subject, write_fif, write_groups
from tests.viewer.driving import choose
from viewer.pages.sources import SourcePanel
from viewer.pages.study import StudyPage

STUDY = {"recordings": "sheet.csv", "sfreq": 100, "window": 10, "step": 10, "controls": False}
STUDY["sources"] = {"band": [8, 12]}


def against_plain(group):
    return {"by": "group", "first": "plain", "second": group, "measure": "source_flow"}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    write_groups(folder, ["plain", "linked", "louder"], plainest_sites(), size=6, seconds=20)
    long_enough_to_test = subject(7, "linked", plainest_sites(), seconds=120)
    (folder / "s7.fif").unlink()
    write_fif(folder / "s7.fif", long_enough_to_test)
    contrasts = {group: against_plain(group) for group in ("linked", "louder")}
    run_here(folder, {"studies": {"s": STUDY | {"contrasts": contrasts, "window": 20}}})
    return folder / "results"


def test_the_planted_lobes_are_found_and_a_louder_source_is_not(results):
    lobes = pd.read_csv(results / "report/s/source_lobe_tests.csv").query("significant")
    assert set(lobes.contrast) == {"linked"}
    strongest = lobes.loc[lobes.difference.idxmax(), ["driver", "response"]]
    assert strongest.tolist() == lobes_of(plainest_sites())
    links = pd.read_csv(results / "report/s/source_link_tests.csv")
    assert not links.query("contrast == 'louder'").significant.any()
    page = (results / "report/s/index.html").read_text(encoding="utf-8")
    assert "All recordings of the study shared one spatial filter" in page
    assert checked_page(results / "report/s", 0.05)[1] > 1


def test_groups_with_different_montages_share_one_filter(results):
    assert len(list(results.glob("cache/spatial_filter/*.h5"))) == 1
    with gcore.load(results / "recordings/s/s0.h5") as result:
        assert (len(result.names), len(result.sources.filter["channels"])) == (64, 32)
        assert result.sources.flow.sel(driver="precentral-lh").shape == (1, 68)


def test_the_viewer_draws_on_the_brain(results, qtbot):
    with load(results / "studies/s.h5", StudyResult) as study:
        qtbot.addWidget(page := StudyPage(study))
        panel = page.contrasts
        assert (panel.nodes.currentText(), panel.brain.isHidden()) == ("Lobes", True)
        choose(panel.nodes, "Cortical regions")
        panel.significant_only.setChecked(False)
        assert panel.brain.numbers()[1][2] == np.nanmax(study.contrasts[0].levels[0].difference)
        page.retire()
    with load(results / "recordings/s/s7.h5", RecordingResult) as recording:
        qtbot.addWidget(sources := SourcePanel(source_states(recording)))
        sources.with_ghosts.setChecked(True)
        assert 0 < len(sources.brain.drawing.links) == min(recording.sources.significant.sum(), 20)
        assert not sources.grab().isNull()


def test_trials_find_a_link_that_follows_the_event(tmp_path):
    before, after = (subject(0, kind, plainest_sites(), 32, 120) for kind in ("plain", "linked"))
    is_after = np.arange(len(before))[:, None] // 200 % 2
    np.round(1e6 * before.where(np.broadcast_to(is_after == 0, before.shape), after), 3).to_csv(
        tmp_path / "a.csv", index=False
    )
    events = "".join(f"{4 * n + 2},0,go\n" for n in range(30))
    (tmp_path / "events.csv").write_text(f"onset,duration,label\n{events}")
    study = STUDY | {"recordings": None, "files": "a.csv", "events": "events.csv", "controls": True}
    study |= {
        "window": 2,
        "step": 2,
        "trials": {"events": "go", "start": -2, "end": 2, "per_fit": 3, "single_windows": False},
    }
    run_here(tmp_path, {"studies": {"s": study}})
    with gcore.load(tmp_path / "results/studies/s.h5") as result:
        (contrast,) = (c for c in result.contrasts.values() if c.measure == "source_flow")
        lobes = contrast.levels["region_links"].beyond_mixing
        rise = lobes.difference.isel(time=0).to_series().idxmax()
        assert list(rise) == lobes_of(plainest_sites())
        assert lobes.pvalue.isel(time=0).to_series()[rise] < 0.05


@pytest.mark.parametrize(("window", "trials"), [(0.2, 24), (0.1, 9)])
def test_packs_are_large_enough_for_source_flow(window, trials, tmp_path, monkeypatch, capsys):
    """A fit needs 144 rows, and each trial loses 14. Where none is left, the channels decide."""
    monkeypatch.chdir(tmp_path)
    subject(0, "plain", plainest_sites(), 32, 3).iloc[:, :20].to_csv("a.csv", index=False)
    (tmp_path / "events.csv").write_text("onset,duration,label\n1,0,go\n")
    study = STUDY | {"recordings": None, "files": "a.csv", "events": "events.csv"}
    study |= {"window": window, "step": window, "trials": {"events": "go", "start": 0, "end": 1}}
    jobs = plan_module({"studies": {"s": study}}).jobs.values()
    layouts = [job.work.layout for job in jobs if job.step == "fit_trials"]
    assert {layout.rule.per_fit for layout in layouts} == {trials}
    assert ("source flow needs 24 trials" in capsys.readouterr().err) == (trials == 24)


def filters(tmp_path, monkeypatch, channels, contrast, **sources):
    monkeypatch.chdir(tmp_path)
    rows = ["file,subject,group,task"]
    for number, kept in enumerate(channels):
        table = subject(number, "plain", plainest_sites(), 64, 3)
        table.iloc[:, kept].to_csv(f"{number}.csv", index=False)
        rows.append(f"{number}.csv,{number // 2},{'ab'[number // 2]},{'ab'[number % 2]}")
    (tmp_path / "sheet.csv").write_text("\n".join(rows))
    contrasts = {"c": {"by": contrast, "first": "a", "second": "b"}}
    plan = plan_module({"studies": {"s": STUDY | {"sources": sources, "contrasts": contrasts}}})
    return [len(job.inputs) for job in plan.jobs.values() if job.step == "spatial_filter"]


def test_who_shares_a_filter(tmp_path, monkeypatch, capsys):
    left, right = slice(32), slice(32, 64)
    assert filters(tmp_path, monkeypatch, [left] * 4, "task") == [2, 2]
    assert filters(tmp_path, monkeypatch, [left] * 4, "group") == [4]
    assert filters(tmp_path, monkeypatch, [left, left, right, right], "group") == [2, 2]
    assert "each subject has a spatial filter of its own" in capsys.readouterr().err
    with pytest.raises(InputError, match="subject 0 share one spatial filter, but have under 19"):
        filters(tmp_path, monkeypatch, [left, right] * 2, "task")
