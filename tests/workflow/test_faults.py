import os
import resource
import shutil
import signal
import subprocess

import psutil
import pytest

from tests.workflow.private_slurm import wait_until
from tests.workflow.running import CGCI, assert_same_numbers, numbers, published, run, write_config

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

    run(folder, None, "--until", "simulate")
    done = subprocess.run(
        [*CGCI, "run"], cwd=folder, capture_output=True, text=True, preexec_fn=limit
    )
    assert done.returncode != 0
    assert "cannot be written: File too large. Free some disk space" in done.stderr
    assert "Traceback" not in done.stderr
    assert_recovers(folder, undisturbed)
