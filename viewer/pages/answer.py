"""A study's answers, in the words of its report, with what needs action."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QScrollArea, QWidget

from gcore.base.columns import to_rows
from gcore.base.notes import Kind, kind_of
from gcore.report.conclusions.contrasts import conclusions_of
from gcore.report.words.headlines import PASTE, study_headlines
from gcore.report.words.verdicts import EXPLANATION
from gcore.store.study import StudyResult
from viewer.layout import row, split, stack
from viewer.model.contrasts import findings_grid
from viewer.table import Table
from viewer.text import plain_label


class AnswerPanel(QWidget):
    def __init__(self, study: StudyResult) -> None:
        super().__init__()
        conclusions = conclusions_of(study)
        self.labels: list[QLabel] = []
        for answer, *trust in study_headlines(study):
            self._add(answer, is_bold=True)
            self._add_items(trust)
        self._add(EXPLANATION)
        if actions := _actions(study):
            self._add("What needs action", is_bold=True)
            self._add_items(actions)
        if study.config_lines:
            self._add("\n    ".join([PASTE, *study.config_lines]))
        text = QScrollArea(widgetResizable=True)
        text.setWidget(stack(QWidget(), *self.labels, QWidget()))
        self.findings = Table()
        self.findings.show_grid(findings_grid(conclusions))
        if any(conclusion.findings for conclusion in conclusions):
            listing = stack(QWidget(), row(self.findings.filter, None), self.findings)
            stack(self, split("answer", True, (text, 3), (listing, 2)))
        else:
            stack(self, text)

    def _add(self, text: str, is_bold: bool = False) -> None:
        label = plain_label(text, wrap=True)
        label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        label.setContentsMargins(8, 10 if is_bold else 2, 8, 2)
        font = label.font()
        font.setBold(is_bold)
        label.setFont(font)
        self.labels.append(label)

    def _add_items(self, items: list[str]) -> None:
        if items:
            self._add("\n".join(f"•  {item}" for item in items))


def _actions(study: StudyResult) -> list[str]:
    """Return the notes that need action. Files of earlier releases have only the study's own."""
    if study.config_lines is None:
        return [note for note in study.notes if kind_of(note) != Kind.OF_CONTRAST]
    return [advice["note"] for advice in to_rows(study.advice or {}) if advice["needs_action"]]
