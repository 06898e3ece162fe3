"""The manual's worked studies, run as they are printed, and what their reports hold."""

import re
import shutil
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from scipy import stats

import gcore
from gcore.simulation.synthetic_eeg import GROUP_LINK, NAMES, TASK_LINK
from tests.data import CHECKOUT, shared
from tests.formats.files import write_edf
from tests.pipeline.bids import write_bids
from tests.pipeline.running import run, run_here

MANUAL = (CHECKOUT / "docs/studies.md").read_text(encoding="utf-8")
CONFIGS = re.findall(r"```yaml\n(studies:\n  (\w+):.*?)```", MANUAL, re.DOTALL)
WORKED = {name: config for config, name in CONFIGS}
SEIZURES, TASK, GROUPS = (WORKED[name] for name in ("seizures", "task", "groups"))


def table(folder, name):
    return pd.read_csv(folder / "results/report" / name)


def page(folder, study):
    return (folder / f"results/report/{study}/index.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def groups(tmp_path_factory):
    folder = tmp_path_factory.mktemp("groups")
    write_bids(folder / "dataset")
    run(folder, GROUPS, figures=".svg .pdf")
    return folder


def test_six_lines_find_the_two_planted_links(groups):
    assert len(GROUPS.splitlines()) == 6
    found = table(groups, "groups/link_tests.csv").query("significant").set_index("contrast")
    links = [(name, (row.driver, row.response)) for name, row in found.iterrows()]
    assert links == [("load", TASK_LINK), ("illness", GROUP_LINK)]
    assert found.units_first.tolist() == [14, 7]  # the others have one of the channels bad
    assert table(groups, "groups/link_tests.csv").driver.unique().tolist() == list(NAMES)
    assert b"born in secret" not in (groups / "results/studies/groups.h5").read_bytes()


def test_a_changed_contrast_refits_nothing(groups, tmp_path):
    folder = shutil.copytree(groups, tmp_path / "moved")
    config = yaml.safe_load(GROUPS)
    config["studies"]["groups"]["contrasts"]["load"] |= {"test": "t", "correction": "none"}
    assert run(folder, config, figures="").jobs == {"contrast": 1, "compare": 1, "report": 1}
    with gcore.load(folder / "results/studies/groups.h5") as study:
        links = study.contrasts["load_mbts_p3_w2"].levels.links
        at = dict(zip(("driver", "response"), TASK_LINK, strict=True))
        sides = [links[side].sel(at).dropna("unit") for side in ("second", "first")]
        assert links.pvalue.sel(at) == pytest.approx(stats.ttest_rel(*sides).pvalue)


def test_the_page_stands_alone_and_its_figures_are_editable(groups):
    text = page(groups, "groups")
    assert re.findall("<h2.*?>(.*?)<", text) == [
        *("load (count − rest)", "illness (patient − control)"),
        *("All tests of each contrast", "Checks", "Methods"),
    ]
    assert set(re.findall(r'src="(.*?);', text)) == {"data:image/svg+xml"}
    assert "between patient and control (8 and 8 subjects, unpaired)" in text
    figure = groups / "results/report/groups/figures/contrast_illness.svg"
    root = ElementTree.parse(figure).getroot()
    assert {"T7 → F7", "The index: patient − control"} < set(root.itertext())
    assert float(root.get("width").removesuffix("pt")) == pytest.approx(180 / 25.4 * 72)
    assert b"FontFile2" in figure.with_suffix(".pdf").read_bytes()
    drawn = pd.read_csv(figure.with_suffix(".csv")).query("driver == 'T7' and response == 'F7'")
    means = drawn.groupby("side").value.mean()
    difference = drawn.query("quantity == 'difference'").value.item()
    assert difference == pytest.approx(means.patient - means.control)


def test_seizures(tmp_path):
    shutil.copytree(shared("data/siena"), tmp_path / "siena")
    run_here(tmp_path, SEIZURES)
    links = table(tmp_path, "seizures/link_tests.csv")
    assert (len(links), set(links.unit), set(links.units_first)) == (17 * 16, {"episode"}, {5})
    caveat = table(tmp_path, "seizures/state_tests.csv").caveat.item()
    assert "failed the whiteness test" in caveat
    assert caveat in unescape(page(tmp_path, "seizures"))
    assert links.caveat.str.contains("whiteness").all()


def test_a_task(tmp_path):
    shutil.copy(shared("data/eegbci_64ch.edf"), tmp_path)
    run_here(tmp_path, TASK)
    courses = table(tmp_path, "task/link_course_tests.csv")
    assert set(courses.contrast) == {"hand over time", "T1 against baseline", "T2 against baseline"}
    own = courses.query("contrast == 'hand over time'")
    assert_allclose(own.time.unique(), np.arange(-0.5, 3.6, 0.5))
    assert (set(own.units_first), set(own.units_second)) == ({10}, {9})


def test_a_sheet_regions_bands_and_users_text(tmp_path):
    rows = ["file,subject,group"]
    for number in range(6):
        write_edf(tmp_path / f"{number}.edf", seed=number)
        rows.append(f"{number}.edf,s{number},{'<b>$x$' if number % 2 else '=1+1'}")
    (tmp_path / "sheet.csv").write_text("\n".join(rows))
    study = {"recordings": "sheet.csv", "regions": {"front": ["Fz", "Cz"], "back": ["Pz", "Oz"]}}
    study["bands"] = {"low": [1, 20], "high": [25, 45]}
    study["contrasts"] = {"c": {"by": "group", "first": "=1+1", "second": "<b>$x$"}}
    run_here(tmp_path, {"studies": {"s": study}})
    assert "<b>" not in page(tmp_path, "s")
    assert "<b>$x$ − =1+1" in unescape(page(tmp_path, "s"))
    links, regions = (table(tmp_path, f"s/{kind}_tests.csv") for kind in ("link", "region"))
    assert set(links["first"]) == {"'=1+1"}
    assert links.caveat.str.contains("nothing can be significant").all()
    between = links.query("band == 'low' and driver in ['Fz', 'Cz'] and response in ['Pz', 'Oz']")
    own = regions.query("band == 'low' and driver == 'front'").difference.item()
    assert own == pytest.approx(between.difference.mean())
