"""The jobs of one study: a set of recordings analysed alike."""

from pathlib import Path
from typing import Any

from gcore.errors import InputError
from gcore.pipeline.config.study import Study
from gcore.pipeline.planning.catalogue import Catalogue, catalogue_of
from gcore.pipeline.planning.contrasts import plan_contrasts, questions_of, trials_lead
from gcore.pipeline.planning.costs import report_cost, streaming_cost
from gcore.pipeline.planning.events import other_column_note, study_events
from gcore.pipeline.planning.fits import plan_order
from gcore.pipeline.planning.implants import (
    IMPLANTS,
    POOLED_KINDS,
    has_several_implants,
    pools_kinds,
)
from gcore.pipeline.planning.inventory import Inventory
from gcore.pipeline.planning.plan import Plan
from gcore.pipeline.planning.probes import Probe, Probes
from gcore.pipeline.planning.recording_files import file_stems
from gcore.pipeline.planning.recording_fits import RecordingFits
from gcore.pipeline.planning.regions import check_regions, few_regions_note, regions_by_recording
from gcore.pipeline.planning.series import plan_equipment_check, plan_files, plan_synthetic
from gcore.pipeline.planning.sources import plan_filters
from gcore.pipeline.planning.versions import versions_problem
from gcore.report.wording import counted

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
        series = plan_files(plan, study, catalogue, events, folder, probes, of_the_study)
    else:
        series = plan_synthetic(plan, study, catalogue)
    inventory = Inventory(catalogue.attributes, {n: p for n, (_, p) in series.items()}, events)
    check_regions(study, inventory.readable)
    _check_delays(study, inventory.readable)
    regions = regions_by_recording(study, {name: paths.get(name) for name in series}, folder, notes)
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
    layout = {"window": min(study.window), "detrend": study.preprocessing.detrend}
    order = plan_order(plan, name, study, readable or [job for job, _ in series.values()], layout)
    widest = max(probe.channels for _, probe in series.values())
    questions = questions_of(study, catalogue)
    filters = plan_filters(
        plan, study, series, catalogue.attributes, questions, folder, of_the_study
    )
    notes += of_the_study

    of_trials = trials_lead(study, catalogue)
    bad_labels = study.labels
    enders = {label.casefold() for label in study.states.until}
    stems, gathered = file_stems(list(series)), {}
    for recording, (job, probe) in series.items():
        _check_bands(study, job.title, probe)
        labels = study.model_dump(include={"states"})
        if recording in events:
            rows = (
                [e.start, e.end, e.label, e.episode]
                for e in events[recording]
                if e.label.casefold() in enders or not bad_labels.is_mark(e.label)
            )
            labels["events"] = sorted(rows, key=str)
        shared = (widest, filters.get(recording), of_trials, regions[recording])
        fits = RecordingFits(plan, study, job, probe, order, labels, *shared)
        notes += [note for note in fits.notes if note not in notes]
        settings = study.model_dump(include={"correction", "alpha", "bands"}) | labels
        settings |= {"name": recording, "study": name} | fits.settings
        by_channel = len(fits.analyses) * probe.duration / study.step * probe.channels
        cost = streaming_cost((probe.samples + 2 * by_channel) * probe.channels, 4 * by_channel)
        gathered[recording] = plan.add(
            "gather", recording, job.title, settings, [job, *fits.jobs], cost=cost, order=order
        )
        plan.published[f"recordings/{name}/{stems[recording]}.h5"] = gathered[recording].output

    titles = [{key: spec[key] for key in ("options", "window")} for spec in fits.analyses]
    equipment = plan_equipment_check(plan, name, study, series)
    contrasts = plan_contrasts(
        plan,
        study,
        catalogue,
        gathered,
        equipment,
        inventory,
        titles,
        order,
        notes,
    )
    # Only what the contrasts use is stored: participants.tsv may hold more than should travel.
    used = [
        "subject",
        "session",
        "task",
        "run",
        *(c.by.casefold() for c in study.contrasts.values()),
    ]
    attributes: list[dict[str, Any]] = [
        {key: about[key] for key in used if key in about}
        for about in map(catalogue.attributes.__getitem__, gathered)
    ]
    settings = {"name": name, "analyses": titles, "alpha": study.alpha, "attributes": attributes}
    settings["notes"] = of_the_study
    cost = streaming_cost(3e5 * len(titles) * len(gathered))
    inputs = [*gathered.values(), equipment, *contrasts]
    compared = plan.add("compare", name, name, settings, inputs, cost=cost, order=order)
    drawn = [compared, *list(gathered.values())[:_MOST_RECORDINGS_DRAWN]]
    with_episodes = study.states.around or study.states.named or study.events or not contrasts
    figures = len(contrasts) * len(titles) + len(drawn) * bool(with_episodes)
    plan.published[f"studies/{name}.h5"] = compared.output
    plan.published[f"report/{name}"] = plan.add(
        "report", name, name, {"kind": "study"}, drawn, cost=report_cost(figures)
    ).output


def _notes_on_all(
    study: Study, inventory: Inventory, catalogue: Catalogue, folder: Path
) -> list[str]:
    recordings = [(catalogue.attributes[name], probe) for name, probe in inventory.probes.items()]
    lasting, instants = inventory.labels()
    notes = [other_column_note(study, catalogue.paths, folder, lasting + instants)]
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
