"""Run the real workflow in a folder, and see what it did."""

import atexit
import contextlib
import os
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import h5py
import numpy as np
import yaml

from gcore.pipeline.jobs.task import Task
from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.running.publishing import publish
from gcore.pipeline.running.worker import _THREAD_LIMITS

CGCI = [sys.executable, "-c", "import sys; from gcore.cli import main; sys.exit(main())"]

# Loading libraries takes most of a small run's time. So each `python -m` of a run is handed to a
# fork of a process that has loaded them. It is still a process of its own, and imports gcore anew.
HAND_OVER = """
import marshal, os, sys
if sys.argv[0] == "-m":
    import socket
    with socket.socket(socket.AF_UNIX) as line:
        line.connect(os.path.join(os.path.dirname(__file__), "socket"))
        socket.send_fds(line, [b"."], [0, 1, 2])
        path = sys.path if sys.flags.safe_path else [os.getcwd(), *sys.path]
        arguments = sys.orig_argv[-len(sys.argv) :]
        line.sendall(marshal.dumps((arguments, os.getcwd(), dict(os.environ), path)))
        os._exit((line.recv(1) or [1])[0])
"""
PRELOADED = """
import atexit, gc, marshal, os, runpy, socket, socketserver, sys, threading, traceback
import h5py, numba, numpy, scipy.linalg, scipy.signal, scipy.stats, yaml
import fontTools.subset, matplotlib.backends.backend_pdf, matplotlib.backends.backend_svg
import matplotlib.backends.backend_agg, matplotlib.figure, mne.io.edf, snakemake.cli
import docutils.core, jinja2, requests, smart_open, yte

def save_some(figure, path, save=matplotlib.figure.Figure.savefig, **more):
    save(figure, path, **more) if path.suffix in os.environ["TEST_FIGURES"] else path.touch()

def become(streams, arguments, folder, environment, path):
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv[:], sys.path[:], code = arguments, path, 0
    try:
        runpy.run_module(arguments[0], run_name="__main__", alter_sys=True)
    except SystemExit as end:
        code = end.code or 0
    except BaseException:
        code = traceback.format_exc()
    if not isinstance(code, int):
        print(code, file=sys.stderr)
    threading._shutdown()
    atexit._run_exitfuncs()
    os._exit(code if isinstance(code, int) else 1)

class Server(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
    max_children, request_queue_size, owner = 1000, 100, os.getppid()

    def finish_request(self, line, _):
        streams = socket.recv_fds(line, 1, 3)[1]
        request = marshal.load(line.makefile("rb"))
        if not (child := os.fork()):
            become(streams, *request)
        line.send(bytes([os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) % 256]))

    def service_actions(self):
        super().service_actions()
        if os.getppid() != self.owner:
            sys.exit()

matplotlib.figure.Figure.savefig = save_some
numba.njit(lambda: 0)()  # Numba loads most of itself on first use
gc.freeze()
with Server(sys.argv[1], None) as server:
    print("ready")
    server.serve_forever()
"""


@cache
def preloading():
    """The variables with which a run uses the preloaded libraries."""
    if sys.platform != "linux":  # elsewhere, a fork is unsafe or impossible
        return {}
    folder = tempfile.TemporaryDirectory()
    Path(folder.name, "sitecustomize.py").write_text(HAND_OVER)
    server = subprocess.Popen(
        [sys.executable, "-P", "-u", "-c", PRELOADED, Path(folder.name, "socket")],
        env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1") | {"PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
    )
    for step in (folder.cleanup, server.communicate, server.terminate):  # the last runs first
        atexit.register(step)
    assert server.stdout.readline() == b"ready\n"
    return {"PYTHONPATH": os.pathsep.join(filter(None, [folder.name, os.getenv("PYTHONPATH")]))}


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


def run_jobs(jobs, figures=".svg"):
    """Only the kinds of ``figures`` are drawn, and the other files are left empty."""
    from gcore.report.figures.canvas import Canvas

    save = Canvas.save

    def save_some(canvas, path, **more):
        return save(canvas, path, **more) if path.suffix in figures else path.touch()

    with patch.object(Canvas, "save", save_some):
        for job in jobs:
            task = Task.of(job, 1)
            import_module(job.modules[0]).run(task, **task.settings)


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
