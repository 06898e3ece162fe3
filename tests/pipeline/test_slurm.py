import os
import re
import shutil
import subprocess
from contextlib import suppress

import psutil
import pytest

from tests.formats.files import write_edf
from tests.pipeline.private_slurm import private_slurm, wait_until
from tests.pipeline.running import CGCI, assert_same_numbers, numbers, published, run, write_config

pytestmark = pytest.mark.slurm

ON_SLURM = ["--profile", "slurm", "--max-threads", "2", "--latency-wait", "5"]
ON_SLURM += [
    "--slurm-init-seconds-before-status-checks",
    "1",
    "--seconds-between-status-checks",
    "1",
    *("--default-resources", "slurm_partition=all"),
]
CONFIG = {"studies": {"s": {"files": "it's a+b.edf", "chunk_minutes": 0.2}}}
SLOW = "results/simulations/slow.h5"


@pytest.fixture(scope="module")
def slurm():
    assert os.geteuid() == 0, "this test starts Slurm's daemons, which needs root"
    assert shutil.which("sbatch"), "install slurm-wlm and munge"
    with private_slurm() as slurm:
        yield slurm


def test_slurm_gives_the_local_numbers_without_qt_and_despite_a_bad_file(slurm, tmp_path):
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    for folder in (local, cluster):
        folder.mkdir()
        write_edf(folder / "it's a+b.edf", events=[(0, 10, "rest"), (10, 10, "task")])
    run(local, CONFIG)

    (cluster / "bad.edf").write_text("not a recording")
    (tmp_path / "PySide6.py").write_text("raise ImportError('compute nodes have no Qt')")
    # All jobs start on an empty compile cache, and fill it at the same time.
    env = {"PYTHONPATH": f"{tmp_path}:{os.environ['PYTHONPATH']}", "NUMBA_CACHE_DIR": str(tmp_path)}
    config = {"studies": CONFIG["studies"] | {"broken": {"files": "bad.edf"}}}
    outcome = run(cluster, config, *ON_SLURM, env=slurm.env | env, succeeds=False)
    assert "Failed: bad.edf: 'bad.edf' is not EDF" in outcome.output
    assert_same_numbers(numbers(cluster), numbers(local))
    assert len({node for _, node in slurm.ended_jobs()}) > 1

    assert run(cluster, CONFIG, *ON_SLURM, env=slurm.env | env).jobs == {}


def test_a_cancelled_job_leaves_no_result_and_the_rerun_completes(slurm, tmp_path):
    sweep = {"system": "S3", "samples": 200, "selectors": "lasso", "realisations": 500}
    write_config(tmp_path, {"chunk_realisations": 500, "simulations": {"slow": sweep}})

    def cancelled_once(retries):
        command = [*CGCI, "run", SLOW, *ON_SLURM, "--retries", retries]
        with subprocess.Popen(
            command, cwd=tmp_path, env=os.environ | slurm.env, stderr=subprocess.PIPE, text=True
        ) as process:
            partials = "results/cache/fit_realisations/.*.partial"
            old = set(tmp_path.glob(partials))
            wait_until(lambda: set(tmp_path.glob(partials)) - old)
            asked = int(slurm.ask("squeue", "--noheader", "--format=%m").strip("M\n"))
            slurm.ask("scancel", "--partition=all")
            if retries == "1":
                wait_until(lambda: f"{2 * asked}M" in slurm.ask("squeue", "--format=%m"))
            output = process.communicate(timeout=200)[1]
        return process.returncode, output

    code, output = cancelled_once("0")
    assert code != 0
    assert re.search("Failed: slow, .* lasso, .* stopped without a message", output)
    assert [path.parent.name for path in tmp_path.rglob("*.h5")] == ["simulate"]
    assert cancelled_once("1")[0] == 0
    assert published(tmp_path) == ["simulations/slow.h5"]


def test_a_job_that_slurm_has_forgotten_is_not_waited_for(slurm, tmp_path):
    late = ["--slurm-init-seconds-before-status-checks", "30"]
    config = {"simulations": {"example": {"realisations": 2}}}
    outcome = run(tmp_path, config, *ON_SLURM, *late, "--until", "simulate", env=slurm.env)
    assert outcome.jobs == {"simulate": 1}
    assert not slurm.ask("squeue", "--noheader", "--states=all")


def worker_of(folder, step):
    """The process that is writing an output of that step, if any."""
    if not any(folder.glob(f"results/cache/{step}/.*.partial")):
        return None
    for process in psutil.process_iter(["cmdline"]):
        with suppress(psutil.Error):
            is_worker = "gcore.pipeline.running.worker" in (process.info["cmdline"] or ())
            if is_worker and process.cwd() == str(folder):
                return process
    return None


def test_the_run_outlives_a_node_that_dies(slurm, tmp_path):
    """It comes last, since the node stays dead."""
    sweep = {"system": "S3", "samples": 200, "selectors": "lasso", "realisations": 200}
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    for folder in (local, cluster):
        folder.mkdir()
        write_config(folder, {"simulations": {"slow": sweep}})
    run(local, None, SLOW)
    command, env = [*CGCI, "run", SLOW, *ON_SLURM], os.environ | slurm.env
    with subprocess.Popen(command, cwd=cluster, env=env, stderr=subprocess.PIPE) as process:
        worker = wait_until(lambda: worker_of(cluster, "fit_realisations"), 300)
        worker.suspend()  # or it might finish before its node is gone
        node = worker.environ()["SLURMD_NODENAME"]
        slurm.kill_node(node)
        output = process.communicate(timeout=400)[1]
    assert process.returncode == 0, output
    assert ("NODE_FAIL", node) in slurm.ended_jobs()
    assert_same_numbers(numbers(cluster), numbers(local))
