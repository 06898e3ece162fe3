"""Write the tables and figures of a simulation, or of a study and its first recordings."""

from contextlib import ExitStack

from gcore.base.atomic import staged
from gcore.pipeline.jobs.kept_open import recording_at
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.concluding import ReportSimulation, ReportStudy
from gcore.report.figures.canvas import styled
from gcore.report.figures.font import light_font
from gcore.report.pages.simulation import report_simulation
from gcore.report.pages.study import report_study
from gcore.store.files import load
from gcore.store.simulation import SimulationResult
from gcore.store.study import StudyResult


def run(task: Task, work: ReportStudy | ReportSimulation) -> None:
    with staged(task.output) as folder, ExitStack() as files, styled(), light_font():
        folder.mkdir()
        if isinstance(work, ReportSimulation):
            report_simulation(files.enter_context(load(work.simulation, SimulationResult)), folder)
        else:
            study = files.enter_context(load(work.study, StudyResult))
            recordings = [files.enter_context(recording_at(path)) for path in work.recordings]
            report_study(study, recordings, folder)
