"""However a result is asked for, it is current afterwards; and Snakemake's options act on steps."""

import re
import shutil
import subprocess
import sys
from functools import partial

import h5py
import pytest

from tests.data import CHECKOUT
from tests.formats.files import write_edf
from tests.pipeline import running
from tests.pipeline.private_slurm import wait_until
from tests.pipeline.running import CGCI, published, write_config

run = partial(running.run, figures="")

STUDY = {"files": "a.edf", "events": "events.csv", "controls": False}
CONFIG = {"studies": {"s": STUDY}}
SNAKEFILE = f"""
configfile: "config.yaml"

module cgci:
    snakefile: {str(CHECKOUT / "Snakefile")!r}
    config: config

use rule * from cgci exclude all as cgci_*

rule mine:
    default_target: True
    input: "results/studies/s.h5"
    output: "copy.h5"
    shell: "cp {{input}} {{output}}"
"""
MODULE = {"command": (sys.executable, "-m", "snakemake", "--cores", "1")}
# The arguments of each route, and the file that it must bring up to date.
ROUTES = {
    "all": ([], "results/studies/s.h5"),
    "rule": (["publish"], "results/recordings/s/a.h5"),
    "name": (["results/studies/s.h5"], "results/studies/s.h5"),
    "recording's name": (["results/recordings/s/a.h5"], "results/recordings/s/a.h5"),
    "module": (None, "copy.h5"),
}
CHANGES = {
    "recording": lambda folder: write_edf(folder / "a.edf", seed=1),
    "setting": lambda folder: write_config(folder, {"studies": {"s": STUDY | {"pmax": 2}}}),
    "sheet": lambda folder: write_sheet(folder, 6),
}


def write_sheet(folder, seconds):
    (folder / "events.csv").write_text(f"onset,duration,label\n0,{seconds},rest\n10,10,task\n")


def strengths(path):
    with h5py.File(path) as file:
        (analysis,) = file["analyses"].values()
        return repr(analysis.get("state_cgci")[()].tolist())


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    write_edf(folder / "a.edf")
    write_sheet(folder, 10)
    (folder / "Snakefile").write_text(SNAKEFILE)
    run(folder, CONFIG, **MODULE)
    assert "Nothing to be done" in run(folder, **MODULE).output
    run(folder)
    return folder


@pytest.fixture(scope="module", params=CHANGES)
def changed(request, finished, tmp_path_factory):
    """The change, and a folder in which it has been run."""
    folder = shutil.copytree(finished, tmp_path_factory.mktemp("changed") / "run")
    CHANGES[request.param](folder)
    run(folder)
    shutil.copyfile(folder / "results/studies/s.h5", folder / "copy.h5")
    return request.param, folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "run")


@pytest.mark.parametrize("route", ROUTES)
def test_a_result_is_current(folder, changed, route):
    """Each route and each change is tried both with and without Snakemake's own records."""
    (change, expected), (arguments, file) = changed, ROUTES[route]
    remembers = (list(ROUTES).index(route) + list(CHANGES).index(change)) % 2
    CHANGES[change](folder)
    if not remembers:
        shutil.rmtree(folder / ".snakemake")
    # Mostly the work is in the cache already, as when one goes back to a setting. That is quicker.
    if remembers or change != "recording":
        work = shutil.ignore_patterns("batches", "plan.json", "recordings.json", "dependence.json")
        caches = (place / "results/cache" for place in (expected, folder))
        shutil.copytree(*caches, ignore=work, dirs_exist_ok=True)
    before = strengths(folder / file)
    run(folder, None, *(arguments or ()), **MODULE if arguments is None else {})
    assert before != strengths(folder / file) == strengths(expected / file)


@pytest.mark.parametrize("route", ["name", "module", "until"])
def test_or_the_run_fails_and_says_why(folder, route):
    (folder / "a.edf").write_text("damaged")
    arguments = {"name": ["results/studies/s.h5"], "until": ["--until", "ingest"]}.get(route, [])
    outcome = run(folder, None, *arguments, succeeds=False, **({} if arguments else MODULE))
    assert "Failed: a.edf: 'a.edf' is not EDF" in outcome.output
    assert published(folder) == []


def test_a_dry_run_shows_the_work_and_the_resources_but_withdraws_nothing(folder):
    config = {"studies": {"s": STUDY | {"controls": True, "pmax": 2}}}
    config["studies"]["s"]["contrasts"] = {"c": {"by": "state", "first": "rest", "second": "task"}}
    settings = ["--set-resources", "contrast:mem_mb=1234", "--set-threads", "fit_windows=2"]
    output = run(folder, config, "--dry-run", "--quiet", "host", "--cores", "2", *settings).output
    jobs = dict(re.findall(r"(?s)rule (\w+):\n(.*?resources:[^\n]*)", output))
    assert ("mem_mb=1234" in jobs["contrast"], "mem_mb=1234" in jobs["gather"]) == (True, False)
    assert ("threads: 2" in jobs["fit_windows"], "ingest" in jobs) == (True, False)
    assert published(folder) == ["recordings/s/a.h5", "studies/s.h5"]
    steps = set(re.findall(r'label = "(\w+)', run(folder, None, "--dag").output))
    assert steps >= {"ingest", "fit_windows", "fit_controls", "gather", "contrast", "compare"}


@pytest.mark.parametrize(
    ("forced", "steps"),
    [
        ("compare", ["compare", "report"]),
        ("results/recordings/s/a.h5", ["gather", "compare", "report"]),
    ],
)
def test_a_rule_or_a_file_can_be_forced(folder, forced, steps):
    def made():
        files = folder.glob("results/cache/*/*.*")
        return {path: (path / "index.html" if path.is_dir() else path).stat() for path in files}

    run(folder)
    before = {path: (stat.st_mtime_ns, stat.st_size) for path, stat in made().items()}
    run(folder, None, "--forcerun", forced)
    again = [p.parent.name for p, s in made().items() if (s.st_mtime_ns, s.st_size) != before[p]]
    assert sorted(again) == sorted(steps)
    (gathered,) = folder.glob("results/cache/gather/*.h5")
    assert "gather" not in steps or gathered.samefile(folder / "results/recordings/s/a.h5")


def test_a_second_run_in_the_folder_is_locked_out_and_breaks_nothing(folder):
    write_config(folder, {"studies": {"s": STUDY | {"pmax": 2}}})
    (folder / "other.yaml").write_text("simulations: {example: {realisations: 2}}")
    outdated = published(folder)
    with subprocess.Popen([*CGCI, "run"], cwd=folder, stderr=subprocess.DEVNULL) as first:
        wait_until(lambda: not any((folder / "results" / name).exists() for name in outdated))
        second = run(folder, None, "--configfile", "other.yaml", succeeds=False)
    assert "Another run is using" in second.output
    assert (first.returncode, published(folder)) == (0, ["recordings/s/a.h5", "studies/s.h5"])
