"""Estimate the net flow in each state of a recording."""

from typing import Any

from gcore.pipeline.jobs.flows import state_flows
from gcore.pipeline.jobs.task import Task
from gcore.store.files import load, save
from gcore.store.parts import PreparedSeries
from gcore.studies.labelling import SheetRows, label_series


def run(
    task: Task,
    pmax: int,
    band: tuple[str, float, float] | None,
    states: dict[str, Any],
    events: SheetRows | None = None,
) -> None:
    with load(task.inputs[0], PreparedSeries) as series:
        intervals, _ = label_series(series, "", states, events)
        flows = state_flows(series, intervals, pmax, band)
    save(task.output, flows)
