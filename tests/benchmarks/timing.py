"""Measuring."""

import time
from pathlib import Path


def best_times(*calls, seconds=2.0):
    """The shortest time of each call. They take turns, so that a busy moment hits all alike."""
    best, began = [float("inf")] * len(calls), time.perf_counter()
    for turn in range(10**6):
        for index, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[index] = min(best[index], time.perf_counter() - start)
        # The first turn may compile or load.
        if turn == 0:
            began = time.perf_counter()
        elif time.perf_counter() - began > seconds:
            return best


def peak_megabytes():
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
