"""Answer one question across all the recordings of a study."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.errors import InputError, listing
from gcore.inference.contrasts import Comparison, Method, compare
from gcore.inference.controls import Controlled
from gcore.measures.strengths import known_mean
from gcore.store.contrast import Contrast, Level, Tests
from gcore.store.recording import ALL_TRIALS, RecordingResult
from gcore.studies.contrast_notes import ContrastNotes
from gcore.studies.levels import PLACES, compare_levels, members_of, usable_controls
from gcore.studies.observations import BALANCED, Observations
from gcore.studies.questions import Question
from gcore.studies.unit_means import Channels, UnitMeans
from gcore.studies.units import Design, Piece, lay_design


@dataclass(frozen=True)
class Study:
    """Recordings are opened one at a time, by their number."""

    open: Callable[[int], AbstractContextManager[RecordingResult]]
    attributes: list[dict[str, str]]
    regions: dict[str, list[str]]
    alpha: float
    seed: int


class Answer:
    """One contrast, computed from one selector's fits in every recording."""

    def __init__(self, study: Study, question: Question, analysis: int) -> None:
        self._study, self._question, self._analysis = study, question, analysis
        self._channels = Channels()
        self._rates: list[float] = []
        self._times: Floats | None = None
        self._packed = False
        self._bands: list[str] = []
        self._notes = ContrastNotes(question, study.attributes)

    def contrast(self, **title: Any) -> Contrast:
        question = self._question
        found = Contrast(
            name=question.name,
            by=question.by,
            first="baseline" if question.against_baseline else " + ".join(question.first),
            second=" + ".join(question.second),
            unit="",
            first_units=[],
            second_units=[],
            levels=[],
            notes=list(question.notes),
            **title,
        )
        try:
            sides = self._pieces()
            design = lay_design(*sides, question.unit)
            if design.unit == "trial" and self._packed:
                design.unit = "pack of trials"
            found.unit = design.unit
            found.notes += self._notes.on_labels(sides) + design.notes
            found.first_units, found.second_units = map(list, design.sides)
            self._require_units(design)
            links, power = self._means(design)
            links, too_short = usable_controls(links)
            found.notes += too_short
            found.levels = self._levels(design, links, power)
        except InputError as error:
            found.notes.append(f"No test. {error}")
            return found
        found.times, found.bands = self._times, self._bands or None
        found.notes += found.levels[0].notes + self._notes.on_fits()
        return found

    def _observe(self, recording: RecordingResult, measure: str = "") -> Observations:
        return Observations(
            recording,
            self._analysis,
            measure or self._question.measure,
            self._question.band,
            self._question.of_trials,
        )

    def _pieces(self) -> tuple[list[Piece], list[Piece]]:
        first: list[Piece] = []
        second: list[Piece] = []
        question = self._question
        for number, attributes in enumerate(self._study.attributes):
            with self._study.open(number) as recording:
                seen = self._observe(recording)
                self._notes.add_labels(seen)
                own = question.pieces(number, seen, attributes)
                if seen.without_spectrum.any():
                    every = question.pieces(number, self._observe(recording, "cgci"), attributes)
                    self._notes.add_unstable(every, own)
                if any(own):
                    first, second = first + own[0], second + own[1]
                    self._learn(seen)
        for pieces, values in ((first, question.first), (second, question.second)):
            if not pieces:
                absent = f"Nothing was fitted for {listing(values)}. Check 'where', and the notes."
                raise InputError(" ".join(self._notes.on_unknown_labels()) or absent)
        if not math.isclose(min(self._rates), max(self._rates), rel_tol=1e-3):
            raise InputError("The recordings have different sampling rates. Set 'resample'.")
        return first, second

    def _learn(self, seen: Observations) -> None:
        recording, times = seen.recording, self._question.times(seen)
        self._channels.add(recording.names, recording.positions)
        self._rates.append(recording.sfreq or 1)
        self._notes.add_recording(seen)
        if times is not None and self._times is not None:
            alike = len(times) == len(self._times)
            if not (alike and np.allclose(times, self._times, atol=1 / self._rates[-1])):
                raise InputError("The trials span different times. Set 'start' and 'end'.")
        self._times = times
        self._bands = seen.bands
        if self._question.of_trials:
            self._packed |= bool(np.any(seen.stored.trials[seen.stored.pack != ALL_TRIALS] > 1))

    def _require_units(self, design: Design) -> None:
        if min(map(len, design.sides)) < 2:
            counts = " and ".join(str(len(side)) for side in design.sides)
            why = "Windows of one stretch are not independent, so they are never units."
            if self._question.measure == "net_flow":
                why = "Net flow has one value for each state of a recording: add recordings."
            raise InputError(
                f"The unit is the {design.unit}, of which the sides have {counts}, and each"
                f" needs 2. {why}"
            )

    def _means(self, design: Design) -> tuple[list[Floats], list[Floats]]:
        """Each side's links as (units, readings, ..., K, K), and power as (units, ..., K)."""
        wanted: dict[int, list[tuple[int, int, Piece]]] = {}
        for side, units in enumerate(design.sides):
            for unit, pieces in enumerate(units.values()):
                for piece in pieces:
                    wanted.setdefault(piece.recording, []).append((side, unit, piece))
        links = [UnitMeans(len(units), self._channels, 2) for units in design.sides]
        power = [UnitMeans(len(units), self._channels, 1) for units in design.sides]
        for number, placed in wanted.items():
            with self._study.open(number) as recording:
                seen = self._observe(recording)
                for side, unit, piece in placed:
                    rows = piece.rows.reshape(-1, 1 if self._times is None else len(self._times))
                    links[side].add(unit, recording.names, seen.links(rows))
                    power[side].add(unit, recording.names, seen.power(rows))
                    self._notes.add_fits(seen, rows)
        time = 0 if self._times is None else slice(None)
        return [s.mean()[:, :, time] for s in links], [s.mean()[:, time] for s in power]

    def _levels(self, design: Design, links: list[Floats], power: list[Floats]) -> list[Level]:
        question, study = self._question, self._study
        method = Method(
            design.paired,
            study.alpha,
            question.test,
            question.correction,
            question.permutations,
            study.seed,
        )
        timed = ["time"] if self._times is not None else []
        leading = timed + (["band"] if self._bands else [])
        # Bands are too few and too wide to be neighbours, unless the user says so.
        neighbours = len(leading if method.correction == "cluster" else timed)

        def test(sides: list[Floats]) -> Comparison:
            return compare(sides[0], sides[1], method, neighbours)

        members = members_of(study.regions, self._channels.keys)
        found = compare_levels(test, links, design.paired, members, question.measure in BALANCED)
        found["power"] = Controlled(test(power), {})
        levels = []
        for level in filter(found.__contains__, PLACES):
            about: dict[str, Any] = {"level": level, "axes": leading + PLACES[level]}
            about |= {"names": self._channels.names, "positions": self._channels.positions}
            if level == "region_links":
                centres = [known_mean(about["positions"][places], 0) for places in members]
                about |= {"names": list(study.regions), "positions": np.array(centres)}
            index, controls = found[level]
            beyond: dict[str, Any] = {
                name: Tests(**about, **vars(tests)) for name, tests in controls.items()
            }
            levels.append(Level(**about, **vars(index), **beyond))
        return levels
