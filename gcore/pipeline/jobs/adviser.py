"""Collect what a study's advice rests on, and store that advice with the study."""

from typing import Any

import numpy as np
import yaml

from gcore.base.columns import from_rows, to_rows
from gcore.base.notes import OF_EQUIPMENT, Kind, Note, of_kind
from gcore.pipeline.steps.concluding import Compare
from gcore.store.recording import RecordingResult
from gcore.store.study import StudyResult
from gcore.studies.advice import Advice, Noted, advise
from gcore.studies.remedies import Situation


class Adviser:
    def __init__(self, work: Compare) -> None:
        self._work = work
        self._recordings: list[Noted] = []
        self._rates: list[float] = []
        self._useful_rates: list[float] = []
        self._whitening_orders: list[int] = []
        self._stretches: list[float] = []
        self._has_states = False

    def add(self, recording: RecordingResult) -> None:
        self._recordings.append(Noted.of(recording))
        self._rates += filter(None, [recording.sfreq])
        self._stretches.append(np.diff(recording.bounds).max() / (recording.sfreq or 1))
        self._has_states |= bool(recording.states) and not recording.trials_lead
        if of_kind(recording.notes, Kind.OVERSAMPLED):
            self._useful_rates += filter(None, [recording.useful_rate])
        self._whitening_orders += filter(None, (f.whitening_order for f in recording.checked))

    def fill_in(self, study: StudyResult) -> None:
        """Give a study that has its tests and its own notes its advice too."""
        notes = [*study.notes, *_unexplained_doubts(study)]
        if not study.contrasts:  # the tests between states are then the findings
            notes += [note for analysis in study.analyses for note in analysis.notes or []]
        of_equipment = {}
        if of_kind(notes, *OF_EQUIPMENT):
            of_equipment = _equipment_options(study, self._work.preprocessing)
        situation = Situation(
            preprocessing=self._work.preprocessing,
            orders=[analysis.pmax for analysis in study.analyses],
            is_order_chosen=self._work.order is not None,
            bands=self._work.bands,
            rate=min(self._rates, default=None),
            useful_rate=max(self._useful_rates, default=None),
            whitening_order=max(self._whitening_orders, default=None),
            of_equipment=of_equipment,
            has_states=self._has_states and len(study.states) > 1,
            longest_stretch=min(self._stretches),
        )
        of_contrasts = [(each.name, note) for each in study.contrasts for note in each.notes]
        advice, study.config_lines = advise(self._recordings, notes, of_contrasts, situation)
        study.advice = from_rows(list(Advice._fields), advice) if advice else None


def _unexplained_doubts(study: StudyResult) -> list[str]:
    """Return a note on hum or delays that are rare in the study, but common on one side."""
    if of_kind(study.notes, *OF_EQUIPMENT):
        return []
    doubts = [contrast.doubt for contrast in study.contrasts]
    if not study.contrasts:
        doubts += [row["doubt"] for each in study.analyses for row in to_rows(each.tests)]
    return [
        Note(f"Any finding would be in doubt, since {doubt}.", Kind.HUM)
        for doubt in dict.fromkeys(filter(None, doubts))
    ]


def _equipment_options(study: StudyResult, preprocessing: dict[str, Any]) -> dict[str, Any]:
    """Read the options out of the remedies, each of which opens with a quoted line of config."""
    options: dict[str, Any] = {}
    assert study.equipment
    table = study.equipment.recordings
    for remedy in dict.fromkeys([*table["hum_remedy"], *table["delays_remedy"]]):
        if remedy:
            options |= yaml.safe_load(remedy.split("'")[1])
    if "notch" in options:  # a list, which must keep what it has
        options["notch"] = [*preprocessing.get("notch", []), options["notch"]]
    return options
