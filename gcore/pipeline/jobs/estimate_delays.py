"""Estimate the delays by which a study's recordings are aligned."""

from gcore.equipment.amplifiers import find_amplifiers
from gcore.equipment.notes import not_aligned_notes
from gcore.pipeline.jobs.equipment import as_phases, stored_amplifiers
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.preparing import EstimateDelays
from gcore.store.equipment import StoredPhases
from gcore.store.files import load, save


def run(task: Task, work: EstimateDelays) -> None:
    recordings = []
    for path in work.phases:
        with load(path, StoredPhases) as stored:
            recordings.append(as_phases(stored))
    amplifiers = find_amplifiers(recordings)
    notes = not_aligned_notes([phases.outcome for phases in recordings], amplifiers)
    save(task.output, stored_amplifiers(amplifiers, len(recordings), True, notes))
