"""What enters several channels at once must not become links in `cgci analyse`."""

import numpy as np
import pandas as pd
import pytest

from tests.api.test_exog import under_an_input
from tests.cases import analysed, make_case
from tests.data import shared


def test_a_seasonal_cycle(tmp_path):
    make_case("seasonal-cycle", tmp_path)
    links, said = analysed(tmp_path / "series.csv", "--selector", "bayes")
    assert (len(links), "add --season 12." in said) == (6, True)
    links, said = analysed(tmp_path / "series.csv", "--selector", "bayes", "--season", "12")
    assert (links, "cycle" in said, "code" in said) == (set(), False, False)


def test_subjects_get_their_own_means(tmp_path):
    make_case("subject-means", tmp_path)
    for selector in ("mbts", "bayes"):
        links, said = analysed(tmp_path / "diary.csv", "--selector", selector)
        assert (links, "gives each its own mean" in said) == (set(), True)
    pd.read_csv(tmp_path / "diary.csv").rename(columns={"subject": "run"}).to_csv(
        tmp_path / "runs.csv", index=False
    )
    links, said = analysed(tmp_path / "runs.csv")
    assert (len(links), "add --own-means" in said) == (6, True)
    assert analysed(tmp_path / "runs.csv", "--own-means")[0] == set()


def test_a_code_for_missing_values(tmp_path):
    make_case("missing-code", tmp_path)
    _, said = analysed(tmp_path / "station.csv")
    assert said.count("-9999 looks like a code") == 1
    links, said = analysed(tmp_path / "station.csv", "--missing", "-9999", "-1e30")
    assert (links, "code" in said) == ({("light", "warmth")}, False)
    assert "left out: 10, in 5 gaps" in said


def test_censored_rows(tmp_path):
    make_case("censored-rows", tmp_path)
    links, said = analysed(tmp_path / "parcels.tsv")
    assert ("visual", "motor") in links
    assert "costs 15 of the 297 rows" in said
    table = pd.read_csv(tmp_path / "parcels.tsv", sep="\t")
    table.loc[200, "motor"] = np.nan
    table.to_csv(tmp_path / "more.csv", index=False, na_rep="NA")
    assert "'motor' has a missing" in analysed(tmp_path / "more.csv", code=2)[1]
    assert analysed(tmp_path / "more.csv", "--missing", "nan")[0] >= links


def test_a_long_table(tmp_path):
    make_case("long-table", tmp_path)
    assert analysed(tmp_path / "long.csv", "--selector", "bayes")[0] == {("output", "prices")}


@pytest.mark.parametrize("name", ["rain", "stimulus"])
def test_an_input_may_be_a_signal_or_a_marker(tmp_path, name):
    x, z = under_an_input(0, 3000)
    pd.DataFrame(np.c_[x, z], columns=[*"abcd", name]).to_csv(tmp_path / "x.csv", index=False)
    assert len(analysed(tmp_path / "x.csv", "--drop", name, "--selector", "full")[0]) >= 6
    links, said = analysed(tmp_path / "x.csv", "--exog", name, "--selector", "full")
    assert (links, f"'{name}' (an outside input)" in said) == (set(), True)
    assert "no channel 'snow'" in analysed(tmp_path / "x.csv", "--exog", "snow", code=2)[1]


def test_blinks_are_named_and_each_remedy_removes_them():
    command = [
        shared("data/formats/eeglab_data.set"),
        "--channels",
        "FPz",
        "F3",
        "Fz",
        "F4",
        "Cz",
        "Pz",
        "Oz",
    ]
    assert " blinks" in analysed(*command)[1]
    said = analysed(*command, "--reject", "auto")[1]
    assert ("'reject' left out" in said, "were kept" in said) == (True, False)
    assert "no event is labelled so" in analysed(*command, "--bad-labels", "typo")[1]
    assert "large excursions" in analysed(*command, "--reject", "200")[1]
    assert "'EOG1', 'EOG2' (regressed out as EOG)" in analysed(*command, "--eog", "EOG1", "EOG2")[1]
