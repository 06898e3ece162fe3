"""Make one spatial filter for several recordings, on the channels that all of them have."""

from pathlib import Path

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.file_digests import digests_of
from gcore.base.series import Series
from gcore.errors import InputError
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.fitting import OwnHead, SpatialFilter
from gcore.recordings.labels import channel_keys
from gcore.sources.head import own_head, template_head
from gcore.sources.inverse import pooled_covariance, sensor_covariance, spatial_filter
from gcore.store.files import load, save
from gcore.store.nodes import SharedFilter, StoredBrain
from gcore.store.parts import PreparedSeries
from gcore.studies.stretches import sample_windows

# So many seconds of each recording, in pieces of at most this length, give its covariance.
_SECONDS, _PIECE_SECONDS = 600, 2


def run(task: Task, work: SpatialFilter) -> None:
    head = work.head
    each = [_covariance(path) for path in work.series]
    common = [key for key in each[0][0] if all(key in keys for keys, _ in each)]
    of_common = []
    for keys, covariance in each:
        places = [keys.index(key) for key in common]
        of_common.append(covariance[np.ix_(places, places)])
    with load(work.series[0], PreparedSeries) as first:
        rows = [each[0][0].index(key) for key in common]
        names = [first.names[row] for row in rows]
        dependent = sum("combination of" in reason for reason in first.left_out.values())
        if head:
            labels = [file.path for file in head.labels]
            model = own_head(head.forward.path, labels, names, dependent)
            _require_as_planned(head)
        else:
            model = template_head(names, first.places[rows], dependent)
    found = spatial_filter(model, pooled_covariance(of_common))
    about = {"head": "own" if head else "template", "shared_by": work.shared_by}
    stored = SharedFilter(
        channels=common,
        weights=found.weights,
        groups=found.groups,
        anatomy=StoredBrain(**vars(found.brain)),
        about=about | {"channels": names, "recordings": len(each)},
    )
    save(task.output, stored)


def _require_as_planned(head: OwnHead) -> None:
    for file in (head.forward, *head.labels):
        path = Path(file.path)
        if digests_of([path]) != file.sha256:
            raise InputError(f"'{path.name}' changed after the run began. Run again.")


def _covariance(path: Path) -> tuple[list[str], Floats]:
    with load(path, PreparedSeries) as series:
        if not series.sfreq:
            raise InputError("Source flow needs the sampling rate. Set 'sfreq'.")
        seconds = min(_PIECE_SECONDS, np.diff(series.bounds).max() / series.sfreq)
        pieces = sample_windows(series, seconds, False, round(_SECONDS / seconds))
        if not pieces:
            raise InputError(
                f"A recording has no sound stretch of {seconds:g} s for the spatial filter. Take it"
                " out of the study."
            )
        return channel_keys(series.names), sensor_covariance(Series.joined(pieces))
