"""The manual agrees with the code. As a script, this rewrites docs/config.md."""

import doctest
import inspect
import json
import re
import shutil
from dataclasses import fields

import pytest

import gcore
from gcore.measures.formula import Basis
from gcore.measures.registry import MEASURES, Control
from gcore.pipeline.config import sections, top
from gcore.pipeline.config import simulation as simulations
from gcore.pipeline.config import study as studies
from gcore.pipeline.planning.config_file import load_config
from gcore.selectors.registry import SELECTORS
from gcore.store import contrast, equipment, nodes, recording, simulation, study
from tests.data import CHECKOUT

DOCS = CHECKOUT / "docs"
PAGES = [CHECKOUT / "README.md", *sorted(DOCS.glob("*.md"))]
FUNCTIONS = [name for name in gcore.__all__ if inspect.isfunction(getattr(gcore, name))]
CALLABLES = [*FUNCTIONS, "Recording"]
INTRODUCTION = """# Config

`cgci init` writes one to start from. A single value may stand for a list, and the order of a list
means nothing, except in `levels`. `cgci run --config alpha=0.01` overrules a top-level option. An
unknown option is an error.
"""


def config_page():
    parts = [top.Config, sections.Analysis, studies.Study, studies.Preprocessing, studies.States]
    parts += [studies.Trials, studies.Sources, studies.Contrast, studies.Change]
    parts += [simulations.Realisations, simulations.Simulation, simulations.Coefficient]
    lines = [INTRODUCTION]
    for section in parts:
        lines += [f"## {section.__name__}\n", f"{inspect.getdoc(section)}\n"]
        lines += ["| option | default | meaning |", "|---|---|---|"]
        for name in section.__annotations__:
            spec = section.model_fields[name]
            blank = spec.is_required() or spec.default_factory or spec.default in (None, [], {})
            default = "" if blank else f"`{json.dumps(spec.default)}`".replace('"', "")
            lines.append(f"| `{name}` | {default} | {' '.join(spec.description.split())} |")
        lines.append("")
    return "\n".join(lines)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def docstring_sections(public):
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(public) + "\n", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def test_the_config_page_is_current():
    assert (DOCS / "config.md").read_text(encoding="utf-8") == config_page()


def is_stored_with_surrogates(measure):
    return measure.control is Control.SURROGATES and measure.basis is not Basis.NODES


def test_every_stored_field_selector_and_public_name_is_documented():
    records = [recording.RecordingResult, recording.WindowAnalysis, recording.PooledAnalysis]
    records += [simulation.SimulationResult, simulation.Cell, simulation.RuleScores]
    records += [study.StudyResult, study.StateComparison, contrast.Contrast, contrast.Level]
    records += [recording.TrialAnalysis, recording.StateFlows]
    records += [nodes.NodeNetworks, nodes.SourceStates, nodes.StoredBrain]
    records += [equipment.StudyEquipment, equipment.Amplifiers]
    for names, pages in (
        (
            [f.name for r in records for f in fields(r) if f.metadata.get("as") != "undeclared"],
            ["results.md", "library.md"],
        ),
        (SELECTORS, ["method.md"]),
        (MEASURES, ["contrasts.md"]),
        (
            [f"control_{k}" for k, m in MEASURES.items() if is_stored_with_surrogates(m)],
            ["results.md"],
        ),
        ([f"gcore.{name}" for name in gcore.__all__], ["library.md", "checks.md"]),
    ):
        text = "".join((DOCS / page).read_text(encoding="utf-8") for page in pages)
        assert [name for name in names if not re.search(rf"[` ]{name}[`(]", text)] == []


@pytest.mark.parametrize("page", [CHECKOUT / "README.md", DOCS / "library.md", DOCS / "results.md"])
def test_the_examples_run(page, demo, monkeypatch):
    monkeypatch.chdir(demo)
    assert blocks(page, "python")
    exec("\n".join(blocks(page, "python")), {})


@pytest.mark.parametrize("name", CALLABLES)
def test_a_docstring_describes_every_parameter_and_the_result(name):
    public = getattr(gcore, name)
    found = docstring_sections(public)
    entries = re.findall(r"^(\w+) : .+\n((?:    .+\n)+)", found["Parameters"], re.MULTILINE)
    assert [parameter for parameter, _ in entries] == list(inspect.signature(public).parameters)
    assert [parameter for parameter, text in entries if not text.endswith(".\n")] == []
    assert inspect.isclass(public) or found["Returns"].strip()
    assert ">>>" in found["Examples"]


@pytest.mark.parametrize("name", CALLABLES)
def test_a_docstring_s_example_runs(name, tmp_path, monkeypatch):
    shutil.copy(CHECKOUT / "tests/store/format_1/recording.h5", tmp_path)
    monkeypatch.chdir(tmp_path)
    (example,) = doctest.DocTestFinder(recurse=False).find(getattr(gcore, name), globs={})
    outcome = doctest.DocTestRunner().run(example)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


@pytest.mark.parametrize("page", ["contrasts.md", "simulations.md"])
def test_the_example_configs_are_valid(page, tmp_path):
    (tmp_path / "config.yaml").write_text(blocks(DOCS / page, "yaml")[0])
    config = load_config(tmp_path / "config.yaml", {}, [])
    assert config.studies or config.simulations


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
