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
    whole = _middle(recorded.whole)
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


def _middle(source: Source) -> Source:
    samples = min(_SAMPLES, int(source.bounds[-1]))
    start = (int(source.bounds[-1]) - samples) // 2
    values = source.read(start, start + samples)
    return replace(
        source,
        read=lambda start, stop: values[start:stop],
        bounds=np.array([0, samples]),
        onsets=np.zeros(1),
        events=[],
    )
