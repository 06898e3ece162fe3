"""The viewer on one hour of 64 channels. As a script, it measures itself on given results."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.timing import peak_megabytes


def measure(results, began):
    from PySide6.QtWidgets import QApplication

    from viewer.window import MainWindow

    app = QApplication(["cgci", *([] if os.getenv("DISPLAY") else ["-platform", "offscreen"])])
    window = MainWindow(None)
    window.show()
    window.open_path(results)
    app.processEvents()
    window.repaint()
    opened = time.time() - began

    def timed(action):
        start = time.perf_counter()
        action()
        for _ in range(2):  # a scene asks for its repaint only in the first pass
            app.processEvents()
        return 1e3 * (time.perf_counter() - start)

    steps = sorted(timed(lambda: window.page.step(1)) for _ in range(300))
    link = timed(lambda: window.page.selection.focus(link=(0, 1)))
    print(
        f"viewer on {app.platformName()}: opens in {opened:.2f} s; a cursor step takes"
        f" {steps[150]:.0f} ms (95%: {steps[285]:.0f} ms), a link's course {link:.0f} ms;"
        f" peak {peak_megabytes():.0f} MB"
    )


def main():
    from tests.benchmarks.long_recording import analysed

    with tempfile.TemporaryDirectory() as folder:
        analysed(Path(folder), hours=1)
        command = [sys.executable, "-m", __name__, f"{folder}/results", str(time.time())]
        subprocess.run(command, check=True)


if __name__ == "__main__":
    measure(Path(sys.argv[1]), float(sys.argv[2]))
