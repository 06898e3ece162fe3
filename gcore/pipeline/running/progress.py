"""Show how many of a run's missing outputs have appeared."""

import threading
import time
from collections.abc import Sequence
from pathlib import Path

from gcore.base.notices import Progress
from gcore.pipeline.planning.plan import Job
from gcore.pipeline.running.forecast import Forecast

_PAUSE = 0.25
# Looking takes at most this share of the time, also on a slow shared file system.
_BUSY_SHARE = 0.02
_LONG_JOB, _LAST_PART = 2.0, 0.2  # in seconds, and as a share of a job


class Watcher(threading.Thread):
    def __init__(self, jobs: Sequence[Job], forecast: Forecast) -> None:
        super().__init__(daemon=True)
        self._jobs, self._forecast, self._ended = jobs, forecast, threading.Event()
        self._seen_running: dict[str, float] = {}  # since when, by output

    def stop(self) -> None:
        self._ended.set()
        if self.is_alive():
            self.join()

    def run(self) -> None:
        forecast, started, pause = self._forecast, time.monotonic(), _PAUSE
        waiting = [job for job in self._jobs if not Path(job.output).exists()]
        count, progress = len(waiting), Progress(len(waiting), "steps")
        while waiting:
            ended, now = self._ended.wait(pause), time.monotonic()
            waiting = [job for job in waiting if not Path(job.output).exists()]
            done = forecast.total - sum(self._planned_left(job, now) for job in waiting)
            pause = max((time.monotonic() - now) / _BUSY_SHARE, _PAUSE)
            left = forecast.seconds_left(now - started, done)
            progress.show(count - len(waiting), done / forecast.total, ended, left)
            if ended:
                return

    def _planned_left(self, job: Job, now: float) -> float:
        """A job that has a log is running, and is taken to keep to its plan until nearly done."""
        planned = self._forecast.seconds[job.output]
        if job.cost.seconds < _LONG_JOB or not job.log.exists():
            return planned
        running = now - self._seen_running.setdefault(job.output, now)
        return planned * max(1 - running * job.cost.threads / job.cost.seconds, _LAST_PART)
