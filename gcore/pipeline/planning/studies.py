"""The jobs of one study: a set of recordings analysed alike."""

from pathlib import Path

from gcore.base.text import file_stems
from gcore.errors import InputError
from gcore.formats.sheet_events import SheetEvent
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.catalogue import Catalogue, catalogue_of
from gcore.pipeline.planning.contrasts import (
    ContrastInputs,
    plan_contrasts,
    questions_of,
    trials_lead,
)
from gcore.pipeline.planning.costs import report_cost, streaming_cost
from gcore.pipeline.planning.events import other_column_note, study_events
from gcore.pipeline.planning.fits import models_of, plan_order
from gcore.pipeline.planning.hypnograms import hypnogram_notes
from gcore.pipeline.planning.implants import (
    IMPLANTS,
    POOLED_KINDS,
    has_several_implants,
    pools_kinds,
)
from gcore.pipeline.planning.inventory import Inventory
from gcore.pipeline.planning.plan import Job, Plan
from gcore.pipeline.planning.probes import Probe, Probes
from gcore.pipeline.planning.recording_fits import PlannedRecording, RecordingFits, StudyFits
from gcore.pipeline.planning.regions import check_regions, few_regions_note, regions_by_recording
from gcore.pipeline.planning.series import plan_equipment_check, plan_files, plan_synthetic
from gcore.pipeline.planning.sources import plan_filters
from gcore.pipeline.planning.versions import versions_problem
from gcore.pipeline.steps.concluding import Compare, ReportStudy, Setting
from gcore.report.words.terms import counted
from gcore.studies.layout_settings import Labels
from gcore.studies.states import StateRule

# Enough to hold the episodes that a report draws.
_MOST_RECORDINGS_DRAWN = 24


def plan_study(
    plan: Plan, name: str, study: Study, folder: Path, probes: Probes, notes: list[str]
) -> None:
    catalogue = catalogue_of(study, folder, notes)
    paths = catalogue.paths
    events = study_events(study, paths, folder, notes)
    # Only these notes are stored: those on the sheets name files that are no part of the study.
    of_the_study = list(catalogue.passed_over)
    if paths:
        planned = plan_files(plan, study, catalogue, events, folder, probes, of_the_study)
    else:
        planned = plan_synthetic(plan, study, catalogue)
    series = planned.by_recording
    inventory = Inventory(catalogue.attributes, {n: p for n, (_, p) in series.items()}, events)
    check_regions(study, inventory.readable)
    _check_delays(study, inventory.readable)
    regions = regions_by_recording(study, inventory.probes, paths, folder, notes)
    if study.regions_from:
        of_the_study += filter(None, [few_regions_note(regions)])
    if paths:
        passed_over = list(of_the_study)
        if catalogue.filtered_out:
            passed_over.append(f"The config's filters pass over {catalogue.filtered_out} more.")
        plan.found += inventory.describe(name, passed_over, study.labels)
        of_the_study += _notes_on_all(study, inventory, catalogue, folder)
    elif study.contrasts:
        plan.found.append(f"Study '{name}': {counted(len(series), 'synthetic recording')}.")
    # An unreadable recording must not hold up the others.
    readable = [job for job, probe in series.values() if probe.channels]
    order = plan_order(plan, name, study, readable or [job for job, _ in series.values()])
    questions = questions_of(study, catalogue, inventory)
    filters = plan_filters(
        plan, study, series, catalogue.attributes, questions, folder, of_the_study
    )
    notes += of_the_study

    shared = StudyFits(
        name=name,
        study=study,
        order=order,
        most_channels=max(probe.channels for _, probe in series.values()),
        trials_lead=trials_lead(study, questions),
    )
    stems, gathered = file_stems(list(series)), {}
    for recording, (job, probe) in series.items():
        _check_bands(study, job.title, probe)
        to_fit = PlannedRecording(
            name=recording,
            series=job,
            probe=probe,
            labels=_labels(study, events.get(recording)),
            regions=regions[recording],
            spatial_filter=filters.get(recording),
        )
        fits = RecordingFits(plan, shared, to_fit)
        gathered[recording] = fits.gathered()
        notes += [note for note in fits.notes if note not in notes]
        plan.published[f"recordings/{name}/{stems[recording]}.h5"] = gathered[recording].output

    inputs = ContrastInputs(
        recordings={recording: job.path for recording, job in gathered.items()},
        equipment=plan_equipment_check(plan, name, study, planned).path,
        settings=[Setting(m, window) for window in study.window for m in models_of(study, order)],
    )
    contrasts = plan_contrasts(plan, study, questions, catalogue, inventory, inputs, notes)
    comparing = Compare(
        name=name,
        recordings=list(inputs.recordings.values()),
        attributes=[_stored_attributes(study, catalogue.attributes[each]) for each in gathered],
        equipment=inputs.equipment,
        contrasts=[job.path for job in contrasts],
        settings=inputs.settings,
        order=order.path if order else None,
        alpha=study.alpha,
        notes=of_the_study,
        preprocessing=study.preprocessing.model_dump(exclude_defaults=True),
        bands=study.bands,
    )
    _plan_summary(plan, study, comparing, contrasts)


def _labels(study: Study, sheet: list[SheetEvent] | None) -> Labels:
    """Return the rule for a recording's states, with its sheet's events that mark no bad data."""
    rule = StateRule(**study.states.model_dump())
    if sheet is None:
        return Labels(rule)
    is_mark = study.labels.is_mark
    kept = [e for e in sheet if e.label.casefold() in rule.enders or not is_mark(e.label)]
    return Labels(rule, sorted(((e.start, e.end, e.label, e.episode) for e in kept), key=str))


def _stored_attributes(study: Study, attributes: dict[str, str]) -> dict[str, str]:
    """Keep what the contrasts use, since participants.tsv may hold more than should travel."""
    used = ["subject", "session", "task", "run"]
    used += [contrast.by.casefold() for contrast in study.contrasts.values()]
    return {key: attributes[key] for key in used if key in attributes}


def _plan_summary(plan: Plan, study: Study, comparing: Compare, contrasts: list[Job]) -> None:
    """Add the jobs that write the study's file and its report."""
    name, settings = comparing.name, len(comparing.settings)
    cost = streaming_cost(6e5 * settings * len(comparing.recordings))
    # The study's file holds its contrasts.
    of_contrasts = sum(job.cost.stored for job in contrasts)
    compared = plan.add(comparing, name, name, cost.storing(of_contrasts))
    plan.published[f"studies/{name}.h5"] = compared.output
    drawn = comparing.recordings[:_MOST_RECORDINGS_DRAWN]
    figures = len(comparing.contrasts) * settings
    if study.states.around or study.states.named or study.events or not comparing.contrasts:
        figures += 1 + len(drawn)  # of the episodes
    reporting = ReportStudy(study=compared.path, recordings=drawn)
    plan.published[f"report/{name}"] = plan.add(reporting, name, name, report_cost(figures)).output


def _notes_on_all(
    study: Study, inventory: Inventory, catalogue: Catalogue, folder: Path
) -> list[str]:
    recordings = [(catalogue.attributes[name], probe) for name, probe in inventory.probes.items()]
    lasting, instants = inventory.labels()
    notes = [other_column_note(study, catalogue.paths, folder, lasting + instants)]
    notes += hypnogram_notes(study, inventory)
    if pools_kinds([attributes for attributes, _ in recordings]) and not study.contrasts:
        notes.append(POOLED_KINDS)
    if not study.contrasts:  # a contrast refuses that, unless it picks one version itself
        notes.append(
            versions_problem([attributes for attributes, _ in recordings], catalogue.settled)
        )
    if lasting and not study.contrasts and has_several_implants(study, recordings):
        notes.append(IMPLANTS)
    return list(filter(None, notes))


def _check_delays(study: Study, probes: list[Probe]) -> None:
    names = [probe.names for probe in probes if probe.names]
    if study.preprocessing.delays and names:
        from gcore.equipment.delays import require_known_channels  # it loads the kernels

        require_known_channels(study.preprocessing.delays, names)


def _check_bands(study: Study, file: str, probe: Probe) -> None:
    limit = (study.preprocessing.resample or probe.sfreq or 1) / 2
    bands = {f"'{name}'": band for name, band in study.bands.items()}
    if study.sources and study.sources.band:
        bands["of 'sources'"] = study.sources.band
    for name, (_, high) in bands.items():
        if probe.channels and high > limit:
            raise InputError(
                f"The band {name} ends above {limit:g}, half the sampling rate of '{file}'."
                " Lower it, or for a table give 'sfreq'."
            )
