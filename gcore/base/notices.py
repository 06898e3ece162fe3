"""Tell the user why and how long they wait."""

import math
import shutil
import sys
import threading
import time
from collections.abc import Callable

COMPILING_NOTICE = "Compiling kernels for this machine. It takes some seconds, and only once."
_BAR = 24
_SECONDS_BETWEEN_LINES, _SECONDS_BETWEEN_FRAMES = 30.0, 0.2

# Called when a process first compiles a kernel.
on_compiling: Callable[[], None] = lambda: print(COMPILING_NOTICE, file=sys.stderr)  # noqa: E731


class StatusLine:
    """One bar on standard error; without a terminal, a line now and then."""

    def __init__(self, between_lines: float, first_after: float | None = None) -> None:
        self._live = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._pause = _SECONDS_BETWEEN_FRAMES if self._live else between_lines
        self._due, self._is_drawn = time.monotonic() + (first_after or self._pause), False

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def show(self, text: str, share: float, last: bool = False) -> None:
        self._due, self._is_drawn = time.monotonic() + self._pause, self._live and not last
        if self._live:
            self._overwrite(f"[{'#' * int(_BAR * share):.<{_BAR}}] {text}", "\n" if last else "")
        else:
            print(text, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._is_drawn:
            self._overwrite("", "\r")

    def _overwrite(self, text: str, end: str) -> None:
        width = min(shutil.get_terminal_size().columns - 1, 99)
        print(f"\r{text[:width]:<{width}}", end=end, file=sys.stderr, flush=True)


class Progress:
    """Counts things on a `StatusLine`, with the time left."""

    def __init__(self, total: int, things: str) -> None:
        self._total, self._things = total, things
        self._line, self._began = StatusLine(_SECONDS_BETWEEN_LINES), time.monotonic()
        self._done, self._lock = 0, threading.Lock()

    def advance(self) -> None:
        with self._lock:
            self._done += 1
            self.show(self._done, self._done / self._total)

    def show(self, done: int, share: float, last: bool = False, left: float | None = None) -> None:
        """``share`` is that of the work. Without the seconds ``left``, the pace so far decides."""
        spent, last = time.monotonic() - self._began, last or done == self._total
        if not (last or self._line.is_due()):
            return
        text = f"{done:,} of {self._total:,} {self._things}"
        if last:
            text += f" in {duration(spent)}"
        elif share > 0.02:
            text += f", about {duration(left or spent * (1 - share) / share)} left"
        self._line.show(text, share, last)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
