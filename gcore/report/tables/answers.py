"""The tables behind an answer, which the page and the viewer share."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gcore.base.columns import Columns, from_rows
from gcore.report.conclusions.contrasts import Conclusion, Finding
from gcore.report.words.answers import interval_title, size_title
from gcore.report.words.terms import model_name
from gcore.report.words.verdicts import direction, finding_name
from gcore.store.contrast import Contrast


class Table(NamedTuple):
    header: list[str]
    rows: list[list[Any]]


def findings_table(conclusion: Conclusion, findings: Sequence[Finding]) -> Table:
    """List findings with the numbers of their own test. All have one verdict, so it is left out."""
    contrast = conclusion.contrast
    header = ["Finding", "It is", size_title(conclusion)]
    header += [f"{interval_title(conclusion.alpha)} from", "to", "Corrected p"]
    rows = [
        [
            finding_name(finding),
            direction(contrast, finding.claim),
            finding.number("difference"),
            *(finding.interval or (np.nan, np.nan)),
            finding.number("corrected"),
        ]
        for finding in findings
    ]
    return Table(header, rows)


def settings_table(conclusion: Conclusion) -> Table:
    """List which findings each setting shows, those that most settings show first."""
    settings = conclusion.settings
    claims = [{finding.claim for finding in found} for found in conclusion.found]
    every = {finding.claim: finding for found in conclusion.found for finding in found}
    counts = Counter(claim for of_setting in claims for claim in of_setting)
    rows = [
        [
            finding_name(every[claim], with_time=False),
            direction(conclusion.contrast, claim),
            f"{counts[claim]} of {len(settings)}",
            *("●" if claim in of_setting else "" for of_setting in claims),
        ]
        for claim in sorted(every, key=lambda claim: -counts[claim])
    ]
    titles = [model_name(setting, settings, briefly=True) for setting in settings]
    return Table(["Finding", "It is", "Settings", *titles], rows)


def answers_csv(conclusions: Sequence[Conclusion]) -> Columns:
    """Return a row for each contrast and setting: its deciding test, judged as a whole."""
    header = ["contrast", "selector", "pmax", "window", "test", "findings", "overall_pvalue"]
    header += ["replication", "power_replication", "detectable", "joint_pvalue", "shown"]
    rows = []
    for conclusion in conclusions:
        for setting, found in zip(conclusion.settings, conclusion.found, strict=True):
            tests, power = setting.levels[0].tests[conclusion.control], setting.level("power")
            numbers = (
                tests.overall_pvalue,
                tests.replication,
                power.replication if power else None,
                tests.detectable,
                conclusion.overall_pvalue,
            )
            rows.append(
                [
                    *_about(setting, conclusion),
                    len(found),
                    *(np.nan if number is None else number for number in numbers),
                    setting is conclusion.contrast,
                ]
            )
    return from_rows(header, rows)


def findings_csv(conclusions: Sequence[Conclusion]) -> Columns:
    """Return a row for each finding of each setting, with whether the answer claims it."""
    numbers = ["difference", "ci_low", "ci_high", "effect_size", "pvalue", "corrected"]
    header = ["contrast", "selector", "pmax", "window", "test", "level", "finding", *numbers]
    rows = []
    for conclusion in conclusions:
        claimed = {finding.claim for finding in conclusion.findings}
        for setting, found in zip(conclusion.settings, conclusion.found, strict=True):
            rows += [
                [
                    *_about(setting, conclusion),
                    finding.claim.level,
                    finding_name(finding),
                    *map(finding.number, numbers),
                    finding.claim in claimed,
                    setting.doubt,
                ]
                for finding in found
            ]
    return from_rows([*header, "holds", "doubt"], rows)


def _about(setting: Contrast, conclusion: Conclusion) -> list[Any]:
    model = [setting.selector, setting.pmax, setting.window]
    return [setting.name, *model, conclusion.control or "index"]
