"""The part of a study's methods text that describes its tests."""

import numpy as np

from gcore.base.controls import BEYOND_BACKGROUND
from gcore.report.conclusions.contrasts import conclusions_of
from gcore.report.words.terms import (
    capitalised,
    caution_of,
    design_of,
    joined,
    measure_name,
    method_of,
)
from gcore.report.words.verdicts import beyond
from gcore.store.contrast import Contrast, Level
from gcore.store.study import StudyResult

_CORRECTED_AFTER = {
    "fdr": "Benjamini & Hochberg, 1995",
    "max": "Nichols & Holmes, 2002",
    "cluster": "Maris & Oostenveld, 2007",
    "nbs": "Zalesky et al., 2010",
}
_AS_A_WHOLE = (
    "All links were also tested together, by relabelling, with the sum of their squared effects"
    " over the sum of their variances. Replication was the mean correlation of the links' t between"
    " 20 pairs of random halves of the units. The change that would probably have been found was"
    " that with 80% power in the median link, after Bonferroni's correction."
)
_OF_SETTINGS = (
    "A finding was claimed only if it was significant, with one sign, under more than half of the"
    " settings. Their overall p-values were joined by Rüger's rule for that majority."
)


def _deciding(study: StudyResult) -> list[str]:
    """Say which test decided each contrast, and how several settings were joined."""
    conclusions = conclusions_of(study)
    sentences = []
    for control in dict.fromkeys(conclusion.control for conclusion in conclusions):
        names = [f"'{each.contrast.name}'" for each in conclusions if each.control == control]
        if control:
            sentences.append(f"For {joined(names)}, only the test{beyond(control)} decided.")
    if any(len(conclusion.settings) > 1 for conclusion in conclusions):
        sentences.append(_OF_SETTINGS)
    return sentences


def describe_tests(study: StudyResult, of_trials: bool, of_states: bool) -> list[str]:
    sentences = []
    for contrast in study.contrasts:
        if links := contrast.level("links"):
            sentences.append(_contrast(contrast, links))
            if links.spread_ratio:
                sentences.append(
                    f"In '{contrast.name}' with {contrast.selector}, {caution_of(links)}"
                )
    tested = [contrast for contrast in study.contrasts if contrast.levels]
    if tested:
        sentences.append(
            "Strengths and power were tested in the same way, each kind corrected by itself."
        )
        sentences += [_AS_A_WHOLE, *_deciding(study)]
    if any(c.covariates and c.levels[0].test != "t" for c in tested):
        sentences.append(
            "Covariates were columns of a linear model, whose residuals without the tested effect"
            " were relabelled (Freedman & Lane, 1983)."
        )
    if of_states and any(np.isfinite(a.tests["p_t"].astype(float)).any() for a in study.analyses):
        sentences.append(
            "Mean strength and each channel's out-strength were compared between each two states by"
            " the paired t-test and Wilcoxon's signed-rank test, two-sided and with the episode as"
            " the unit; the channels were corrected by the false discovery rate"
            f" ({_CORRECTED_AFTER['fdr']})."
        )
    if sentences:
        sentences += [f"The level was {study.alpha:g}.", *_controls(study, of_trials)]
    return list(dict.fromkeys(sentences))


def _contrast(contrast: Contrast, links: Level) -> str:
    subject = measure_name(contrast.measure)
    if contrast.change:
        subject = f"the change in {subject} ({contrast.change})"
    if contrast.sides:
        words = [f"was compared among {joined(contrast.sides)}"]
    elif contrast.is_shared:
        words = ["was tested against zero"]
    elif contrast.first:
        words = [f"was compared between {contrast.second} and {contrast.first}"]
    else:
        words = [f"was regressed on {contrast.by}"]
    if contrast.times is not None:
        words.append("at each time")
    if contrast.bands:
        words.append("in each band")
    if contrast.where:
        parts = [f"the {key} was {joined(values, 'or')}" for key, values in contrast.where.items()]
        words.append(f"where {joined(parts)}")
    words.append(f"({design_of(contrast, links)}) by a {method_of(contrast, links)}")
    if links.correction in _CORRECTED_AFTER:
        words.append(f"({_CORRECTED_AFTER[links.correction]})")
    return f"{capitalised(subject)} {' '.join(words)}."


def _controls(study: StudyResult, of_trials: bool) -> list[str]:
    of_contrasts = any(level.beyond_background for c in study.contrasts for level in c.levels)
    of_states = any(
        np.isfinite(a.tests[f"{BEYOND_BACKGROUND}_corrected"]).any() for a in study.analyses
    )
    if not (of_contrasts or of_states):
        return ["No control for a changed background or for mixing was made."]
    donors = "another window of the same state"
    if of_trials:
        donors = f"another trial of the same condition, or for states from {donors}"
    sentences = [
        "The tests, except Wilcoxon's and those of power, were repeated under two controls. Against"
        " a changed background, each fit's index was reduced by that of a surrogate in which every"
        f" channel came from {donors}.",
        "Against instantaneous mixing, half the difference between a link and its reverse was"
        " reduced by the same in time-reversed data (Winkler et al., 2016); for the mean strength,"
        " the index itself was. A difference counted as beyond mixing if it was significant under"
        " both controls, with the same sign.",
    ]
    if any(c.tested_measure.is_antisymmetric for c in study.contrasts):
        sentences.append(
            "A measure that is itself a time-reversal contrast needed no control, except that of"
            " trials against an evoked response."
        )
    return sentences
