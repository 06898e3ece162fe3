"""Test the flow between cortical regions in each state of a recording."""

from typing import Any

import numpy as np

from gcore.errors import InputError
from gcore.fitting.source_flow import order_and_cycles, tested_source_flow
from gcore.pipeline.jobs.projected import projected
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.fitting import FitSources
from gcore.store.files import load, save
from gcore.store.nodes import SharedFilter, SourceStates
from gcore.store.parts import PreparedSeries
from gcore.studies.labelling import label_series
from gcore.studies.stretches import by_state

_VALUES = ("flow", "pvalue", "lobe_flow", "lobe_pvalue")
_VERDICTS = ("significant", "representative", "lobe_significant")


def run(task: Task, work: FitSources) -> None:
    band = list(work.nodes.band) if work.nodes.band else None
    with (
        load(work.series, PreparedSeries) as series,
        load(work.nodes.spatial_filter, SharedFilter) as shared,
    ):
        brain = shared.anatomy.brain
        pmax, cycles = order_and_cycles(series.sfreq, work.nodes.pmax, band)
        intervals, _ = label_series(series, "", work.labels)
        found: dict[str, Any] = {}
        for state, stretches in by_state(projected(series, shared), intervals, detrend=False):
            try:
                settings = (pmax, cycles, work.alpha, work.seed)
                found[state] = tested_source_flow(stretches, shared.groups, brain, *settings)
            except InputError as error:
                found[state] = str(error)
    arrays: dict[str, Any] = {}
    for name in (*_VALUES, *_VERDICTS):
        nodes = len(brain.lobe_names if name.startswith("lobe") else brain.names)
        blank = np.full((nodes, nodes), np.nan if name in _VALUES else False)
        arrays[name] = np.array([getattr(flow, name, blank) for flow in found.values()])
    result = SourceStates(
        pmax=pmax,
        band=band,
        filter=shared.about,
        names=brain.names,
        lobes=brain.lobe_names,
        anatomy=shared.anatomy,
        states=list(found),
        skipped=[flow if isinstance(flow, str) else "" for flow in found.values()],
        blocks=np.array([getattr(flow, "blocks", 0) for flow in found.values()]),
        **arrays,
    )
    save(task.output, result)
