"""The jobs that answer a study's contrasts."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gcore.errors import InputError, suggest
from gcore.measures.formula import Basis
from gcore.measures.registry import INDEX, MEASURES, Nodes
from gcore.pipeline.config.study import EVENT_WORDS, Contrast, Study
from gcore.pipeline.planning.catalogue import Catalogue
from gcore.pipeline.planning.confounds import model_notes
from gcore.pipeline.planning.costs import Cost, contrast_cost
from gcore.pipeline.planning.design_notes import design_notes
from gcore.pipeline.planning.implants import IMPLANTS, has_several_implants, require_one_kind
from gcore.pipeline.planning.inventory import Inventory
from gcore.pipeline.planning.likely_design import describe_design
from gcore.pipeline.planning.plan import Job, Plan
from gcore.pipeline.planning.probes import Probe
from gcore.pipeline.planning.spellings import similar_values_note, value_meant, values_of
from gcore.pipeline.planning.versions import versions_problem
from gcore.pipeline.steps.concluding import AnswerContrast, Setting
from gcore.recordings.intervals import AFTER, BEFORE, DURING
from gcore.selectors.options import AUTO, MIN_ROWS
from gcore.studies.covariates import as_numbers
from gcore.studies.questions import LABEL, Question
from gcore.studies.values import picked_labels

_POWER = "power"
_CORTICAL_REGIONS = 68
_OVERALL_DRAWS = 1000  # it stops early where nothing differs


class ContrastInputs(NamedTuple):
    """What all of a study's contrasts read."""

    recordings: dict[str, Path]
    equipment: Path
    settings: list[Setting]


def plan_contrasts(
    plan: Plan,
    study: Study,
    asked: list[Question],
    catalogue: Catalogue,
    inventory: Inventory,
    inputs: ContrastInputs,
    notes: list[str],
) -> list[Job]:
    """Add a job for each question that the config asks, and for each that follows from it."""
    recordings = {name: catalogue.attributes[name] for name in inputs.recordings}
    probes, questions = list(inventory.probes.values()), []
    for question in asked:
        name = question.name
        doubts = design_notes(question, recordings, bool(study.recordings))
        try:
            _require_one_version(question, catalogue.settled, list(recordings.values()))
            doubts += model_notes(question, list(recordings.values()))
            doubts += _spelling_notes(question, catalogue)
        except InputError as error:
            raise InputError(f"In the contrast '{name}': {error}") from None
        notes += [f"Contrast '{name}': {doubt}" for doubt in doubts]
        plan.found.append(describe_design(question, study, inventory))
        questions += _variants(replace(question, notes=doubts), study)
    if trials := study.trials:
        course = Question("", LABEL, [], [], of_trials=True, over_time=True, against_baseline=True)
        if any(question.of_trials and question.test == "t" for question in questions):
            course = replace(course, test="t")
        found = {name.casefold(): name for probe in probes for name in probe.conditions}
        for event in trials.events or found.values():
            sides: dict[str, Any] = {
                "first": [event],
                "second": [event],
                "baseline": trials.baseline,
            }
            question = replace(course, name=f"{event} against baseline", **sides)
            _require_one_version(question, catalogue.settled, list(recordings.values()))
            questions += [question, *_repeats(question, study)]
    if len({question.name.casefold() for question in questions}) < len(questions):
        raise InputError("Two contrasts share a name. Rename one.")
    jobs = []
    for question in questions:
        used = [
            pair for pair in zip(recordings.values(), probes, strict=True) if question.uses(pair[0])
        ]
        if question.by != "datatype":
            require_one_kind(question.name, [attributes for attributes, _ in used])
        if MEASURES[question.measure].nodes is not Nodes.REGIONS and has_several_implants(
            study, used
        ):
            question = replace(question, notes=[*question.notes, IMPLANTS])
        keys = {"subject", question.by, *question.where, *question.columns_needed}
        attributes = [
            {k: v for k, v in about.items() if k in keys} for about in recordings.values()
        ]
        work = AnswerContrast(
            recordings=list(inputs.recordings.values()),
            attributes=attributes,
            equipment=inputs.equipment,
            settings=inputs.settings,
            question=question,
            regions=study.regions,
            alpha=study.alpha,
            seed=study.seed,
        )
        cost = _cost(question, study, probes, len(inputs.settings))
        jobs.append(plan.add(work, question.name, f"contrast {question.name}", cost))
    return jobs


def _require_one_version(
    question: Question, settled: list[str], recordings: list[dict[str, str]]
) -> None:
    used = list(filter(question.uses, recordings))
    if problem := versions_problem(used, [*settled, *question.spellings]):
        raise InputError(problem)


def _spelling_notes(question: Question, catalogue: Catalogue) -> list[str]:
    """Say which spellings in the contrast's columns count as one value, and which look alike."""
    notes = []
    for key in sorted({*question.spellings, *question.covariates} - {"subject"}):
        values = values_of(catalogue.attributes.values(), key)
        notes.append(catalogue.joined.get(key, ""))
        if key in question.spellings or as_numbers(key, values) is None:
            named = question.spellings.get(key, {}).values()
            notes.append(similar_values_note(key, values, list(named)))
    return list(filter(None, notes))


def questions_of(study: Study, catalogue: Catalogue, inventory: Inventory) -> list[Question]:
    """Return the contrasts that the config names."""
    event = _only_choice_of_event(study, inventory)
    questions = []
    for name, contrast in study.contrasts.items():
        question = _question(name, contrast, study, catalogue)
        is_of_states = MEASURES[question.measure].basis is Basis.STATES
        if event and not (question.labels or question.of_trials or is_of_states):
            contrast = contrast.model_copy(update={"where": contrast.where | {"event": [event]}})
            question = _question(name, contrast, study, catalogue)
        questions.append(question)
    return questions


def _only_choice_of_event(study: Study, inventory: Inventory) -> str | None:
    """Return the one condition of a study's trials, if no contrast could use single windows."""
    if not (study.trials and inventory.readable):
        return None
    events = study.trials.events or list(inventory.conditions())
    rate = study.preprocessing.resample or max(probe.sfreq or 1 for probe in inventory.readable)
    lowest_order = 1 if AUTO in study.pmax else min(study.pmax)
    are_too_short = round(max(study.window) * rate) - lowest_order < MIN_ROWS
    if len(events) == 1 and (are_too_short or not study.trials.single_windows):
        return events[0]
    return None


def trials_lead(study: Study, questions: list[Question]) -> bool:
    """Whether the study has trials, and asks nothing of a recording's single windows."""
    if not study.trials:
        return False
    asking = [f"the contrast '{question.name}'" for question in questions if not question.of_trials]
    if study.states.around or study.states.named:
        asking.append("'states'")
    if asking and not study.trials.single_windows:
        raise InputError(
            f"'single_windows' is false, but {asking[0]} needs them. A contrast uses the trials"
            " only if it has 'event' in 'by' or in 'where'."
        )
    return not asking


def _cost(question: Question, study: Study, probes: list[Probe], analyses: int) -> Cost:
    measure = MEASURES[question.measure]
    nodes = {
        Nodes.CHANNELS: max(probe.channels for probe in probes),
        Nodes.REGIONS: len(study.regions) or _CORTICAL_REGIONS,
        Nodes.CORTEX: _CORTICAL_REGIONS,
    }
    tests = nodes[measure.nodes] ** 2
    if measure.basis is Basis.JOINT_MODEL and not question.band:
        tests *= len(study.bands)
    fits = sum(probe.duration for probe in probes) / study.step
    if question.over_time and study.trials:
        start, end = study.trials.start, study.trials.end
        stored = max(probe.longest_trial for probe in probes)
        span = stored if start is None or end is None else end - start
        times = max(math.ceil(span / study.step), 1)
        tests, fits = tests * times, fits / times
    draws = _OVERALL_DRAWS + (0 if question.test == "t" else question.permutations or 10_000)
    # The overall test fits each pair of levels, and then each pair is tested by itself.
    draws *= max(len(question.levels) * (len(question.levels) - 1), 1)
    covariates = 2 * (len(question.covariates) + question.adjusts_for_power)
    cost = contrast_cost(len(probes), fits, tests, covariates, draws, 3 if study.controls else 1)
    return replace(cost, seconds=analyses * cost.seconds, stored=analyses * cost.stored)


def _question(name: str, contrast: Contrast, study: Study, catalogue: Catalogue) -> Question:
    columns = dict.fromkeys(key for about in catalogue.attributes.values() for key in about)
    by, where = contrast.by.casefold(), {k.casefold(): v for k, v in contrast.where.items()}
    spellings: dict[str, dict[str, str]] = {}
    change = contrast.change
    factors = [by, *where, *([change.by.casefold()] if change else [])]
    of_events = [key for key in factors if key in EVENT_WORDS and key not in columns]

    def settle(key: str, values: list[str]) -> str:
        if (key == LABEL and key not in columns) or key in of_events:
            return LABEL
        if key not in columns:
            hint = suggest(key, [LABEL, "event", *columns])
            raise InputError(
                f"The contrast '{name}' goes by '{key}', which no recording has. {hint}"
            )
        for value in values:
            meant = value_meant(value, catalogue.attributes.values(), key)
            spellings.setdefault(key, {})[value] = meant
        return key

    covariates = [key.casefold() for key in contrast.covariates]
    with_power = _POWER in covariates and _POWER not in columns
    for key in covariates:
        if key not in columns and key != _POWER:
            hint = suggest(key, [*columns, _POWER])
            raise InputError(
                f"The contrast '{name}' has the covariate '{key}', which no recording has. {hint}"
            )
    settings = contrast.model_dump() | {
        "by": settle(by, contrast.first + contrast.second + contrast.levels) if by else "",
        "where": {settle(key, values): values for key, values in where.items()},
        "covariates": [key for key in dict.fromkeys(covariates) if key in columns],
    }
    if change:
        settings["change"]["by"] = settle(factors[-1], change.first + change.second)
        if settings["change"]["by"] == settings["by"]:
            raise InputError(
                f"The contrast '{name}' and its 'change' both go by '{by}'. Change one."
            )
    question = Question(
        **settings,
        name=name,
        spellings=spellings,
        has_labels=LABEL not in columns,
        adjusts_for_power=with_power,
        of_trials=bool(of_events and study.trials),
    )
    _require_distinct_sides(question)
    if question.is_score and question.by == LABEL:
        raise InputError(
            f"The contrast '{name}' needs 'first' and 'second', or 'levels'. Add them."
        )
    if LABEL not in columns:
        _require_labels(question, study)
    measure = MEASURES[question.measure]
    if question.of_trials and measure.basis is Basis.STATES:
        raise InputError(
            f"The contrast '{name}' cannot use trials, since {measure.name} is stored by state."
            " Give the events a duration and go by 'state', or use another 'measure'."
        )
    return question


def _require_distinct_sides(question: Question) -> None:
    """Two spellings may mean one value."""
    factors = [(question.by, [question.first, question.second, *([v] for v in question.levels)])]
    if change := question.change:
        factors.append((change["by"], [change["first"], change["second"]]))
    for key, sides in factors:
        meant = [
            {
                question.spellings[key][v] if key in question.spellings else v.casefold()
                for v in side
            }
            for side in sides
        ]
        if sum(map(len, meant)) > len(set().union(*meant)):
            raise InputError(
                f"In the contrast '{question.name}', two sides share a value of '{key}'. Give each"
                " its own."
            )


def _require_labels(question: Question, study: Study) -> None:
    """Where the config says which labels there will be."""
    option, known = "states", [BEFORE, DURING, AFTER] if study.states.around else study.states.named
    if question.of_trials and study.trials:
        option, known = "trials", study.trials.events
    for value in question.labels:
        if known and not picked_labels(value, known):
            raise InputError(
                f"The contrast '{question.name}' names '{value}', which '{option}' does not give."
                f" {suggest(value, known)}"
            )


def _variants(question: Question, study: Study) -> list[Question]:
    """Return the question, its repeats for other measures, and for trials those over time."""
    repeats = _repeats(question, study)
    variants = [question, *repeats]
    if question.of_trials:
        # A course in every band would be too many tests; 'band' picks one.
        timed = [q for q in repeats if MEASURES[q.measure].basis is not Basis.JOINT_MODEL]
        for each in (question, *timed):
            variants.append(replace(each, name=f"{each.name} over time", over_time=True))
    return variants


def _repeats(question: Question, study: Study) -> list[Question]:
    """Ask a question of the index again by band, between regions and in sources, where stored."""
    if question.measure != INDEX:
        return []
    return [
        replace(question, name=f"{question.name} {measure.repeats_as}", measure=key)
        for key, measure in MEASURES.items()
        if measure.repeats_as and study.stores(measure)
    ]
