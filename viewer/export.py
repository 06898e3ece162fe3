"""Save or copy any plot or table."""

from pathlib import Path
from typing import Protocol, runtime_checkable

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QFileDialog, QMenu, QMessageBox, QWidget

from gcore.atomic import staged
from viewer.text import plain_message


@runtime_checkable
class Exportable(Protocol):
    FORMATS: dict[str, str]  # each file ending's name in the dialog

    def write(self, path: Path, ending: str) -> None: ...

    def copy_to_clipboard(self) -> None: ...


def save_as(widget: QWidget) -> None:
    assert isinstance(widget, Exportable)
    filters = {f"{name} (*{ending})": ending for ending, name in widget.FORMATS.items()}
    chosen, kind = QFileDialog.getSaveFileName(widget, "Export", "", ";;".join(filters))
    if not chosen:
        return
    path = Path(chosen)
    if path.suffix.lower() not in widget.FORMATS:
        path = path.with_name(path.name + filters[kind])
        # The dialog has asked only about the name as it was typed.
        if path.exists() and not _confirmed(widget, f"'{path.name}' exists. Replace it?"):
            return
    try:
        with staged(path) as partial:
            widget.write(partial, path.suffix.lower())
    except OSError as error:
        plain_message(widget, f"Cannot write '{path}': {error.strerror or error}.").open()


def show_menu(widget: QWidget, position: QPoint) -> None:
    assert isinstance(widget, Exportable)
    menu = QMenu(widget)
    menu.addAction(
        f"Export as {' or '.join(e[1:].upper() for e in widget.FORMATS)}…", lambda: save_as(widget)
    )
    menu.addAction("Copy", widget.copy_to_clipboard)
    menu.popup(position)


def _confirmed(widget: QWidget, question: str) -> bool:
    box, button = plain_message(widget, question), QMessageBox.StandardButton
    box.setStandardButtons(button.Yes | button.No)
    return box.exec() == button.Yes
