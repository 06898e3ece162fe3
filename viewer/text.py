"""Show users' names as they are. Qt would interpret any markup in them."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QMessageBox, QWidget


def as_html(text: str) -> str:
    return escape(text).replace("\n", "<br>")


def as_tooltip(text: str) -> str:
    """Return a tooltip in which only long sentences wrap."""
    style = "pre" if max(map(len, text.split("\n"))) < 80 else "normal"
    return f"<p style='white-space:{style}'>{as_html(text)}</p>" if text else ""


def plain_label(text: str = "", wrap: bool = False) -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    return label


def plain_message(parent: QWidget, text: str) -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.Warning, "cgci", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    return box
