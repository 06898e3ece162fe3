"""Each conclusion in sentences. The page, the terminal and the viewer all use these."""

import numpy as np

from gcore.base.means import known_mean
from gcore.base.notes import Kind, of_kind
from gcore.base.text import plain_number
from gcore.measures.formula import Basis
from gcore.measures.registry import Nodes
from gcore.recordings.labels import short_labels
from gcore.report.conclusions.contrasts import Conclusion, Finding
from gcore.report.conclusions.settings import majority
from gcore.report.conclusions.states import StateConclusion
from gcore.report.words.terms import (
    capitalised,
    counted,
    design_of,
    joined,
    measure_name,
    measure_title,
    model_name,
    plural,
)
from gcore.report.words.verdicts import (
    beyond,
    direction,
    doubt_sentence,
    finding_name,
    p_text,
    tally,
)
from gcore.store.study import StudyResult

_UNCONTROLLED = "There is no control, so a changed background or mixing may explain that."
# A correlation between halves below the first hardly repeats, and one from the second does well.
_IN_PART, _WELL = 0.2, 0.5
_MOST_CHANNELS_NAMED = 4


def question(conclusion: Conclusion) -> str:
    """Name a contrast with what it compares. A pair of levels says that in its name."""
    contrast = conclusion.contrast
    if contrast.is_shared and contrast.where:
        picked = [f"{key} {joined(values, 'or')}" for key, values in contrast.where.items()]
        return f"{contrast.name} ({joined(picked)})"
    if contrast.overall or contrast.is_shared:
        return contrast.name
    return f"{contrast.name} ({contrast.comparison})"


def answer(conclusion: Conclusion) -> str:
    """Say what a contrast shows, by the test that decides and by no other."""
    contrast = conclusion.contrast
    if not conclusion.is_tested:
        return " ".join(of_kind(contrast.notes, Kind.NO_TEST)) or "No test."
    if conclusion.is_in_doubt:
        return doubt_sentence(contrast.doubt)
    if not conclusion.shows_something:
        return _nothing_found(conclusion)
    sentences = [_findings(conclusion) if conclusion.findings else _only_overall(conclusion)]
    if contrast.levels[0].correction == "none":
        sentences.append("That is not corrected for the number of tests.")
    # Net flow is its own control.
    if not conclusion.control and contrast.tested_measure.basis is not Basis.STATES:
        sentences.append(_UNCONTROLLED)
    return " ".join(sentences)


def _nothing_found(conclusion: Conclusion) -> str:
    contrast = conclusion.contrast
    if of_kind(contrast.notes, Kind.TOO_FEW_UNITS):
        return "There are too few units or permutations for any difference to be significant."
    what = "difference"
    if contrast.is_shared:
        what = "shared flow"
    elif contrast.scores is not None:
        what = f"relation to {contrast.by}"
    outcome = "holds under most settings" if any(conclusion.found) else "was found"
    sentence = f"No {what}{beyond(conclusion.control)} {outcome}"
    # Hum and delays hide real links too.
    return f"{sentence}, but {contrast.doubt}." if contrast.doubt else f"{sentence}."


def _findings(conclusion: Conclusion) -> str:
    contrast, clearest = conclusion.contrast, conclusion.findings[0]
    what, count = tally(contrast, conclusion.findings)
    ending = "s" if count == 1 else ""
    if contrast.is_shared:
        opening = f"The {plural(contrast.unit)} share {what}"
    elif contrast.scores is not None:
        opening = f"{capitalised(what)} follow{ending} {contrast.by}"
    else:
        opening = f"{capitalised(what)} differ{ending}"
    name = finding_name(clearest)
    if len(clearest.claim.nodes) < 2:
        name = f"the {name[0].lower()}{name[1:]}"
    way = direction(contrast, clearest.claim)
    example = f"{capitalised(name) if len(clearest.claim.nodes) < 2 else name} is {way}"
    if len(conclusion.findings) > 1:
        example = f"The clearest, {name}, is {way}"
    numbers = _numbers(conclusion, clearest)
    return f"{opening}{beyond(conclusion.control)}. {example} ({numbers})."


def _numbers(conclusion: Conclusion, finding: Finding) -> str:
    parts = [f"{size_title(conclusion).lower()} {number_text(finding.number('difference'))}"]
    if finding.interval:
        low, high = map(number_text, finding.interval)
        parts.append(f"{interval_title(conclusion.alpha)} {low} to {high}")
    kind = "p" if finding.tests.correction == "none" else "corrected p"
    parts.append(f"{kind} = {p_text(finding.number('corrected'), conclusion.alpha)}")
    return ", ".join(parts)


def size_title(conclusion: Conclusion) -> str:
    """Name what a contrast's ``difference`` holds."""
    contrast = conclusion.contrast
    if contrast.is_shared:
        return "Mean"
    if contrast.sides:
        return "Largest difference"
    return "Difference" if contrast.scores is None else "Slope"


def interval_title(alpha: float) -> str:
    return f"{100 * (1 - alpha):.10g}% interval"


def number_text(value: float) -> str:
    return plain_number(value, 2).replace("-", "−")


def _only_overall(conclusion: Conclusion) -> str:
    return f"{_overall(conclusion)[:-1]}, but no single link or strength stands out."


def _overall(conclusion: Conclusion) -> str:
    contrast, differs = conclusion.contrast, conclusion.differs_overall
    assert conclusion.overall_pvalue is not None
    subject, verb = "the networks", "differ"
    if contrast.is_shared:
        subject, verb = f"the {plural(contrast.unit)}' flows", "agree"
    elif contrast.scores is not None:
        verb = f"follow {contrast.by}"
    outcome = f"{verb}{beyond(conclusion.control)}"
    if not differs:
        outcome = f"do not {verb} significantly"
    pvalue = p_text(conclusion.overall_pvalue, conclusion.alpha)
    return f"Taken as a whole, {subject} {outcome} (p = {pvalue})."


def trust(conclusion: Conclusion) -> list[str]:
    """Say how far an answer can be trusted, in a sentence for each check that could be made."""
    if not conclusion.is_tested:
        return []
    contrast = conclusion.contrast
    sentences = [f"{measure_title(contrast.measure)}; {design_of(contrast, contrast.levels[0])}."]
    if contrast.doubt:
        return sentences
    sentences += [_as_a_whole(conclusion), _replication(conclusion)]
    if not conclusion.findings:
        sentences.append(_detectable(conclusion))
    sentences += [_settings(conclusion), _power(conclusion)]
    return list(filter(None, sentences))


def _as_a_whole(conclusion: Conclusion) -> str:
    is_in_answer = conclusion.differs_overall and not conclusion.findings
    if conclusion.overall_pvalue is None or is_in_answer:
        return ""
    if conclusion.smallest_overall_pvalue > conclusion.alpha:
        units = plural(conclusion.contrast.unit)
        return f"There are too few {units} to test the networks as a whole."
    if conclusion.findings and not conclusion.differs_overall:
        return f"{_overall(conclusion)} That test is weak where only a few links differ."
    return _overall(conclusion)


def _replication(conclusion: Conclusion) -> str:
    if (of_links := conclusion.replication("links")) is None:
        return ""
    contrast = conclusion.contrast
    pattern = "flows" if contrast.is_shared else "differences"
    sentence = (
        f"Between random halves of the {plural(contrast.unit)}, the pattern of {pattern}"
        f" {_repeats(of_links)}"
    )
    if (of_power := conclusion.replication("power")) is not None:
        sentence += f", and that of the channels' power {_repeats(of_power)}"
    if conclusion.differs_overall and not conclusion.findings and round(of_links, 2) < _IN_PART:
        return f"{sentence}. So the study cannot say where the networks differ."
    return f"{sentence}."


def _repeats(correlation: float) -> str:
    rounded = round(correlation, 2) + 0  # the words must agree with the number that is shown
    words = "hardly repeats"
    if rounded >= _IN_PART:
        words = "repeats well" if rounded >= _WELL else "repeats in part"
    return f"{words} (r = {rounded:.2f})".replace("-", "−")


def _detectable(conclusion: Conclusion) -> str:
    contrast, tests = conclusion.contrast, conclusion.tests("links")
    if not tests or tests.detectable is None or not np.isfinite(tests.detectable):
        return ""
    size = f"{number_text(tests.detectable)} in {measure_name(contrast.measure)}"
    what = f"a change of {size}"
    if contrast.is_shared:
        what = f"a mean of {size}"
    elif contrast.scores is not None:
        what = f"a slope of {size}"
    sentence = f"In one typical link, the study would probably have found {what}"
    typical = float(known_mean(np.abs(contrast.levels[0].second[()]).ravel(), 0))
    if typical > 0 and contrast.scores is None and not contrast.change:
        sentence += f", which is {plain_number(tests.detectable / typical, 2)} times the mean link"
    return f"{sentence}. It says little about smaller ones."


def _power(conclusion: Conclusion) -> str:
    power = conclusion.contrast.level("power")
    if not power or not power.significant.any():
        return ""
    changed = len(set(np.nonzero(power.significant)[-1]))
    nodes = "channel" if conclusion.contrast.tested_measure.nodes is Nodes.CHANNELS else "region"
    verb = "differs" if conclusion.contrast.scores is None else f"follows {conclusion.contrast.by}"
    sentence = f"The power {verb} in {changed} of the {counted(len(power.names), nodes)}"
    if conclusion.shows_something:
        return f"{sentence}. That alone can change how strong a real link looks."
    return f"{sentence}."


def _settings(conclusion: Conclusion) -> str:
    count = len(conclusion.settings)
    claims = {finding.claim for found in conclusion.found for finding in found}
    if count < 2:
        return ""
    if not claims:
        return f"None of the {count} settings shows a link or a strength."
    rule = "both settings" if count == 2 else f"at least {majority(count)} of the {count} settings"
    sentence = (
        f"A finding counts only if it holds under {rule}: {len(conclusion.findings)} of the"
        f" {len(claims)} that any setting shows."
    )
    shown = model_name(conclusion.contrast, conclusion.settings, briefly=True)
    return f"{sentence} The numbers are those of {shown}." if conclusion.findings else sentence


def state_answer(study: StudyResult, conclusion: StateConclusion) -> str:
    """Say what two states show, by the test that decides and by no other."""
    row, mean = conclusion.row, conclusion.mean
    if not conclusion.settings:
        return str(row["remark"] or "No test.")
    if row.get("doubt") and (conclusion.mean_differs or conclusion.channels):
        return doubt_sentence(row["doubt"])
    opening = f"Over {counted(row['episodes'], 'episode')}, the mean strength"
    numbers = f"difference {number_text(mean.difference)}, p = {p_text(mean.pvalue, study.alpha)}"
    if conclusion.mean_differs:
        way = "higher" if mean.difference > 0 else "lower"
        sentences = [f"{opening} is {way} in '{row['second']}'{beyond(mean.control)} ({numbers})."]
    elif mean.pvalue > study.alpha:
        sentences = [f"{opening} does not differ{beyond(mean.control)} ({numbers})."]
    else:
        sentences = [f"{opening} goes one way under some settings, and the other under others."]
    labels = dict(zip(study.names, short_labels(study.names), strict=True))
    for is_higher, way in ((True, "higher"), (False, "lower")):
        if names := [labels[name] for name, up in conclusion.channels if up == is_higher]:
            where = (
                joined(names) if len(names) <= _MOST_CHANNELS_NAMED else f"{len(names)} channels"
            )
            sentences.append(f"The out-strength of {where} is {way}{beyond(mean.control)}.")
    if conclusion.mean_differs or conclusion.channels:
        if conclusion.settings > 1:
            sentences.append(f"That holds under most of the {conclusion.settings} settings.")
        if not mean.control:
            sentences.append(_UNCONTROLLED)
    elif row.get("doubt"):  # hum and delays hide real changes too
        sentences.append(f"But {row['doubt']}.")
    return " ".join(sentences)
