"""Show how many of a run's missing outputs have appeared."""

import threading
import time
from collections.abc import Sequence
from pathlib import Path

from gcore.base.notices import Progress
from gcore.pipeline.planning.plan import Job

_PAUSE = 0.25
# Looking takes at most this share of the time, also on a slow shared file system.
_BUSY_SHARE = 0.02


class Watcher(threading.Thread):
    def __init__(self, jobs: Sequence[Job]) -> None:
        super().__init__(daemon=True)
        self._jobs, self._ended = jobs, threading.Event()

    def stop(self) -> None:
        self._ended.set()
        if self.is_alive():
            self.join()

    def run(self) -> None:
        waiting = [job for job in self._jobs if not Path(job.output).exists()]
        count, seconds, pause = len(waiting), sum(job.cost.seconds for job in waiting), _PAUSE
        progress = Progress(count, "steps")
        while waiting:
            ended, began = self._ended.wait(pause), time.monotonic()
            waiting = [job for job in waiting if not Path(job.output).exists()]
            pause = max((time.monotonic() - began) / _BUSY_SHARE, _PAUSE)
            left = sum(job.cost.seconds for job in waiting)
            progress.show(count - len(waiting), 1 - left / seconds, ended)
            if ended:
                return
