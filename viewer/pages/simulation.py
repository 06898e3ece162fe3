"""A simulation's score table."""

from PySide6.QtWidgets import QTableWidget, QTableWidgetItem

from gcore.simulation.scores import SCORES
from gcore.store.simulation import SimulationResult
from gcore.tables import to_rows


class SimulationPage(QTableWidget):
    def __init__(self, simulation: SimulationResult) -> None:
        rows = [row for row in to_rows(simulation.summary) if row["rule"] == simulation.correction]
        titles = [cell.title for cell in simulation.cells if not cell.not_applicable]
        super().__init__(len(titles), len(SCORES))
        self.setHorizontalHeaderLabels([title for title, _ in SCORES.values()])
        self.setVerticalHeaderLabels(titles)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        for index, row in enumerate(rows):
            item = QTableWidgetItem(f"{row['mean']:.3f} ({row['sd']:.3f})")
            self.setItem(*divmod(index, len(SCORES)), item)
        self.resizeColumnsToContents()
