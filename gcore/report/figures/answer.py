"""The figure of an answer. It draws the test that decides, and only what that test shows."""

from dataclasses import dataclass, replace

import numpy as np

from gcore.report.conclusions.contrasts import Conclusion, Finding
from gcore.report.figures.canvas import PAGE, SMALL, Canvas, Scale, shortened
from gcore.report.figures.contrasts import draw_course, draw_units
from gcore.report.figures.networks import PAIR_HEIGHT, Network, Nodes
from gcore.report.layout.state_order import StateOrder
from gcore.report.words.terms import effect_name, measure_name
from gcore.report.words.verdicts import beyond, finding_name, p_text
from gcore.store.contrast import Tests

MOST_WITH_UNITS = 4
_MOST_NETWORKS, _MOST_COURSES = 2, 2
_UNITS_HEIGHT, _COURSE_HEIGHT = 48.0, 40.0


@dataclass(frozen=True)
class DrawnNetwork:
    """One matrix of the deciding test: at one time and in one band, where it has those."""

    tests: Tests
    network: Network


def networks_to_draw(conclusion: Conclusion) -> list[DrawnNetwork]:
    """Pick the networks that have the clearest findings, each level and band only once."""
    drawn: dict[tuple[str, str | None], DrawnNetwork] = {}
    for finding in conclusion.findings:
        level, tests, leading = finding.claim.level, finding.tests, finding.at[:-2]
        if len(finding.claim.nodes) == 2 and (level, finding.claim.band) not in drawn:
            claimed = conclusion.claimed(level)[leading]
            network = Network.of(_title(conclusion, finding), tests, leading)
            network = replace(network, significant=claimed, is_distinct=True)
            drawn[level, finding.claim.band] = DrawnNetwork(tests, network)
    # Single cortical regions are not to be claimed, so they are drawn only if no lobes are.
    most = 1 if conclusion.contrast.anatomy else _MOST_NETWORKS
    return list(drawn.values())[:most]


def _title(conclusion: Conclusion, finding: Finding) -> str:
    contrast = conclusion.contrast
    words = ["Shared flows" if contrast.is_shared else shortened(contrast.comparison, 34)]
    if finding.claim.band:
        words.append(f"in {shortened(finding.claim.band, 12)}")
    if finding.time is not None:
        words.append(f"at {round(finding.time, 6) + 0:g} s")
    return " ".join(words)


def findings_to_draw(conclusion: Conclusion) -> list[Finding]:
    """Pick the findings whose single units, or whose courses, are drawn."""
    most = MOST_WITH_UNITS if conclusion.contrast.times is None else _MOST_COURSES
    return conclusion.findings[:most]


def draw_answer(conclusion: Conclusion, order: StateOrder) -> Canvas:
    """Draw the networks that have findings, and below them the units of the clearest findings."""
    contrast, findings = conclusion.contrast, findings_to_draw(conclusion)
    networks, is_timed = networks_to_draw(conclusion), contrast.times is not None
    top = PAIR_HEIGHT * len(networks)
    canvas = Canvas(PAGE, top + (_COURSE_HEIGHT * len(findings) + 4 if is_timed else _UNITS_HEIGHT))
    measure = measure_name(contrast.measure)
    label = effect_name(contrast, measure) + beyond(conclusion.control)
    for number, drawn in enumerate(networks):
        scale = Scale.of_links(shortened(label, 62), [drawn.network.values], signed=True)
        nodes = Nodes(drawn.tests.names, drawn.tests.positions)
        nodes.pair(canvas, drawn.network, scale, PAIR_HEIGHT * number)
    quantity = f"{shortened(measure, 24)}\n{beyond(conclusion.control).strip()}".strip()
    if is_timed:
        _draw_courses(canvas, top, conclusion, quantity, order)
    else:
        _draw_units(canvas, top, conclusion, quantity, order)
    return canvas


def _draw_units(
    canvas: Canvas, top: float, conclusion: Conclusion, quantity: str, order: StateOrder
) -> None:
    contrast = conclusion.contrast
    canvas.panel(0, top + 3, f"Each {contrast.unit}")
    for place, finding in enumerate(findings_to_draw(conclusion)):
        axes = canvas.axes(18 + 41 * place, top + 14, 29, 26)
        draw_units(axes, contrast, finding.tests, finding.at, order)
        pvalue = p_text(finding.number("corrected"), conclusion.alpha)
        axes.set_title(
            f"{shortened(finding_name(finding), 32)}\ncorrected p = {pvalue}", size=SMALL
        )
        axes.axhline(0, color="0.7", linewidth=0.4, zorder=0)
        axes.set_ylabel("" if place else quantity, size=SMALL)


def _draw_courses(
    canvas: Canvas, top: float, conclusion: Conclusion, quantity: str, order: StateOrder
) -> None:
    findings = findings_to_draw(conclusion)
    for row, finding in enumerate(findings):
        canvas.panel(0, top + _COURSE_HEIGHT * row + 3, finding_name(finding, with_time=False))
        axes = canvas.axes(18, top + _COURSE_HEIGHT * row + 7, 140, 27)
        claimed = np.asarray(conclusion.claimed(finding.claim.level))
        draw_course(axes, conclusion.contrast, finding.tests, finding.at[1:], order, claimed)
        axes.set_ylabel(quantity, size=SMALL)
    axes.set_xlabel("Time from the event to the window's centre (s)")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), handlelength=1)
