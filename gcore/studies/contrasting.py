"""Answer one question across all the recordings of a study."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.means import known_mean
from gcore.base.notes import Kind, Note
from gcore.errors import InputError, listing
from gcore.inference.controls import Controlled, protected
from gcore.inference.method import Method
from gcore.measures.formula import Basis
from gcore.measures.registry import INDEX, MEASURES, Nodes
from gcore.recordings.labels import members_of
from gcore.store.contrast import Contrast, Level, Tests
from gcore.store.networks import source_states
from gcore.store.nodes import StoredBrain
from gcore.store.recording import ALL_TRIALS, RecordingResult
from gcore.studies.artefacts import unequal_shares_note
from gcore.studies.contrast_notes import ContrastNotes, held_back_note, untested_note
from gcore.studies.covariates import describe
from gcore.studies.equipment import Row, doubt_of, summary_by_side, unequal_equipment_note
from gcore.studies.levels import PLACES, LevelTests, usable_controls
from gcore.studies.observations import Observations
from gcore.studies.predictors import predictors_of
from gcore.studies.questions import Question
from gcore.studies.unit_means import Channels, UnitMeans
from gcore.studies.units import Design, Piece, lay_design


@dataclass(frozen=True)
class Study:
    """The recordings of a study, which are opened one at a time by their number."""

    open: Callable[[int], AbstractContextManager[RecordingResult]]
    attributes: list[dict[str, str]]
    regions: dict[str, list[str]]
    alpha: float
    seed: int
    equipment: Sequence[Row] = ()  # of each recording, if that was checked


class Title(NamedTuple):
    """The measure and the model of a contrast, as its stored result names them."""

    measure: str
    selector: str
    pmax: int
    window: float


class Answer:
    """One contrast, computed from one selector's fits in every recording."""

    def __init__(self, study: Study, question: Question, analysis: int) -> None:
        self._study, self._question, self._analysis = study, question, analysis
        self._measure = MEASURES[question.measure]
        self._channels = Channels()
        self._rates: list[float] = []
        self._times: Floats | None = None
        self._packed = False
        self._doubt = ""
        self._anatomy: StoredBrain | None = None
        self._bands: list[str] = []
        self._notes = ContrastNotes(question, study.attributes)

    def contrasts(self, title: Title) -> list[Contrast]:
        """Return the one contrast, or with several levels the overall test and then each pair's."""
        question = self._question
        found = self._described(question, title)
        try:
            cells = self._pieces()
            design = lay_design(
                cells, question.unit, bool(question.change), question.is_of_recordings
            )
            design.paired |= question.is_shared  # each unit's value is tested against zero
            found.mixed = self._notes.is_mixed or self._measure.has_own_model
            if design.unit == "trial" and self._packed:
                design.unit = "pack of trials"
            found.notes += self._notes.on_labels(cells) + design.notes
            found.artefact_shares = self._notes.artefact_shares(cells)
            found.notes += filter(None, [unequal_shares_note(found.artefact_shares)])
            if self._study.equipment:
                self._compare_equipment(found, cells)
            self._name_units(found, design)
            self._require_units(design)
            links, power = self._means(design)
            links, too_short = usable_controls(links)
            found.notes += too_short
            overall = self._test(found, design, links, power)
        except InputError as error:
            found.notes.append(Note(f"No test. {error}", Kind.NO_TEST))
            return [found]
        found.notes += self._notes.on_fits()
        answers = [found]
        for pair in combinations(range(len(question.levels)), 2):
            first, second = (question.levels[side] for side in pair)
            name = f"{second} − {first} of {question.name}"
            asked = replace(question, name=name, first=[first], second=[second], levels=[])
            answers.append(self._described(asked, title))
            answers[-1].mixed = found.mixed
            answers[-1].overall, answers[-1].notes = question.name, list(found.notes)
            self._name_units(answers[-1], design.of_sides(pair))
            of_pair = [[sides[side] for side in pair] for sides in (links, power)]
            try:
                self._test(answers[-1], design.of_sides(pair), of_pair[0], of_pair[1], overall)
            except InputError as error:
                answers[-1].notes.append(Note(f"No test. {error}", Kind.NO_TEST))
        return answers

    def _described(self, question: Question, title: Title) -> Contrast:
        """Return the contrast's description, before any test is run."""
        covariates = [
            describe(key, [attributes.get(key, "") for attributes in self._study.attributes])
            for key in question.covariates
        ]
        if question.adjusts_for_power:
            covariates.append("the power of each test's own channels")
        ends = [question.change[end] for end in ("second", "first")] if question.change else []
        return Contrast(
            name=question.name,
            by=question.by,
            first="baseline" if question.against_baseline else " + ".join(question.first),
            second=" + ".join(question.second) or question.by,
            sides=question.levels or None,
            change=" − ".join(" + ".join(values) for values in ends) or None,
            covariates=covariates,
            where=question.where,
            baseline=np.ravel(question.baseline).tolist() if question.against_baseline else None,
            unit="",
            first_units=[],
            second_units=[],
            levels=[],
            notes=list(question.notes),
            **title._asdict(),
        )

    def _compare_equipment(self, found: Contrast, cells: list[list[Piece]]) -> None:
        def rows_of(pieces: list[Piece]) -> list[Row]:
            return [self._study.equipment[n] for n in sorted({p.recording for p in pieces})]

        self._doubt = doubt_of([rows_of(cell) for cell in cells])
        sides = {name: rows_of(pieces) for name, pieces in self._question.by_side(cells).items()}
        found.equipment = summary_by_side(sides)
        found.notes += filter(None, [unequal_equipment_note(sides)])

    def _name_units(self, found: Contrast, design: Design) -> None:
        found.unit = design.unit
        if len(design.sides) == 2:
            found.first_units, found.second_units = map(list, design.sides)
        else:
            found.second_units = [name for side in design.sides for name in side]
        if found.sides:
            found.unit_sides = np.repeat(range(len(design.sides)), list(map(len, design.sides)))

    def _observe(self, recording: RecordingResult, measure: str = "") -> Observations:
        return Observations(
            recording,
            self._analysis,
            measure or self._question.measure,
            self._question.band,
            self._question.of_trials,
        )

    def _pieces(self) -> list[list[Piece]]:
        question = self._question
        cells: list[list[Piece]] = [[] for _ in question.cells]
        for number, attributes in enumerate(self._study.attributes):
            with self._study.open(number) as recording:
                seen = self._observe(recording)
                self._notes.add_labels(seen)
                found = question.pieces(number, seen, attributes)
                if seen.without_spectrum.any():
                    every = question.pieces(number, self._observe(recording, INDEX), attributes)
                    self._notes.add_without_spectrum(every, found)
                if any(found):
                    for cell, pieces in zip(cells, found, strict=True):
                        cell += pieces
                    self._learn(seen)
        for pieces, wanted in zip(cells, question.cells, strict=True):
            if not pieces:
                what = " with ".join(map(listing, wanted.values())) or f"'{question.by}'"
                if question.is_shared:
                    what = "any recording"
                absent = f"Nothing was fitted for {what}. Check 'where', and the notes."
                raise InputError(self._notes.on_nothing_fitted() or absent)
        return cells

    def _learn(self, seen: Observations) -> None:
        recording, times = seen.recording, self._question.times(seen)
        self._channels.add(seen.names, seen.positions)
        if self._measure.nodes is Nodes.CORTEX and (sources := source_states(recording)):
            self._anatomy = self._anatomy or sources.anatomy
            if self._anatomy and seen.names != self._anatomy.names:
                raise InputError("The subjects' labels differ. Give all the same cortical regions.")
        self._rates.append(recording.sfreq or 1)
        if not math.isclose(min(self._rates), max(self._rates), rel_tol=1e-3):
            raise InputError("The recordings have different sampling rates. Set 'resample'.")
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
            if self._measure.basis is Basis.STATES:
                name = self._measure.name.capitalize()
                why = f"{name} has one value for each state of a recording: add recordings."
            have = f"the sides have {counts}, and each needs 2"
            if len(design.sides) == 1:
                have = f"there is {counts}, and a test needs 2"
            raise InputError(f"The unit is the {design.unit}, of which {have}. {why}")

    def _means(self, design: Design) -> tuple[list[Floats], list[Floats]]:
        """Return each side's links (units, readings, ..., K, K) and power (units, ..., K)."""
        cells = design.sides + design.before
        wanted: dict[int, list[tuple[int, int, Piece]]] = {}
        for side, units in enumerate(cells):
            for unit, pieces in enumerate(units.values()):
                for piece in pieces:
                    wanted.setdefault(piece.recording, []).append((side, unit, piece))
        links = [UnitMeans(len(units), self._channels, 2) for units in cells]
        power = [UnitMeans(len(units), self._channels, 1) for units in cells]
        for number, placed in wanted.items():
            with self._study.open(number) as recording:
                seen = self._observe(recording)
                for side, unit, piece in placed:
                    rows = piece.rows.reshape(-1, 1 if self._times is None else len(self._times))
                    links[side].add(unit, seen.names, seen.links(rows))
                    power[side].add(unit, seen.names, seen.power(rows))
                    self._notes.add_fits(seen, rows)
        time = 0 if self._times is None else slice(None)
        return (
            _changes([cell.mean()[:, :, time] for cell in links], design),
            _changes([cell.mean()[:, time] for cell in power], design),
        )

    def _is_undirected(self, design: Design) -> bool:
        """An overall test of several sides has no sign, so it loses that of a flow."""
        if self._measure.is_antisymmetric:
            return len(design.sides) > 2
        return not self._measure.is_directed

    def _regions(self) -> dict[str, list[str]]:
        """The groups whose mean links are tested too. Cortical regions are grouped into lobes."""
        if not self._anatomy:
            return {} if self._measure.nodes is Nodes.REGIONS else self._study.regions
        lobes: dict[str, list[str]] = {}
        for name, lobe in zip(self._anatomy.names, self._anatomy.lobes, strict=True):
            lobes.setdefault(lobe, []).append(name)
        return lobes if len(lobes) > 1 else {}

    def _test(
        self,
        found: Contrast,
        design: Design,
        links: list[Floats],
        power: list[Floats],
        overall: dict[str, Controlled] | None = None,
    ) -> dict[str, Controlled]:
        """Fill in the contrast's levels, which are also returned."""
        question, study = self._question, self._study
        settings = (question.test, question.correction, question.permutations)
        method = Method(design.paired, study.alpha, *settings, study.seed, question.threshold)
        timed = ["time"] if self._times is not None else []
        leading = timed + (["band"] if self._bands else [])
        found.anatomy, regions = self._anatomy, self._regions()
        predictors, notes = predictors_of(question, design, study.attributes)
        members = members_of(regions, self._channels.names)
        if empty := [name for name, places in zip(regions, members, strict=True) if not places]:
            notes.append(
                f"The region {listing(empty)} has no channel that was fitted. A bipolar pair counts"
                " only if the region names it, or both its contacts."
            )
        tests = LevelTests(
            method,
            # Bands are too few and too wide to be neighbours, unless the user says so.
            len(leading if method.correction == "cluster" else timed),
            predictors,
            members,
            self._measure.symmetry,
            question.adjusts_for_power,
        )
        levels = tests.of(links, power)
        if levels["links"].plain.correction == "auto":  # it is settled by the links that are tested
            raise InputError("No link has values that vary in two units of each side.")
        if overall:
            levels = {name: protected(level, overall[name]) for name, level in levels.items()}
        for name, (plain, controls) in levels.items():
            about: dict[str, Any] = {"level": name, "axes": leading + PLACES[name]}
            about |= {"names": self._channels.names, "positions": self._channels.positions}
            if "driver" in about["axes"] and self._is_undirected(design):
                about["undirected"] = True
            if self._doubt and name != "power":
                about["doubt"] = self._doubt
            if name == "region_links":
                centres = [known_mean(about["positions"][places], 0) for places in tests.regions]
                about |= {"names": list(regions), "positions": np.array(centres)}
            beyond: dict[str, Any] = {c: Tests(**about, **vars(t)) for c, t in controls.items()}
            found.levels.append(Level(**about, **vars(plain), **beyond))
        found.times, found.bands, found.scores = (
            self._times,
            self._bands or None,
            tests.predictors.score,
        )
        notes += [*found.levels[0].notes, untested_note(found.levels[0].corrected)]
        notes.append(held_back_note(found.levels, self._study.alpha))
        found.notes += [note for note in notes if note and note not in found.notes]
        return levels


def _changes(cells: list[Floats], design: Design) -> list[Floats]:
    """Each side's values, less those that it starts from if a change is compared."""
    sides, starts = cells[: len(design.sides)], cells[len(design.sides) :]
    return list(map(np.subtract, sides, starts)) if starts else sides
