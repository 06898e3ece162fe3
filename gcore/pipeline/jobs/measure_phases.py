"""Measure what one recording shows of its channels' delays, before a study is aligned."""

from gcore.equipment.phases import TOO_SHORT, Phases, measure_phases
from gcore.errors import InputError
from gcore.pipeline.jobs.equipment import as_stored
from gcore.pipeline.jobs.opened_file import OpenedFile
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.preparing import MeasurePhases
from gcore.preprocessing.corrected import sample_of
from gcore.preprocessing.recorded import Recorded
from gcore.store.files import save


def run(task: Task, work: MeasurePhases) -> None:
    try:
        file = OpenedFile(work.recording)
        recorded = Recorded(file.source, work.recording.cleaning_with_ica, file.reopen)
        phases = measure_phases(sample_of(recorded.electrodes))
    except InputError:
        # This must not hold up the other recordings. `ingest` says what is wrong with the file.
        save(task.output, as_stored(Phases.absent(TOO_SHORT)))
        return
    file.require_unchanged()
    save(task.output, as_stored(phases))
