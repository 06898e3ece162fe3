"""A thousand recordings on a private Slurm of three nodes. Needs what `make test-slurm` does."""

import sys
import tempfile
from pathlib import Path

from tests.benchmarks.overhead import study, timed
from tests.pipeline.private_slurm import private_slurm
from tests.pipeline.running import published

COUNT = 1000


def main():
    with tempfile.TemporaryDirectory() as name, private_slurm() as slurm:
        study(Path(name), COUNT)
        env = slurm.env | {"PYTHONPATH": f"{sys.prefix}/slurm-plugin"}
        on_slurm = ["--profile", "slurm", "--max-threads", "2"]
        seconds = timed(name, *on_slurm, "--default-resources", "slurm_partition=all", env=env)
        assert len(published(Path(name))) == COUNT + 1
        jobs = slurm.ended_jobs()
    nodes, failed = {node for _, node in jobs}, sum(state != "COMPLETED" for state, _ in jobs)
    print(f"{COUNT} recordings: {seconds:.0f} s, {len(jobs)} jobs on {len(nodes)} nodes")
    print(f"{failed} jobs failed")
