import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from gcore.errors import InputError
from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.running import slurm, start
from gcore.pipeline.running.worker import run_job
from gcore.preprocessing.prepared import Prepared
from tests.formats.files import write_edf
from tests.pipeline import running
from tests.pipeline.private_slurm import wait_until
from tests.pipeline.running import CGCI, assert_same_numbers, numbers, published, write_config

run = partial(running.run, figures="")

SMALL = {"example": {"realisations": 3}}
BOTH = SMALL | {"S3": {"realisations": 300, "chunk_realisations": 300, "selectors": "full"}}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    run(folder, {"simulations": SMALL})
    shutil.copytree(folder, folder.with_name("half-way"))
    run(folder, {"simulations": BOTH})
    return folder


@pytest.fixture
def folder(undisturbed, tmp_path):
    """One simulation is finished, and the config asks for a second."""
    folder = shutil.copytree(undisturbed.with_name("half-way"), tmp_path / "run")
    write_config(folder, {"simulations": BOTH})
    return folder


def assert_recovers(folder, undisturbed):
    assert published(folder) == ["simulations/example.h5"]
    assert not list(folder.glob("results/cache/fit_realisations/S3*"))
    assert run(folder).jobs.items() >= {"fit_realisations": 1, "score": 1}.items()
    assert_same_numbers(numbers(folder), numbers(undisturbed))
    assert not list(folder.rglob("*.partial"))


@pytest.mark.parametrize("victim", ["job", "workflow"])
def test_a_kill_in_the_middle_of_a_write(folder, undisturbed, victim):
    with subprocess.Popen(
        [*CGCI, "run"], cwd=folder, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        wait_until(lambda: list(folder.glob("results/cache/fit_realisations/.*.partial")))
        if victim == "workflow":
            os.killpg(process.pid, signal.SIGKILL)
        else:
            psutil.Process(process.pid).children(recursive=True)[-1].kill()
        output = process.communicate(timeout=120)[1]
    assert list(folder.rglob("*.partial"))
    if victim == "workflow":
        run(folder, None, "--unlock")
    else:
        assert "full, pmax 3: stopped without a message" in output
    assert_recovers(folder, undisturbed)


def test_a_disk_that_takes_no_more(folder, undisturbed):
    """A limit on file size fails a write just as a full disk does, and needs no root."""

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000,) * 2)

    assert run(folder, None, "--until", "simulate").jobs == {"simulate": 1}
    done = subprocess.run(
        [*CGCI, "run"], cwd=folder, capture_output=True, text=True, preexec_fn=limit
    )
    assert done.returncode != 0
    assert "cannot be written: File too large. Free some disk space" in done.stderr
    assert "Traceback" not in done.stderr
    assert_recovers(folder, undisturbed)


def test_a_recording_that_kills_its_process_fails_alone(tmp_path):
    for seed, name in enumerate("abc"):
        write_edf(tmp_path / f"{name}.edf", seed=seed)
    (tmp_path / "hooks").mkdir()
    (tmp_path / "hooks/sitecustomize.py").write_text(
        "import os, sys\n"
        "def crash(event, arguments):\n"
        "    if event == 'open' and str(arguments[0]).endswith('b.edf'):\n"
        "        os._exit(9)\n"
        "if 'gcore.pipeline.running.worker' in sys.orig_argv:\n"
        "    sys.addaudithook(crash)\n"
    )
    env = {"PYTHONPATH": os.pathsep.join([str(tmp_path / "hooks"), *sys.path])}
    config = {"studies": {"s": {"files": "*.edf"}}}
    output = run(tmp_path, config, "--cores", "1", succeeds=False, env=env).output
    assert len(list(tmp_path.glob("results/cache/batches/ingest/*"))) == 1
    assert "Failed: b.edf: stopped without a message" in output
    assert published(tmp_path) == ["recordings/s/a.h5", "recordings/s/c.h5"]


def test_dates_in_the_future_do_not_matter(folder):
    ahead = time.time() + 7200
    for path in folder.rglob("*"):
        os.utime(path, (ahead, ahead))
    assert run(folder, {"alpha": 0.2, "simulations": SMALL}).jobs == {"score": 1, "report": 1}


def test_a_home_or_a_working_folder_that_cannot_be_written_to(folder, tmp_path):
    """A file in the place of a folder stops root too."""
    (home := tmp_path / "home").touch()
    env = {"HOME": str(home), "XDG_CACHE_HOME": "", "NUMBA_CACHE_DIR": str(Path.home() / ".cache")}
    assert run(folder, {"alpha": 0.2, "simulations": SMALL}, env=env).jobs["report"] == 1
    for name in ("results", ".snakemake"):
        shutil.rmtree(folder / name)
        (folder / name).touch()
        assert "writ" in run(folder, succeeds=False).output.partition("Error: ")[2]


@pytest.mark.parametrize("restored", [False, True])
def test_a_recording_that_changes_while_it_is_read_is_not_cached(tmp_path, monkeypatch, restored):
    monkeypatch.chdir(tmp_path)
    original = write_edf(tmp_path / "a.edf").read_bytes()
    job, *_ = plan_module({"studies": {"s": {"files": "a.edf"}}}).jobs.values()
    pieces = Prepared.pieces

    def overwritten_meanwhile(prepared):
        write_edf(tmp_path / "a.edf", seed=1)
        yield from pieces(prepared)
        if restored:
            (tmp_path / "a.edf").write_bytes(original)

    monkeypatch.setattr(Prepared, "pieces", overwritten_meanwhile)
    with pytest.raises(InputError, match="changed while it was read"):
        run_job(job, 1)
    assert not job.path.exists()


def test_a_slurm_plugin_or_a_snakemake_that_has_changed_is_named(capsys):
    slurm.mend(SimpleNamespace(Executor=object))
    assert "This Slurm plugin differs" in capsys.readouterr().err
    with pytest.raises(InputError, match=r"This version of Snakemake differs.*is_main_process"):
        start._request(SimpleNamespace())
