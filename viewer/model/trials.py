"""The fits across all trials of each condition, by time from the event."""

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.means import known_mean
from gcore.store.recording import ALL_TRIALS, RecordingResult, TrialAnalysis
from viewer.model.links import quantities


class TrialModel:
    def __init__(self, recording: RecordingResult, stored: TrialAnalysis, quantity: str) -> None:
        self.stored, self.quantity = stored, quantities(recording, stored)[quantity]
        whole, labels = stored.pack == ALL_TRIALS, np.array(stored.condition)
        self.fits = {
            condition: np.flatnonzero(whole & (labels == condition))
            for condition in dict.fromkeys(labels[whole].tolist())
        }
        self.times = np.unique(stored.start[whole]) + stored.window / 2
        # (conditions, times, K, K)
        self.networks = np.array(
            [list(map(self.quantity.read, f.tolist())) for f in self.fits.values()]
        )

    def courses(self, link: tuple[int, int] | None, channel: int | None) -> Floats:
        """(conditions, times): of a link, a channel's out-strength, or else the mean strength."""
        if link is not None:
            return self.networks[:, :, *link]
        sizes = self.quantity.sizes(self.networks)
        return known_mean(sizes, (2, 3)) if channel is None else known_mean(sizes[:, :, channel], 2)
