"""Answer one contrast under each of a study's analyses."""

from typing import Any

from gcore.pipeline.jobs.kept_open import recording_at
from gcore.pipeline.jobs.task import Task
from gcore.selectors.registry import SELECTORS
from gcore.store.contrast import Contrasts
from gcore.store.files import save
from gcore.studies.contrasting import Answer, Study
from gcore.studies.questions import Question


def run(task: Task, question: dict[str, Any], analyses: list[dict[str, Any]], **study: Any) -> None:
    asked, found, orders = Question(**question), [], set()
    recordings = Study(lambda number: recording_at(task.inputs[number]), **study)
    for number, spec in enumerate(analyses):
        selector, pmax = spec["options"]["selector"], spec["options"]["pmax"]
        measure = SELECTORS[selector].measure if asked.measure == "cgci" else asked.measure
        if asked.measure in ("spectral_granger", "gpdc") and not SELECTORS[selector].linear:
            continue
        if asked.measure == "net_flow":
            # It has a model of its own, whatever the selector and the window.
            if pmax in orders:
                continue
            selector = "full"
        orders.add(pmax)
        title = {"selector": selector, "pmax": pmax, "window": spec["window"]}
        measure += f", {asked.band}" if asked.band else ""
        found += Answer(recordings, asked, number).contrasts(**title, measure=measure)
    save(task.output, Contrasts(contrasts=found))
