"""Look for dependent channels in an excerpt of a recording, before its study is prepared."""

from dataclasses import replace

import numpy as np

from gcore.preprocessing.agreement import OpenChoice
from gcore.preprocessing.cleaning_steps import Cleaning
from gcore.preprocessing.columns import Reopen, only
from gcore.preprocessing.eog import without_eog
from gcore.preprocessing.ica import channels_to_give_up, with_ica
from gcore.preprocessing.recorded import Recorded
from gcore.preprocessing.spatial import plan_channels
from gcore.preprocessing.survey import survey
from gcore.recordings.source import Source
from gcore.recordings.times import time_of

_SAMPLES = 10_000


def open_choice(
    source: Source,
    cleaning: Cleaning,
    reopen: Reopen | None,
    reference: str | None,
    reference_costs: str | None,
) -> OpenChoice | None:
    """Find the dependences that leave the choice of a channel open, if there are any."""
    recorded = Recorded(source, cleaning, reopen)
    kept = [k for k in range(len(source.names)) if k not in recorded.exog + recorded.eog]
    whole = _as_one_stretch(middle(recorded.whole, _SAMPLES))
    before = survey(only(whole, kept))
    expendable = []
    if recorded.ica:
        expendable = [whole.names[k] for k in channels_to_give_up(whole, recorded.ica, kept)]
        whole = with_ica(whole, recorded.ica)
    if recorded.eog:
        whole = without_eog(whole, recorded.eog)
    signals = only(whole, kept)
    found = survey(signals).cleaned_from(before) if recorded.ica or recorded.eog else before
    # REST leaves the same choices as the average, and would need a head model.
    reference = "average" if reference == "rest" else reference
    return plan_channels(signals, found, reference, reference_costs, expendable).open_choice


def middle(source: Source, samples: int) -> Source:
    """Return at most so many samples from the middle of a recording, held in memory."""
    total = int(source.bounds[-1])
    start = max(total - samples, 0) // 2
    values = source.read(start, min(start + samples, total))
    edges = np.unique(np.clip(source.bounds, start, start + len(values)))
    return replace(
        source,
        read=lambda first, stop: values[first:stop],
        bounds=edges - start,
        onsets=time_of(edges[:-1], source.bounds, source.onsets, source.sfreq),
        subject_starts=(),
        clock_places=None,
    )


def _as_one_stretch(source: Source) -> Source:
    """Dependence is a matter of single samples, so joins and events do not bear on it."""
    return replace(source, bounds=source.bounds[[0, -1]], onsets=np.zeros(1), events=[])
