"""Compare the states across all episodes of a study."""

from contextlib import ExitStack
from itertools import chain
from typing import Any

from gcore.base.columns import from_rows, to_rows
from gcore.base.notes import NOTABLE_SHARE, Kind, Note, group_notes, kind_of
from gcore.errors import listing
from gcore.measures.registry import INDEX, MEASURES, SPECTRAL_GRANGER, label_of
from gcore.pipeline.jobs.adviser import Adviser
from gcore.pipeline.jobs.kept_open import recording_at
from gcore.pipeline.jobs.orders import chosen_order, recorded_options
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.concluding import Compare
from gcore.store.contrast import Contrasts
from gcore.store.equipment import StudyEquipment
from gcore.store.files import load, save
from gcore.store.schema import text
from gcore.store.study import StateComparison, StudyResult
from gcore.studies.artefacts import artefact_rows
from gcore.studies.caveats import check_rows
from gcore.studies.episodes import Episodes


def run(task: Task, work: Compare) -> None:
    attributes, alpha = work.attributes, work.alpha
    order = chosen_order(work.order) if work.order else None
    analyses: list[dict[str, Any]] = [
        {"options": recorded_options(setting.model), "window": setting.window}
        for setting in work.settings
    ]
    with load(work.equipment, StudyEquipment) as equipment:
        of_equipment = to_rows(equipment.recordings)
    episodes, artefacts = Episodes(), []
    synthetic, sources, checks, recording_notes = False, {}, [], []
    adviser, mixed = Adviser(work), 0
    for path, described, row in zip(work.recordings, attributes, of_equipment, strict=True):
        with recording_at(path) as recording:
            episodes.add(recording, described.get("subject", ""), row)
            adviser.add(recording)
            mixed += recording.is_mixed
            checks += check_rows(recording)
            artefacts += artefact_rows(recording)
            recording_notes += [(recording.name, note) for note in recording.notes]
            synthetic, bands = recording.synthetic, recording.bands["band"].tolist()
            sources[recording.name] = recording.provenance["series"]["settings"]

    def compare(number: int, band: str | None) -> StateComparison:
        options, window = analyses[number]["options"], analyses[number]["window"]
        measure = "spectral Granger" if band else label_of(INDEX, options["selector"])
        title = {"selector": options["selector"], "pmax": options["pmax"], "window": window}
        return episodes.compare((number, band), alpha, measure=measure, **title)

    compared = [compare(number, None) for number in range(len(analyses))]
    with_bands = [
        number
        for number, setting in enumerate(work.settings)
        if MEASURES[SPECTRAL_GRANGER].suits(setting.model.selector)
    ]
    remarks = [
        str(remark) for analysis in compared for remark in analysis.tests["remark"] if remark
    ]
    if episodes.spread_over_files:
        remarks.append(
            f"The episode {listing(sorted(episodes.spread_over_files))} has one state in several"
            " recordings, which were pooled. If these are different episodes, name them apart."
        )
    if work.contrasts:
        remarks = []  # they concern the tables of states, where they stand, and not the contrasts
    elif len(episodes.states) < 2:
        remark = "No states were compared, because the events give fewer than two."
        remarks.append(Note(remark, Kind.NOTHING_COMPARED))
    notes = equipment.notes + work.notes + (order.notes if order else []) + remarks
    settings = {"name": work.name, "alpha": alpha}
    result = StudyResult(
        name=work.name,
        synthetic=synthetic,
        alpha=alpha,
        names=episodes.names,
        positions=episodes.positions,
        states=episodes.states,
        episodes=list(episodes.episodes),
        analyses=compared,
        band_analyses=[compare(number, band) for number in with_bands for band in bands],
        recordings={"recording": text(sources)}
        | {
            key: text(described.get(key, "") for described in attributes)
            for key in dict.fromkeys(chain(*attributes))
        },
        checks=from_rows(list(checks[0]), [list(row.values()) for row in checks]),
        artefacts=from_rows(list(artefacts[0]), [list(row.values()) for row in artefacts]),
        equipment=equipment,
        recording_notes={
            "recording": text(recording for recording, _ in recording_notes),
            "note": text(str(note) for _, note in recording_notes),
            "kind": text(kind_of(note) for _, note in recording_notes),
        },
        mixed=mixed > NOTABLE_SHARE * len(work.recordings),
        order_curve=order.curve if order else None,
        notes=list(dict.fromkeys(notes)),
        provenance=task.provenance(settings, fits={"analyses": analyses}, recordings=sources),
    )
    with ExitStack() as files:
        loaded = [files.enter_context(load(path, Contrasts)) for path in work.contrasts]
        result.contrasts = [contrast for part in loaded for contrast in part.contrasts]
        adviser.fill_in(result)
        doubts = group_notes((c.name, str(note)) for c in result.contrasts for note in c.notes)
        result.notes += [
            Note(f"Contrast {listing(names)}: {note}", Kind.OF_CONTRAST) for names, note in doubts
        ]
        save(task.output, result)
