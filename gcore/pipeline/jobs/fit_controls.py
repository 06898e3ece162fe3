"""Fit the two surrogates of each of a recording's windows, or of each pack of its trials."""

from typing import Any

from gcore.fitting.controls import fit_controls
from gcore.pipeline.jobs.task import Task
from gcore.selectors.options import Options
from gcore.store.files import load
from gcore.store.parts import PreparedSeries, write_controls
from gcore.studies.layouts import LAYOUTS, SHIFTED_LAYOUTS


def run(
    task: Task,
    of: str,
    bands: dict[str, tuple[float, float]],
    options: dict[str, Any],
    shifts: dict[str, Any],
    **layout: Any,
) -> None:
    with load(task.inputs[0], PreparedSeries) as series:
        batches = fit_controls(
            LAYOUTS[of](series, **layout),
            SHIFTED_LAYOUTS[of](series, **layout, **shifts),
            series.names,
            Options(**options),
            bands,
            series.sfreq or 1,
            task.threads,
        )
        write_controls(task.output, batches)
