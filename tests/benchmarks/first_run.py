"""From a published folder to its answer: `cgci init`, the run, and how well that was foreseen."""

import re
import subprocess
import tempfile
import time
from pathlib import Path

from tests.data import shared
from tests.pipeline.running import CGCI

SECONDS_IN = {"s": 1, "min": 60, "h": 3600}


def seconds(text):
    number, unit = text.split()
    return float(number) * SECONDS_IN[unit]


def disk_megabytes(folder):
    """A published file is a hard link, and counts once."""
    files = (path.stat() for path in folder.rglob("*") if path.is_file())
    return sum({file.st_ino: file.st_size for file in files}.values()) / 1e6


def first_run(name, folder):
    began = time.monotonic()
    command = [*CGCI, "init", "--from", shared(f"data/{name}")]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    config = folder / "config.yaml"
    config.write_text(config.read_text().replace("# sfreq: 256", "sfreq: 128"))
    started = time.monotonic()
    options = {"cwd": folder, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*CGCI, "run"], **options) as process:
        lines = [(time.monotonic(), line) for line in process.stdout]
    ended, output = time.monotonic(), "".join(line for _, line in lines)
    ratios = [
        seconds(left[1]) / (ended - at)
        for at, line in lines
        if (left := re.search(r"about (\S+ \w+) left", line))
    ]
    print(f"{name}: init {started - began:.0f} s, run {ended - started:.0f} s,", end=" ")
    print(f"{disk_megabytes(folder / 'results'):.0f} MB.", re.search("That takes.*", output)[0])
    print("  Announced over true time left:", *(f"{ratio:.2f}" for ratio in ratios))
    print(output[output.index("Findings of") : output.index("Results are in")])


def main():
    for name in ("arithmetic", "adhd"):
        with tempfile.TemporaryDirectory() as folder:
            first_run(name, Path(folder))
