"""`cgci view`: start Qt, or say plainly why it cannot start."""

import os
import signal
import sys
from pathlib import Path
from typing import Any

from gcore.errors import InputError
from viewer.model.catalog import scan

_NO_DISPLAY = (
    "Run it on a desktop (copy results/ without its cache/), connect with `ssh -X`, or save a"
    " picture with --screenshot OUT.png."
)


def view(path: Path | None, screenshot: Path | None) -> int:
    if path is None and scan(Path("results")):
        path = Path("results")
    if path is not None and not path.exists():
        raise InputError(f"'{path}' does not exist. Name a results folder or an .h5 file.")
    platform = ["-platform", "offscreen"] if screenshot else []
    has_display = any(map(os.getenv, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))
    if sys.platform == "linux" and not has_display and not screenshot:
        raise InputError(f"There is no display for the viewer. {_NO_DISPLAY}")
    try:
        from PySide6.QtCore import QSettings, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication

        from viewer.window import MainWindow
    except ImportError as error:
        raise InputError(
            f"Qt cannot be loaded ({error}). On Debian or Ubuntu: apt install libegl1 libgl1"
            " libxkbcommon0 libdbus-1-3 libfontconfig1"
        ) from None

    qInstallMessageHandler(_on_qt_message)
    app = QApplication.instance() or QApplication(["cgci", *platform])
    window = MainWindow(None if screenshot else QSettings("cgci", "viewer"))
    window.show()
    if path is not None:
        window.open_path(path)
    if not screenshot:
        sys.excepthook = window.report_exception
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        return app.exec()
    for _ in range(3):  # each pass settles one level of nested layouts
        app.processEvents()
    if not window.grab().save(str(screenshot)):
        raise InputError(f"Cannot write '{screenshot}'. Name a .png file in a folder that exists.")
    if window.problem:
        raise InputError(window.problem)
    return 0


def _on_qt_message(kind: Any, _context: Any, message: str) -> None:
    if kind.name == "QtFatalMsg" and "platform plugin" in message:
        print(
            f"Error: The display cannot be opened. {_NO_DISPLAY} If this is a Linux desktop, Qt may"
            " lack libraries: apt install libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1"
            " libxcb-shape0 libxkbcommon-x11-0",
            file=sys.stderr,
            flush=True,
        )
        os._exit(2)  # Qt would abort with a core dump
    if kind.name in ("QtFatalMsg", "QtCriticalMsg"):
        print(message, file=sys.stderr)
