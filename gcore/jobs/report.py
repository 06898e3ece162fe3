"""Write the tables and figures of one result."""

from gcore.atomic import staged
from gcore.jobs.task import Task
from gcore.report.simulation import report_simulation
from gcore.store.files import load
from gcore.store.simulation import SimulationResult


def run(task: Task) -> None:
    with load(task.inputs[0], SimulationResult) as result, staged(task.output) as folder:
        folder.mkdir()
        report_simulation(result, folder)
