"""What the workflow costs beside its fits. RECORDINGS=40,200 sets the sizes."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import gcore
from gcore.recordings.source import ReadOptions
from gcore.simulation.synthetic_eeg import NAMES, synthetic_episode
from tests.formats.files import write_edf
from tests.pipeline.running import CGCI, published, write_config

SELECTORS = ["mbts", "bts", "full"]


def timed(folder, *arguments, env=None):
    began = time.perf_counter()
    command, env = [*CGCI, "run", *arguments], os.environ | (env or {})
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return time.perf_counter() - began


def study(folder, count):
    """Returns the seconds of a loop over the first 40, scaled to all."""
    for number in range(count):
        parts = [synthetic_episode(part, number, ReadOptions()).read(0, 6000) for part in (0, 1)]
        events = [(0, 30, "rest"), (30, 30, "task")]
        write_edf(
            folder / f"{number}.edf", 1e6 * np.vstack(parts).clip(-2e-4, 2e-4), NAMES, 200, events
        )
    plain = {"files": "*.edf", "selectors": SELECTORS, "controls": False}
    write_config(folder, {"studies": {"s": plain}})
    for files in (1, 40):  # the first loads the kernels
        began = time.perf_counter()
        for recording in (gcore.read_recording(folder / f"{n}.edf") for n in range(files)):
            for selector in SELECTORS:
                gcore.sliding_granger(recording, 400, 200, 3, selector, threads=1)
    return (time.perf_counter() - began) * count / 40


def main():
    for count in map(int, os.environ.get("RECORDINGS", "40,1000").split(",")):
        with tempfile.TemporaryDirectory() as name:
            loop, seconds = study(Path(name), count), timed(name)
            assert len(published(Path(name))) == count + 1
            files = {f.stat().st_ino: f.stat().st_size for f in Path(name).glob("results/**/*.*")}
        ratio, size = seconds / loop, sum(files.values()) / 1e9
        print(
            f"{count} recordings: {seconds:.1f} s, {ratio:.1f} × the loop; {size:.2f} GB",
            flush=True,
        )
    for _ in range(2):  # the first may compile
        with tempfile.TemporaryDirectory() as name:
            first, again = timed(name), timed(name, "--config", "alpha=0.01")
        print(f"default run: {first:.1f} s; after changing alpha: {again:.1f} s", flush=True)
