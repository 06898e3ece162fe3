"""Measure each window or pack of trials between the study's regions, or between cortical ones."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.means import known_mean
from gcore.base.series import Series
from gcore.errors import InputError
from gcore.fitting.nodes import measure_nodes, moving_together
from gcore.fitting.regions import estimate_regions
from gcore.fitting.source_flow import order_and_cycles, window_flow
from gcore.pipeline.jobs.orders import options_of
from gcore.pipeline.jobs.projected import projected
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.fitting import CorticalNodes, FitNodes, RegionNodes
from gcore.recordings.labels import members_of
from gcore.store.files import create_file, load
from gcore.store.nodes import SOURCE_MODEL, NodeNetworks, NodeRows, SharedFilter
from gcore.store.parts import PreparedSeries
from gcore.store.schema import append_record, write_record
from gcore.studies.layouts import laid_out, laid_out_shifted

# From above, the cortex then just fits into the head that is drawn.
_HEAD_METRES = 0.085


class _Nodes(NamedTuple):
    """The groups of a series' columns, how to measure between them, and what to store of them."""

    series: PreparedSeries
    groups: list[list[int]]
    measure: Callable[[Series], Floats]
    names: list[str]
    positions: Floats
    selector: str
    pmax: int
    what: str  # the measure, as a note calls it


def run(task: Task, work: FitNodes) -> None:
    with load(work.series, PreparedSeries) as prepared:
        if isinstance(work.nodes, CorticalNodes):
            nodes = _of_cortex(prepared, work.nodes)
        else:
            nodes = _of_regions(prepared, work.nodes)
        series, shifted = nodes.series, None
        if work.shifts:
            together = moving_together(nodes.groups, len(series.names))
            shifted = laid_out_shifted(series, work.layout, work.shifts, together)
        problems: Counter[str] = Counter()
        originals = laid_out(series, work.layout)
        batches = measure_nodes(
            originals, shifted, nodes.measure, nodes.groups, nodes.pmax, task.threads, problems
        )
        with create_file(task.output, NodeNetworks.KIND) as file:
            for rows in batches:
                append_record(file, NodeRows(**{k: v.astype(np.float32) for k, v in rows.items()}))
            notes = [
                f"No {nodes.what} in {count} of {len(file['value'])} fits. {problem}"
                for problem, count in problems.most_common(1)
            ]
            description = NodeNetworks(
                value=None,  # the arrays are in the file already
                power=None,
                measure=work.measure,
                selector=nodes.selector,
                pmax=nodes.pmax,
                names=nodes.names,
                positions=nodes.positions,
                notes=notes,
            )
            write_record(file, description)


def _of_regions(series: PreparedSeries, nodes: RegionNodes) -> _Nodes:
    """Take the study's regions as nodes, except those that have none of these channels."""
    members = members_of(nodes.regions, series.names)
    groups, options = list(filter(None, members)), options_of(nodes.model)

    def measure(window: Series) -> Floats:
        if len(groups) < 2:
            raise InputError("The recording has channels of fewer than two regions.")
        return estimate_regions(window, options, groups).cgci

    names = [name for name, group in zip(nodes.regions, members, strict=True) if group]
    if not groups:  # the file needs one node all the same
        groups, names = [[0]], list(nodes.regions)[:1] or ["no region"]
    centres = np.array([known_mean(series.positions[group], 0) for group in groups])
    return _Nodes(
        series=series,
        groups=groups,
        measure=measure,
        names=names,
        positions=centres,
        selector=options.selector,
        pmax=options.pmax,
        what="multivariate index",
    )


def _of_cortex(series: PreparedSeries, nodes: CorticalNodes) -> _Nodes:
    pmax, cycles = order_and_cycles(series.sfreq, nodes.pmax, nodes.band)
    with load(nodes.spatial_filter, SharedFilter) as shared:
        sources, groups, anatomy = projected(series, shared), shared.groups, shared.anatomy

    def measure(window: Series) -> Floats:
        return window_flow(replace(window, sfreq=series.sfreq), groups, pmax, cycles)

    places = anatomy.places[:, :2]
    return _Nodes(
        series=sources,
        groups=groups,
        measure=measure,
        names=anatomy.names,
        positions=(places - places.mean(axis=0)) / _HEAD_METRES,
        selector=SOURCE_MODEL,
        pmax=pmax,
        what="source flow",
    )
