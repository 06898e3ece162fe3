"""Gather the fits across a recording's trials."""

from functools import partial

import numpy as np

from gcore.pipeline.jobs.gathering.networks import Gathering, network_fields
from gcore.pipeline.jobs.gathering.notes import fit_notes, seek_whiteness_remedy
from gcore.store.parts import Fits
from gcore.store.recording import TrialAnalysis
from gcore.studies.layout_settings import TrialLayout
from gcore.studies.trials import Trials


def gather_trials(
    gathering: Gathering, trials: Trials, layout: TrialLayout, fits: Fits
) -> TrialAnalysis:
    length, laid = trials.fits(layout.window, layout.step)
    analysis = TrialAnalysis(
        **network_fields(fits, gathering),
        window=length / trials.rate,
        window_samples=length,
        condition=[fit.condition for fit in laid],
        pack=np.array([fit.pack for fit in laid], dtype=np.int64),
        trials=np.array([len(fit.trials) for fit in laid], dtype=np.int64),
        start=trials.first_time + np.array([fit.offset for fit in laid]) / trials.rate,
        evoked=trials.evoked().astype(np.float32),
    )
    seek_whiteness_remedy(analysis, fits, partial(trials.inputs, laid, length))
    gathering.notes.extend(trials.notes + fit_notes(analysis, fits, "fits of trials"))
    return analysis
