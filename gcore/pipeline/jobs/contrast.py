"""Answer one contrast under each of a study's settings."""

from gcore.base.columns import to_rows
from gcore.measures.formula import Basis
from gcore.measures.registry import MEASURES, label_of
from gcore.pipeline.jobs.kept_open import recording_at
from gcore.pipeline.jobs.orders import lags_of
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.concluding import AnswerContrast
from gcore.store.contrast import Contrasts
from gcore.store.equipment import StudyEquipment
from gcore.store.files import load, save
from gcore.store.networks import fits_of, networks_of
from gcore.studies.contrasting import Answer, Study, Title


def run(task: Task, work: AnswerContrast) -> None:
    with load(work.equipment, StudyEquipment) as equipment:
        of_equipment = to_rows(equipment.recordings)
    study = Study(
        lambda number: recording_at(work.recordings[number]),
        work.attributes,
        work.regions,
        work.alpha,
        work.seed,
        of_equipment,
    )
    found, titles = [], []
    for number in range(len(work.settings)):
        title = _title(work, number)
        # A measure with a model of its own is the same under several settings.
        if title and title not in titles:
            titles.append(title)
            found += Answer(study, work.question, number).contrasts(title)
    save(task.output, Contrasts(contrasts=found))


def _title(work: AnswerContrast, number: int) -> Title | None:
    """Name the model behind the measure under one setting, or return None if it has none."""
    question, setting = work.question, work.settings[number]
    measure, selector = MEASURES[question.measure], setting.model.selector
    if measure.basis is Basis.JOINT_MODEL and not measure.suits(selector):
        return None
    label = label_of(question.measure, selector, question.band)
    title = Title(label, selector, lags_of(setting.model.pmax), setting.window)
    if measure.basis not in (Basis.STATES, Basis.NODES):
        return title
    with recording_at(work.recordings[0]) as first:
        fits = fits_of(first, number, question.of_trials)
        networks = networks_of(first, fits, question.measure, question.band)
    if networks is None:
        return None
    if networks.is_by_state:  # it has no windows
        title = title._replace(window=work.settings[0].window)
    return title._replace(selector=networks.selector, pmax=networks.pmax)
