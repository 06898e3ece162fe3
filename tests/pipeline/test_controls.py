"""The controls in the workflow, on synthetic episodes."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter

import gcore
from gcore.studies.layout_settings import Labels, Shifts, WindowLayout
from gcore.studies.layouts import laid_out_shifted
from tests.pipeline.running import run_here
from tests.report.reading import checked_page

STUDY = {"files": "*.npy", "sfreq": 100, "events": "events.csv", "window": 2, "step": 2}
STUDY |= {"alpha": 0.01, "bands": {"all": [1, 49]}}
STUDY["regions"] = {"front": ["X1", "X2"], "back": ["X3", "X4"]}
STUDY["contrasts"] = {"c": {"by": "state", "first": "rest", "second": "fit", "test": "t"}}


def episode(seed):
    """In its second half all channels turn rhythmic, and X1 drives X3."""
    x = np.random.default_rng(seed).standard_normal((4000, 4))
    for frequency in (0.05, 0.12, 0.3):
        poles = [1, -1.9 * np.cos(2 * np.pi * frequency), 0.9]
        x[2000:] = lfilter([1], poles, x[2000:], axis=0)
    x[2002:, 2] += 0.6 * x[2000:-2, 0]
    return x


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("controls"), ["file,onset,duration,label"]
    for number in range(8):
        np.save(folder / f"e{number}.npy", episode(number))
        rows += [f"e{number}.npy,0,20,rest", f"e{number}.npy,20,20,fit"]
    (folder / "events.csv").write_text("\n".join(rows))
    plain = STUDY | {"bands": {}}
    others = {"off": plain | {"controls": False}, "short": plain | {"window": 15, "step": 1}}
    run_here(folder, {"studies": {"s": STUDY, **others}}, figures="")
    return folder / "results"


def table(results, name, study="s"):
    return pd.read_csv(results / "report" / study / name)


def test_only_the_planted_link_is_beyond_both_controls(results):
    links = table(results, "link_tests.csv")
    for control in ("beyond_background", "beyond_mixing"):
        kept = links[links[control]][["contrast", "driver", "response"]]
        assert kept.values.tolist() == [["c", "X1", "X3"], ["c by band", "X1", "X3"]]
    regions = table(results, "region_tests.csv").query("beyond_mixing and contrast == 'c'")
    assert regions[["driver", "response"]].values.tolist() == [["front", "back"]]
    assert table(results, "channel_tests.csv").query("beyond_mixing").channel.tolist() == ["X1"]
    page = (results / "report/s/index.html").read_text()
    for words in ("differ beyond background", "under two controls"):
        assert words in page
    assert checked_page(results / "report/s", 0.05)[1] > 3  # of links, bands and regions


def test_the_stored_controls_give_the_tests_between_states(results):
    changes = []
    for number in range(8):
        with gcore.load(results / f"recordings/s/e{number}.h5") as recording:
            fits = recording.analyses["mbts_p3_w200"]
            backward = gcore.granger(episode(number)[:200][::-1]).cgci
            assert_allclose(fits.control_cgci.sel(control="reversed")[0], backward, rtol=1e-6)
            excess = (fits.cgci - fits.control_cgci.sel(control="shifted")).values
            changes.append(np.nanmean(excess[10:]) - np.nanmean(excess[:10]))
    (row,) = table(results, "state_tests.csv").itertuples()
    assert row.beyond_background_difference == pytest.approx(np.mean(changes))
    assert row.beyond_background_corrected == pytest.approx(stats.ttest_1samp(changes, 0).pvalue)
    with gcore.load(results / "studies/s.h5") as study:
        mean = study.contrasts["c_mbts_p3_w2"].levels["mean_strength"]
        assert mean.beyond_background.difference == pytest.approx(np.mean(changes))


@pytest.mark.parametrize("study", ["off", "short"])
def test_without_controls_their_columns_are_empty(results, study):
    for name in ("link_tests.csv", "strength_tests.csv", "state_tests.csv"):
        rows = table(results, name, study)
        assert rows.filter(like="beyond").isna().all(axis=None)
        assert rows.caveat.astype(str).str.contains("too short").all() == (study == "short")
    page = (results / f"report/{study}/index.html").read_text()
    assert ("There is no control" in page, "under two controls" in page) == (True, False)


def surrogates(events, part=(0, 1)):
    """Every value is its own sample's number."""
    data = np.arange(1000.0)[:, None] + np.zeros(3)
    clock = {"bounds": np.array([0, 1000]), "onsets": np.zeros(1), "sfreq": 1}
    defects = {"missing": [("a", 105, 106)], "flat": [], "dropouts": [], "events": []}
    series = SimpleNamespace(data=data, names=list("abc"), **clock, **defects)
    made = laid_out_shifted(
        series, WindowLayout(20, 10, False, *part), Shifts([0], Labels(events=events))
    )
    return [item if isinstance(item, str) else item.data[0].tolist() for item in made]


def test_donors_are_sound_windows_of_the_same_state_whatever_the_chunks():
    events = [(0, 400, "a", "1"), (400, 420, "b", "1"), (500, 520, "b", "2"), (600, 620, "c", "1")]
    starts = surrogates(events)
    assert starts == surrogates(events, (0, 2)) + surrogates(events, (1, 2))
    of_a = np.array([s for s in starts[:39] if not isinstance(s, str)])
    assert (len(of_a), of_a.max(), np.isin(of_a, [90, 100]).any()) == (37, 380, False)
    assert set(starts[40]) == {400, 500}
    assert "no second, separate window" in starts[60]


def test_regions_get_the_multivariate_index_and_its_controls(results):
    rows = table(results, "multivariate_link_tests.csv").query("beyond_mixing")
    assert rows[["contrast", "driver", "response"]].values.tolist() == [
        ["c between regions", "front", "back"]
    ]
    with gcore.load(results / "recordings/s/e0.h5") as recording:
        stored = recording.analyses["mbts_p3_w200"].nodes["multivariate"].value
        expected = gcore.granger(episode(0)[-200:], regions=STUDY["regions"]).cgci
        assert_allclose(stored.sel(driver="front", response="back")[-1], expected[0, 1], rtol=1e-6)
