"""Run the real workflow in a folder, and see what it did."""

import atexit
import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest.mock import patch

import h5py
import numpy as np
import yaml

from gcore.pipeline.jobs import kept_open
from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.running.publishing import publish
from gcore.pipeline.running.worker import _THREAD_LIMITS, run_job

CGCI = [sys.executable, "-c", "import sys; from gcore.cli import main; sys.exit(main())"]
PRELOADED = Path(__file__).with_name("preloaded")


@cache
def preloading():
    """The variables with which a run uses the preloaded libraries."""
    if sys.platform != "linux":  # elsewhere, a fork is unsafe or impossible
        return {}
    folder = tempfile.TemporaryDirectory()
    address = str(Path(folder.name, "socket"))
    server = subprocess.Popen(
        [sys.executable, "-P", "-u", PRELOADED / "server.py", address],
        env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1") | {"PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
    )
    for step in (folder.cleanup, server.communicate, server.terminate):  # the last runs first
        atexit.register(step)
    assert server.stdout.readline() == b"ready\n"
    path = os.pathsep.join(filter(None, [str(PRELOADED), os.getenv("PYTHONPATH")]))
    return {"PYTHONPATH": path, "TEST_SERVER": address}


@dataclass
class Outcome:
    code: int
    output: str
    jobs: dict  # how many outputs of each step were written


def cached(folder):
    files = folder.glob("results/cache/*/[!.]*.*")
    # Publishing touches the hard links, but a report's page is written once.
    return {
        (p, p.stat().st_ino, p.is_dir() and (p / "index.html").stat().st_mtime_ns) for p in files
    }


def write_config(folder, config):
    text = config if isinstance(config, str) else yaml.safe_dump(config, sort_keys=False)
    (folder / "config.yaml").write_text(text, encoding="utf-8")


def run(
    folder,
    config=None,
    *arguments,
    succeeds=True,
    env=None,
    command=(*CGCI, "run"),
    figures=".svg .pdf .png",
):
    """With an ``env``, even an empty one, every process starts afresh as it does for a user.

    Otherwise, only the kinds of ``figures`` are drawn, and the other files are left empty.
    """
    if config is not None:
        write_config(folder, config)
    before = cached(folder)
    done = subprocess.run(
        [*command, *arguments],
        cwd=folder,
        env=os.environ | (preloading() if env is None else env) | {"TEST_FIGURES": figures},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=600,
    )
    assert (done.returncode == 0) == succeeds, done.stdout
    assert "Traceback" not in done.stdout, done.stdout
    return Outcome(
        done.returncode, done.stdout, Counter(own[0].parent.name for own in cached(folder) - before)
    )


def made_once(tmp_path_factory, name, make):
    """Return a folder that ``make`` has filled, or a copy of one that another worker has made."""
    folder, base = tmp_path_factory.mktemp(name), tmp_path_factory.getbasetemp()
    for_all = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / f"{name}-done"
    if for_all.exists():
        return shutil.copytree(for_all, folder, dirs_exist_ok=True)
    make(folder)
    copy = shutil.copytree(folder, base / f"{name}-copy")
    with contextlib.suppress(OSError):  # another worker was quicker
        copy.rename(for_all)
    return folder


def run_jobs(jobs, figures=".svg"):
    """Only the kinds of ``figures`` are drawn, and the other files are left empty."""
    from gcore.report.figures.canvas import Canvas

    save = Canvas.save

    def save_some(canvas, path, **more):
        return save(canvas, path, **more) if path.suffix in figures else path.touch()

    with patch.object(Canvas, "save", save_some):
        for job in jobs:
            run_job(job, 1)
    # A worker would end here. Each file that stays open makes h5py slower to close the others.
    kept_open._kept.clear()
    kept_open._sizes.clear()


def run_here(folder, config, figures=".svg"):
    """The same steps in this process, which is quicker where the rules are not what is tested."""
    with contextlib.chdir(folder), warnings.catch_warnings():
        plan = plan_module(yaml.safe_load(config) if isinstance(config, str) else config)
        warnings.simplefilter("ignore")  # a job's go to its log
        run_jobs(plan.jobs.values(), figures)
        for name, output in plan.published.items():
            publish(name, Path(output))


def published(folder):
    results = folder / "results"
    files = (path.relative_to(results) for path in results.rglob("*.h5"))
    return sorted(path.as_posix() for path in files if path.parts[0] != "cache")


def numbers(folder):
    """Every published array, except the timings."""
    found = {}
    for name in published(folder):
        with h5py.File(folder / "results" / name, locking=False) as file:
            keys = []
            file.visit(keys.append)
            for key in keys:
                if isinstance(file[key], h5py.Dataset) and not key.endswith("seconds"):
                    found[f"{name}/{key}"] = file[key][()]
    return found


def assert_same_numbers(found, expected):
    assert found.keys() == expected.keys()
    assert found
    for key, values in expected.items():
        np.testing.assert_array_equal(found[key], values, err_msg=key)
