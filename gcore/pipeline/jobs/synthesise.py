"""Generate and preprocess one synthetic recording."""

from dataclasses import asdict

from gcore.pipeline.jobs.prepare import prepared_series
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.preparing import Synthesise
from gcore.preprocessing.cleaned import Cleaned
from gcore.simulation.synthetic_eeg import synthetic_episode, synthetic_subject
from gcore.store.files import save


def run(task: Task, work: Synthesise) -> None:
    if person := work.person:
        subject = int(person["subject"])
        source = synthetic_subject(work.seed, subject, person["group"], person["task"], work.read)
    else:
        source = synthetic_episode(work.seed, work.episode, work.read)
    settings = asdict(work)
    settings["preprocessing"] = settings.pop("recipe")
    cleaned = Cleaned(source, work.cleaning, None, None)
    series = prepared_series(cleaned, work.recipe, task.provenance(settings), synthetic=True)
    save(task.output, series)
