"""What a recording takes from the files beside it: its study's states, and its episodes' rest."""

from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from gcore.errors import InputError
from gcore.report.layout.state_order import StateOrder
from gcore.store.published import open_result
from gcore.store.recording import RecordingResult
from gcore.store.study import StudyResult
from viewer.model.naming import spelt


class Relatives:
    """A file that is missing or damaged only takes its part away."""

    def __init__(self, recording: RecordingResult, path: Path) -> None:
        self._recording, self._path, self._files = recording, path, ExitStack()
        self.order, self._study_states = StateOrder(), 0
        with suppress(InputError, OSError):
            file, study = open_result(path.parent.parent.parent / f"studies/{recording.study}.h5")
            file.close()
            if isinstance(study, StudyResult):
                self.order, self._study_states = StateOrder.of(study), len(study.states)

    def state_number(self, state: str) -> int:
        """Return a state's place in the study, which gives it one colour on all pages."""
        conditions = (name for fits in self._recording.event_locked[:1] for name in fits.condition)
        return self.order.numbers([*self._recording.states, *conditions, state])[-1]

    @cached_property
    def episode_parts(self) -> list[RecordingResult]:
        """This recording, and those that hold further states of its episodes."""
        recording = self._recording
        parts, states = [recording], {state.casefold() for state in recording.states}
        if len(states) >= max(self._study_states, 2):
            return parts
        for path in sorted(set(self._path.parent.glob("*.h5")) - {self._path}):
            with suppress(InputError, OSError):
                file, other = open_result(path)
                if isinstance(other, RecordingResult) and self._continues(other):
                    self._files.enter_context(file)
                    parts.append(replace(other, names=spelt(other.names)))
                else:
                    file.close()
        return parts

    def close(self) -> None:
        self._files.close()

    def _continues(self, other: RecordingResult) -> bool:
        """Networks compare only between the same channels at the same rate."""
        recording = self._recording
        return (
            other.study == recording.study
            and not set(other.episodes["episode"]).isdisjoint(recording.episodes["episode"])
            and sorted(spelt(other.names)) == sorted(recording.names)
            and bool(np.isclose(other.sfreq or 1, recording.sfreq or 1, rtol=1e-3))
        )
