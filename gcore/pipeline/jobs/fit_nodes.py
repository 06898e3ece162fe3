"""Measure each window or pack of trials between the study's regions, or between cortical ones."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.means import known_mean
from gcore.base.series import Series
from gcore.errors import InputError
from gcore.fitting.nodes import measure_nodes, moving_together
from gcore.fitting.regions import estimate_regions
from gcore.fitting.source_flow import order_and_cycles, window_flow
from gcore.pipeline.jobs.projected import projected
from gcore.pipeline.jobs.task import Task
from gcore.recordings.labels import members_of
from gcore.report.wording import measure_name
from gcore.selectors.options import Options
from gcore.store.files import create_file, load
from gcore.store.nodes import MULTIVARIATE, SOURCE_FLOW, NodeNetworks, NodeRows, SharedFilter
from gcore.store.parts import PreparedSeries
from gcore.store.schema import append_record, write_record
from gcore.studies.layouts import LAYOUTS, SHIFTED_LAYOUTS

# From above, the cortex then just fits into the head that is drawn.
_HEAD_METRES = 0.085


class _Nodes(NamedTuple):
    series: PreparedSeries
    groups: list[list[int]]
    measure: Callable[[Series], Floats]
    about: dict[str, Any]  # the fields of NodeNetworks that describe them


def run(
    task: Task, of: str, nodes: dict[str, Any], shifts: dict[str, Any] | None, **layout: Any
) -> None:
    with load(task.inputs[0], PreparedSeries) as prepared:
        if len(task.inputs) > 1:
            with load(task.inputs[1], SharedFilter) as shared:
                series, groups, measure, about = _of_cortex(prepared, shared, **nodes)
        else:
            series, groups, measure, about = _of_regions(prepared, **nodes)
        shifted = None
        if shifts is not None:
            together = moving_together(groups, len(series.names))
            shifted = SHIFTED_LAYOUTS[of](series, **layout, **shifts, together=together)
        problems: Counter[str] = Counter()
        originals = LAYOUTS[of](series, **layout)
        with create_file(task.output, NodeNetworks.KIND) as file:
            settings = (about["pmax"], task.threads, problems)
            for rows in measure_nodes(originals, shifted, measure, groups, *settings):
                append_record(file, NodeRows(**{k: v.astype(np.float32) for k, v in rows.items()}))
            what = measure_name(about["measure"])
            notes = [
                f"No {what} in {count} of {len(file['value'])} fits. {problem}"
                for problem, count in problems.most_common(1)
            ]
            write_record(file, NodeNetworks(value=None, power=None, notes=notes, **about))


def _of_regions(
    series: PreparedSeries, regions: dict[str, list[str]], options: dict[str, Any]
) -> _Nodes:
    """A region none of whose channels are there has no values."""
    members = members_of(regions, series.names)
    groups, fit = list(filter(None, members)), Options(**options)

    def measure(window: Series) -> Floats:
        if len(groups) < 2:
            raise InputError("The recording has channels of fewer than two regions.")
        return estimate_regions(window, fit, groups).cgci

    names = [name for name, group in zip(regions, members, strict=True) if group]
    groups = groups or [[0]]
    about = {"measure": MULTIVARIATE, "selector": fit.selector, "pmax": fit.pmax}
    centres = np.array([known_mean(series.positions[group], 0) for group in groups])
    return _Nodes(
        series,
        groups,
        measure,
        about | {"names": names or list(regions)[:1] or ["no region"], "positions": centres},
    )


def _of_cortex(
    series: PreparedSeries, shared: SharedFilter, pmax: int | None, band: list[float] | None
) -> _Nodes:
    pmax, cycles = order_and_cycles(series.sfreq, pmax, band)

    def measure(window: Series) -> Floats:
        return window_flow(replace(window, sfreq=series.sfreq), shared.groups, pmax, cycles)

    places = shared.anatomy.places[:, :2]
    about = {"measure": SOURCE_FLOW, "selector": "sources", "pmax": pmax}
    about |= {
        "names": shared.anatomy.names,
        "positions": (places - places.mean(axis=0)) / _HEAD_METRES,
    }
    return _Nodes(projected(series, shared), shared.groups, measure, about)
