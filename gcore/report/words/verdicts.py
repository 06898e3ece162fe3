"""The words for tests, places and verdicts, which the report and the viewer share."""

from collections.abc import Iterable

import numpy as np

from gcore.base.controls import BEYOND_BACKGROUND, BEYOND_MIXING
from gcore.measures.registry import Nodes
from gcore.recordings.labels import short_labels
from gcore.report.conclusions.cells import Cell
from gcore.report.conclusions.contrasts import Claim, Finding
from gcore.report.words.terms import counted, joined
from gcore.store.contrast import Contrast, Tests

# A level's tests by the name of their control, from the least demanding.
TEST_TITLES = {
    "": "The index",
    BEYOND_BACKGROUND: "Beyond background",
    BEYOND_MIXING: "Beyond mixing",
}
MEANINGS = {
    BEYOND_BACKGROUND: "Beyond background means that unrelated channels with the same spectra"
    " would not show it.",
    BEYOND_MIXING: "Beyond mixing means that neither a change of the channels' spectra nor a"
    " mixture of unrelated sources, as by volume conduction, would show it.",
}
EXPLANATION = (
    f"{' '.join(MEANINGS.values())} Where channels are mixed, only that test decides; elsewhere,"
    " beyond background does."
)
LEVEL_TITLES = {
    "out_strength": "Out-strength",
    "in_strength": "In-strength",
    "mean_strength": "Mean strength",
    "power": "Power",
}


def beyond(control: str) -> str:
    """Return ' beyond mixing' or the like, to follow a verb; or nothing without a control."""
    return f" {TEST_TITLES[control].lower()}" if control else ""


def verdict(control: str, pvalue: float, alpha: float, doubt: str | None = None) -> str:
    """Word the outcome of one test, to stand beside that test's own numbers."""
    if np.isnan(pvalue):
        return "not tested"
    if pvalue > alpha:
        return f"not{beyond(control) or ' significant'}"
    words = beyond(control).strip() or "significant, without a control"
    return f"{words}, but {doubt}" if doubt else words


def p_text(pvalue: float, alpha: float) -> str:
    """Round a p-value, but never to the other side of alpha."""
    for digits in range(2, 17):
        text = f"{pvalue:.{digits}g}"
        if (float(text) <= alpha) == (pvalue <= alpha):
            break
    return text


def doubt_sentence(doubt: str) -> str:
    """Return what stands in place of an answer, if hum or delays could explain the findings."""
    return f"All findings are in doubt. Something differs, but {doubt}."


def place_name(tests: Tests, at: Cell) -> str:
    """Name a link, a channel's quantity or the mean. ``at`` may begin with a time and a band."""
    if tests.level == "mean_strength":
        return LEVEL_TITLES[tests.level]
    labels = short_labels(tests.names)
    if tests.level in LEVEL_TITLES:
        return f"{LEVEL_TITLES[tests.level]} of {labels[at[-1]]}"
    between = " – " if tests.undirected else " → "
    return between.join(labels[channel] for channel in at[-2:])


def finding_name(finding: Finding, with_time: bool = True) -> str:
    """Name a finding's place, with any band and time."""
    words = [place_name(finding.tests, finding.at)]
    if finding.claim.band:
        words.append(f"in {finding.claim.band}")
    if with_time and finding.time is not None:
        words.append(f"at {round(finding.time, 6) + 0:g} s")
    return " ".join(words)


def direction(contrast: Contrast, claim: Claim) -> str:
    """Say which way a finding goes, to follow 'is'."""
    if contrast.is_shared:
        if len(claim.nodes) == 2:
            return "a flow in that direction"
        return "a net outflow" if claim.is_higher else "a net inflow"
    if contrast.sides:
        return "not alike"
    way = "higher" if claim.is_higher else "lower"
    if contrast.scores is not None:
        return f"{way} with more {contrast.by}"
    return f"{way} for '{contrast.second}'"


def tally(contrast: Contrast, findings: Iterable[Finding]) -> tuple[str, int]:
    """Count findings in words, as in '2 links and the mean strength'; and return their number.

    A place counts once, in however many bands it is found.
    """
    places = {(finding.claim.level, finding.claim.nodes) for finding in findings}

    def count(*levels: str) -> int:
        return len({nodes for level, nodes in places if level in levels})

    measure = contrast.tested_measure
    link = "flow" if measure.is_antisymmetric else "link"
    node = "channel" if measure.nodes is Nodes.CHANNELS else "region"
    parts = []
    if links := count("links"):
        parts.append(counted(links, link))
    if between := count("region_links"):
        words = f"{counted(between, link)} between {'lobes' if contrast.anatomy else 'regions'}"
        parts.insert(0 if contrast.anatomy else len(parts), words)
    if channels := count("out_strength", "in_strength"):
        quantity = "outflow" if measure.is_antisymmetric else "strength"
        parts.append(f"the {quantity}{'s' * (channels > 1)} of {counted(channels, node)}")
    if mean := count("mean_strength"):
        parts.append("the mean strength")
    return joined(parts), links + between + channels + mean
