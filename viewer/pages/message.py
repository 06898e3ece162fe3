"""The page without a result: what to do, and what went wrong if anything did."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QVBoxLayout, QWidget

from viewer.layout import row
from viewer.text import plain_label

_ADVICE = (
    "Open a results folder, or drop a folder or an .h5 file on this window.\n\n"
    "No results yet? In a terminal, `cgci run` makes a synthetic example,\n"
    "and `cgci init` writes a config for your own recordings."
)


class MessagePage(QWidget):
    def __init__(self, problem: str, open_folder: Callable[[], None]) -> None:
        super().__init__()
        heading, advice = plain_label(problem or "Nothing is open", wrap=True), plain_label(_ADVICE)
        font = heading.font()
        font.setPointSizeF(1.3 * font.pointSizeF())
        heading.setFont(font)
        button = QPushButton("Open results folder…")
        button.clicked.connect(open_folder)
        layout = QVBoxLayout(self)
        layout.setSpacing(18)
        layout.addStretch(1)
        for label in (heading, advice):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            layout.addWidget(label)
        layout.addWidget(row(None, button, None))
        layout.addStretch(1)
