"""Answer one contrast under each of a study's analyses."""

from typing import Any

from gcore.base.columns import to_rows
from gcore.pipeline.jobs.kept_open import recording_at
from gcore.pipeline.jobs.task import Task
from gcore.selectors.registry import SELECTORS
from gcore.store.contrast import Contrasts
from gcore.store.equipment import StudyEquipment
from gcore.store.files import load, save
from gcore.store.nodes import NODE_MEASURES
from gcore.studies.contrasting import Answer, Study
from gcore.studies.questions import Question


def run(task: Task, question: dict[str, Any], analyses: list[dict[str, Any]], **study: Any) -> None:
    """The inputs are the recordings, and then the check of their equipment."""
    with load(task.inputs[-1], StudyEquipment) as equipment:
        study["equipment"] = to_rows(equipment.recordings)
    asked, found, titles = Question(**question), [], []
    recordings = Study(lambda number: recording_at(task.inputs[number]), **study)
    for number, spec in enumerate(analyses):
        selector, pmax = spec["options"]["selector"], spec["options"]["pmax"]
        measure = SELECTORS[selector].measure if asked.measure == "cgci" else asked.measure
        if asked.measure in ("spectral_granger", "gpdc") and not SELECTORS[selector].linear:
            continue
        title = {"selector": selector, "pmax": pmax, "window": spec["window"]}
        if asked.measure == "net_flow":  # it has a model of its own, and no windows
            title |= {"selector": "full", "window": analyses[0]["window"]}
        if asked.measure in NODE_MEASURES:
            with recording_at(task.inputs[0]) as first:
                fits = (first.event_locked if asked.of_trials else first.analyses)[number]
                if not (nodes := [n for n in fits.nodes if n.measure == asked.measure]):
                    continue
                title |= {"selector": nodes[0].selector, "pmax": nodes[0].pmax}
        if title not in titles:
            titles.append(title)
            measure += f", {asked.band}" if asked.band else ""
            found += Answer(recordings, asked, number).contrasts(**title, measure=measure)
    save(task.output, Contrasts(contrasts=found))
