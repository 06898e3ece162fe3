"""The manual agrees with the code. As a script, this rewrites docs/config.md."""

import json
import re
from dataclasses import fields

import pytest

import gcore
from gcore import config
from gcore.planning.config_file import load_config
from gcore.selectors import SELECTORS
from gcore.store import recording, simulation, study
from tests.data import CHECKOUT

DOCS = CHECKOUT / "docs"
PAGES = [CHECKOUT / "README.md", *sorted(DOCS.glob("*.md"))]
INTRODUCTION = """# Config

`cgci init` writes one to start from. A single value may stand for a list, and the order of a list
means nothing. `cgci run --config alpha=0.01` overrules a top-level option. An unknown option is an
error.
"""


def config_page():
    sections = [config.Config, config.Analysis, config.Realisations, config.Simulation]
    sections += [config.Coefficient, config.Study, config.Preprocessing, config.States]
    lines = [INTRODUCTION]
    for section in sections:
        lines += [f"## {section.__name__}\n", f"{section.__doc__}\n"]
        lines += ["| option | default | meaning |", "|---|---|---|"]
        for name in section.__annotations__:
            spec = section.model_fields[name]
            blank = spec.is_required() or spec.default_factory or spec.default in (None, [], {})
            default = "" if blank else f"`{json.dumps(spec.default)}`".replace('"', "")
            lines.append(f"| `{name}` | {default} | {spec.description} |")
        lines.append("")
    return "\n".join(lines)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_config_page_is_current():
    assert (DOCS / "config.md").read_text(encoding="utf-8") == config_page()


def test_every_stored_field_selector_and_public_name_is_documented():
    records = [recording.RecordingResult, recording.WindowAnalysis, recording.PooledAnalysis]
    records += [simulation.SimulationResult, simulation.Cell, simulation.RuleScores]
    records += [study.StudyResult, study.StateComparison]
    for names, pages in (
        ([spec.name for record in records for spec in fields(record)], ["results.md"]),
        (SELECTORS, ["method.md"]),
        ([f"gcore.{name}" for name in gcore.__all__], ["library.md", "checks.md"]),
    ):
        text = "".join((DOCS / page).read_text(encoding="utf-8") for page in pages)
        assert [name for name in names if not re.search(rf"[` ]{name}[`(]", text)] == []


@pytest.mark.parametrize("page", [CHECKOUT / "README.md", DOCS / "library.md", DOCS / "results.md"])
def test_the_examples_run(page, demo, monkeypatch):
    monkeypatch.chdir(demo)
    assert blocks(page, "python")
    exec("\n".join(blocks(page, "python")), {})


@pytest.mark.parametrize("page", ["eeg.md", "simulations.md"])
def test_the_example_configs_are_valid(page, tmp_path):
    (tmp_path / "config.yaml").write_text(blocks(DOCS / page, "yaml")[0])
    assert len(load_config(tmp_path / "config.yaml", {}, []).selectors) == 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


if __name__ == "__main__":
    (DOCS / "config.md").write_text(config_page(), encoding="utf-8")
