"""The findings of a study or a simulation, each in one sentence for the end of a run."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gcore.base.columns import to_rows
from gcore.base.controls import BEYOND_BACKGROUND, BEYOND_MIXING
from gcore.base.notes import Kind, of_kind
from gcore.report.words.terms import counted, model_name
from gcore.report.words.verdicts import (
    doubt_sentence,
    findings,
    standing,
    tally,
    verdict_of_row,
    with_clause,
)
from gcore.store.contrast import Contrast
from gcore.store.simulation import SimulationResult
from gcore.store.study import StudyResult

# How a finding is introduced, by the most demanding test that it passes.
_STANDINGS = {
    BEYOND_MIXING: "Beyond background and mixing",
    BEYOND_BACKGROUND: "Nothing is beyond mixing. Beyond background",
    "": "Nothing is beyond background. In the index alone",
}


def study_headlines(study: StudyResult) -> list[str]:
    """Return a line for each tested contrast; or without contrasts, for each pair of states."""
    if not study.contrasts:
        return _state_headlines(study)
    lines = []
    for contrast in study.contrasts:
        if contrast.levels:
            peers = [other for other in study.contrasts if other.name == contrast.name]
            about = [] if contrast.overall else [contrast.comparison]
            if len(peers) > 1:
                about.append(model_name(contrast, peers, briefly=True))
            title = f"{contrast.name} ({'; '.join(about)})" if about else contrast.name
            lines.append(f"{title}: {_outcome(contrast)}")
    return lines


def _outcome(contrast: Contrast) -> str:
    if not (found := findings(contrast, most=1)):
        if of_kind(contrast.notes, Kind.TOO_FEW_UNITS):
            return "There are too few units or permutations for any difference to be significant."
        return "No link or strength differs significantly."
    if contrast.doubt:
        return doubt_sentence(contrast.doubt)
    clearest, level = found[0], found[0].level
    change = with_clause(clearest.change, clearest.disagreement)
    example = f"The clearest: {clearest.name}, {change}."
    control = list(level.tests)[standing(level)[clearest.at] - 1]
    background = level.beyond_background
    is_controlled = background is not None and np.isfinite(background.corrected[clearest.at])
    opening = _STANDINGS[control] if is_controlled else "Significant, without controls"
    if level.correction == "none":
        opening += " (not corrected for the number of tests)"
    passed = tally(contrast, control)
    outcome = f"{opening}: {passed}. {example}"
    if control == BEYOND_MIXING and (more := tally(contrast, BEYOND_BACKGROUND)) != passed:
        outcome += f" Beyond background, with those: {more}."
    return outcome


def _state_headlines(study: StudyResult) -> list[str]:
    lines = []
    for analysis in study.analyses:
        model = model_name(analysis, study.analyses, briefly=True)
        for test in to_rows(analysis.tests):
            if test["episodes"]:
                outcome = _state_outcome(test, study.alpha)
                lines.append(f"{test['second']} − {test['first']} ({model}): {outcome}")
    if not lines and len(study.states) > 1:
        return ["No two states could be compared."]  # a note says why
    return lines or ["Nothing was compared. To test a difference, add 'contrasts' to the config."]


def _state_outcome(test: Mapping[str, Any], alpha: float) -> str:
    """The direction and the p-value are those of the test that the verdict rests on."""
    if not np.isfinite(test["p_t"]):
        return str(test["remark"] or "No test.")
    opening = f"Over {counted(test['episodes'], 'episode')}, the mean strength"
    difference, pvalue = test["mean_second"] - test["mean_first"], test["p_t"]
    verdict = verdict_of_row(test, pvalue <= alpha)
    if test.get(BEYOND_BACKGROUND):
        difference = test[f"{BEYOND_BACKGROUND}_difference"]
        pvalue = test[f"{BEYOND_BACKGROUND}_corrected"]
        opening += " less its background"
    elif pvalue > alpha:
        return f"{opening} does not differ significantly (p = {pvalue:.2g})."
    if test.get("doubt"):
        return doubt_sentence(test["doubt"])
    way = "higher" if difference > 0 else "lower"
    return f"{opening} is {way} (p = {pvalue:.2g}). That is {verdict}."


def simulation_headlines(simulation: SimulationResult) -> list[str]:
    """Return a line for each setting, with the selectors ranked by their MCC."""
    settings: dict[str, dict[str, float]] = {}
    for row in to_rows(simulation.summary):
        if (row["rule"], row["score"]) == (simulation.correction, "mcc") and row["realisations"]:
            setting = f"{row['channels']} channels, {row['samples']} samples, pmax {row['pmax']}"
            settings.setdefault(setting, {})[row["selector"]] = row["mean"]
    lines = []
    for setting, scores in settings.items():
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)
        listed = ", ".join(f"{selector} {scores[selector]:.2f}" for selector in ranked)
        lines.append(f"{setting}: MCC (1 is the true network) {listed}.")
    return lines
