"""What a user waits for that is not estimation."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from tests.benchmarks.timing import best_times
from tests.workflow.running import run

FIRST_FIT = "import gcore, numpy; gcore.granger(numpy.random.default_rng(0).random((99, 4)))"


def python(code, **env):
    subprocess.run([sys.executable, "-c", code], env=os.environ | env, check=True)


def processor_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main():
    bare, imported, fitted = best_times(
        *(partial(python, code) for code in ("", "import gcore", FIRST_FIT))
    )
    print(f"import gcore: {1e3 * (imported - bare):.0f} ms; up to the first result: {fitted:.2f} s")
    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter()
        python(FIRST_FIT, NUMBA_CACHE_DIR=cache)
        print(f"the same with nothing compiled yet: {time.perf_counter() - began:.0f} s")

    for name, arguments in (("default run", []), ("paper preset", ["--preset", "paper"])):
        with tempfile.TemporaryDirectory() as folder:
            began, used = time.perf_counter(), processor_seconds()
            jobs = sum(run(Path(folder), None, *arguments).jobs.values())
            seconds, used = time.perf_counter() - began, processor_seconds() - used
            fitting = 0
            for path in Path(folder).glob("results/cache/fit_*/*.h5"):
                with h5py.File(path) as file:
                    # The first fit of a job also loads the compiled code.
                    fitting += np.nanmedian(file["seconds"]) * len(file["seconds"])
        print(
            f"{name}: {jobs} jobs in {seconds:.0f} s; {1 - fitting / used:.0%}"
            f" of the processor time"
            f" is start-up, I/O and reports ({(used - fitting) / jobs:.1f} s a job)"
        )
