"""Each step's time and memory beside what a scheduler is asked for, at ten times the usual size."""

import contextlib
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict

import numpy as np

from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.running.batches import lay_batches
from gcore.pipeline.running.schedule import Schedule
from tests.data import bench_module
from tests.formats.files import write_edf

RATE = 100
WORK = """import sys
from gcore.pipeline.running.worker import work
work(sys.argv[1], 1)
print(open('/proc/self/status').read())"""
STATES = {"by": "state", "first": "rest", "second": "task"}
OF_ALL_KINDS = {"pmax": "auto", "pool_states": True, "net_flow": True, "sources": True}
OF_ALL_KINDS |= {"bands": {"alpha": [8, 13]}, "window": 10, "step": 10}
CONFIG = {
    "simulations": {"many": {"system": "S3", "realisations": 1000, "samples": 1000}},
    "studies": {
        "long": OF_ALL_KINDS | {"files": "long.edf", "contrasts": {"c": STATES}},
        "trials": {
            "files": "long.edf",
            "trials": {"events": ["rest", "task"], "start": 0, "end": 4},
        },
        "wide": {"files": "wide*.edf", "window": 4, "step": 4, "contrasts": {"c": STATES}},
        "synthetic": {"synthetic_episodes": 30, "controls": False},
    },
}


def write(name, channels, seconds, stretch, seed):
    names = bench_module("source_cases").MONTAGES[channels]
    data = 10 * np.random.default_rng(seed).standard_normal((seconds * RATE, channels))
    events = [(t, stretch, ("rest", "task")[t // stretch % 2]) for t in range(0, seconds, stretch)]
    write_edf(name, data, names, RATE, events)


def measured(batch):
    began, command = time.perf_counter(), [sys.executable, "-c", WORK, batch.name]
    status = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - began, int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def main():
    shares = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write("long.edf", 19, 600, 20, 0)  # ten times the samples
        for number in range(40):  # and ten times the links
            write(f"wide{number}.edf", 64, 16, 8, number)
        plan = plan_module(CONFIG)
        schedule = Schedule(plan, lay_batches(plan), [], 0, False)
        schedule.save()
        for batch in schedule.batches.values():
            seconds, megabytes = measured(batch)
            asked = 60 * batch.minutes * batch.threads
            shares[batch.step].append((seconds, batch.seconds, asked, megabytes / batch.megabytes))
        assert not schedule.jobs_needed_for(schedule.plan.published.values())
    print("step", "taken", "planned", "most of the time asked for", "and of the memory", sep="\t")
    for step, rows in shares.items():
        taken, planned, asked, memory = np.transpose(rows)
        sums = (f"{seconds.sum():.1f} s" for seconds in (taken, planned))
        print(step, *sums, f"{max(taken / asked):.1%}", f"{max(memory):.0%}", sep="\t")
