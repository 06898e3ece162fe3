"""Draw one chunk of a system's realisations."""

from dataclasses import asdict

from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.simulating import Simulate
from gcore.simulation.realisations import realise
from gcore.store.files import save
from gcore.store.parts import Realisations
from gcore.store.schema import Blocks


def run(task: Task, work: Simulate) -> None:
    drawn = realise(work.system, work.samples, work.seed, range(work.first, work.stop))
    shape = (work.samples, work.system.channels)
    series = Blocks(shape, float, (each[None] for each in drawn), compress=False)
    settings = {"system": asdict(work.system), "samples": work.samples, "seed": work.seed}
    save(task.output, Realisations(series=series, provenance=task.provenance(settings)))
