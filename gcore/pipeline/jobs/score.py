"""Score every cell of one simulation against the true network."""

from collections import Counter
from typing import Any

import numpy as np

from gcore.base.notes import reworded, summarise_notes
from gcore.base.series import default_names
from gcore.inference.decisions import EVIDENCE, decide, rule_notes
from gcore.pipeline.jobs.orders import chosen_order, lags_of, recorded_options
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.simulating import FittedCell, Score
from gcore.selectors.options import rules_for
from gcore.selectors.registry import SELECTORS
from gcore.simulation.comparisons import compare_with_reference
from gcore.simulation.scores import score_links
from gcore.simulation.summary import summarise
from gcore.store.files import save
from gcore.store.parts import Fits
from gcore.store.simulation import Cell, RuleScores, SimulationResult


def run(task: Task, work: Score) -> None:
    order = chosen_order(work.order) if work.order else None
    scored = []
    notes = list(order.notes) if order else []
    for fitted in work.cells:
        fits = Fits(fitted.fits)
        cell = _score_cell(fits, fitted, work.alpha)
        scored.append(cell)
        options = recorded_options(fitted.model)
        cell_notes = _notes(cell, fits)
        cell_notes += rule_notes(options, cell.channels, work.correction, work.alpha)
        notes += [reworded(note, f"{cell.title}: {note}") for note in cell_notes]
    settings: dict[str, Any] = {
        "name": work.name,
        "correction": work.correction,
        "alpha": work.alpha,
        "reference": work.reference,
    }
    result = SimulationResult(
        **settings,
        system=work.cells[0].system.kind,
        names=default_names(max(cell.channels for cell in scored)),
        cells=scored,
        summary=summarise(scored),
        comparisons=compare_with_reference(scored, work.reference, work.seed),
        order_curve=order.curve if order else None,
        notes=notes,
        provenance=task.provenance(settings | {"seed": work.seed}),
    )
    save(task.output, result)


def _score_cell(fits: Fits, planned: FittedCell, alpha: float) -> Cell:
    system, model = planned.system, planned.model
    fitted = np.array([not reason for reason in fits.skipped])
    cell = Cell(
        selector=model.selector,
        measure=SELECTORS[model.selector].measure,
        pmax=lags_of(model.pmax),
        samples=planned.samples,
        channels=system.channels,
        realisations=len(fitted),
        not_applicable="" if fitted.any() else fits.skipped[0],
        truth=system.links(),
        true_coefficients=system.coefficients,
        rules=[],
        provenance=fits.provenance,
    )
    if cell.not_applicable:
        return cell
    for name in ("cgci", "pvalue", "selected", "coefficients", "probability", "disagreement"):
        setattr(cell, name, fits.stack(name))
    cell.seconds = fits.seconds

    chosen, total = np.zeros((2, system.channels, system.channels, cell.pmax))
    detections = {
        rule: np.zeros(cell.truth.shape, dtype=np.int64) for rule in rules_for(cell.selector)
    }
    scores: dict[str, list[dict[str, Any]]] = {rule: [] for rule in rules_for(cell.selector)}
    for block in fits.blocks(*EVIDENCE, "selected", "coefficients"):
        chosen += block["selected"].sum(axis=0)
        # One at a time, so that the sum's rounding does not depend on the chunks.
        for coefficients in block["coefficients"]:
            total += np.nan_to_num(coefficients)
        for rule in rules_for(cell.selector):
            detected = decide(block, cell.selector, rule, alpha)
            detections[rule] += detected.sum(axis=0)
            scores[rule].append(score_links(detected, cell.truth))
    cell.term_frequency, cell.mean_coefficients = chosen / fitted.sum(), total / fitted.sum()
    if cell.measure != "CGCI":
        cell.mean_coefficients.fill(np.nan)
    for rule, blocks in scores.items():
        joined = {key: np.concatenate([block[key] for block in blocks]) for key in blocks[0]}
        table = {key: np.where(fitted, column, np.nan) for key, column in joined.items()}
        cell.rules.append(RuleScores(rule=rule, detections=detections[rule], scores=table))
    return cell


def _notes(cell: Cell, fits: Fits) -> list[str]:
    if cell.not_applicable:
        return [f"not applicable. {cell.not_applicable}"]
    failures = Counter(f"not fitted. {reason}" for reason in fits.skipped if reason)
    return summarise_notes(fits.notes + failures, cell.realisations, "realisations")
