"""The words for measures, corrections and designs, which the report and the viewer share."""

from collections.abc import Sequence
from typing import Any

from gcore.base.text import plain_number
from gcore.measures.registry import INDEX, MEASURES, key_of

COARSE = (
    "Sources are placed only coarsely, and each true link has ghosts around it. Claim lobes, not"
    " regions."
)
CORRECTIONS = {
    "fdr": "the false discovery rate",
    "max": "the maximum statistic",
    "cluster": "the largest cluster mass",
    "nbs": "the network-based statistic",
    "none": "",
}
# The rules that decide which links of one network count.
RULE_TITLES = {
    "fdr": "False discovery rate",
    "none": "Not corrected",
    "positive": "Index > 0",
    "half": "Link probability > ½",
}


def measure_name(stored: str) -> str:
    """Turn what a result file calls a measure, with any band, into words."""
    if (key := key_of(stored)) == INDEX:
        return stored
    return MEASURES[key].name + stored.removeprefix(key)


def measure_title(stored: str) -> str:
    """Return a measure's name as it begins a sentence or labels an axis."""
    return capitalised(measure_name(stored))


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, this leaves 'CGCI' as it is."""
    return text[:1].upper() + text[1:]


def model_name(model: Any, peers: Sequence[Any], briefly: bool = False) -> str:
    """Name a model by its selector, and by the settings in which it differs from its peers."""
    parts = [model.selector if briefly else f"Selector {model.selector}"]
    if len({peer.pmax for peer in peers}) > 1:
        parts.append(f"lags up to {model.pmax}")
    if len({peer.window for peer in peers}) > 1:
        parts.append(f"windows of {model.window:g}")
    return ", ".join(parts)


def joined(words: Sequence[Any], last: str = "and") -> str:
    distinct = list(dict.fromkeys(map(str, words)))
    return (
        f"{', '.join(distinct[:-1])} {last} {distinct[-1]}"
        if len(distinct) > 1
        else "".join(distinct)
    )


def plural(noun: str) -> str:
    """Return 'subjects', or 'packs of trials'."""
    head, of, rest = noun.partition(" of ")
    return f"{head}s{of}{rest}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def effect_name(contrast: Any, measure: str) -> str:
    """Return the name of what a contrast's ``difference`` holds."""
    if contrast.is_shared:
        return f"Mean {measure}"
    if contrast.sides:
        return f"Largest difference in {measure}"
    return f"Difference in {measure}" if contrast.first else f"Slope of {measure}"


def design_of(contrast: Any, tests: Any) -> str:
    sizes = [len(contrast.first_units), len(contrast.second_units)]
    if contrast.sides:
        sizes = [int((contrast.unit_sides == side).sum()) for side in range(len(contrast.sides))]
    words = counted(sizes[-1], contrast.unit)
    if contrast.is_shared:
        words += ", against zero"
    elif tests.paired:
        words += ", paired"
    elif contrast.scores is None:
        words = f"{', '.join(map(str, sizes[:-1]))} and {words}, unpaired"
    return f"{words}, allowing for {joined(contrast.covariates)}" if contrast.covariates else words


def method_of(contrast: Any, tests: Any) -> str:
    statistic = "paired t" if tests.paired else "Welch's t"
    if contrast.scores is not None:
        statistic = "the slope's t"
    elif contrast.is_shared:
        statistic = "one-sample t"
    if tests.test == "t":
        test = f"{statistic}-test" if contrast.scores is None else "t-test of the slope"
        if contrast.sides:
            test += " of each two levels, of which the smallest p was corrected after Bonferroni"
    else:
        if contrast.sides:
            statistic = f"the root mean square of {statistic} over all pairs of levels"
        draws = f"{'all ' if tests.exact else ''}{tests.permutations:,} relabellings"
        test = f"permutation test of {statistic} ({draws})"
    correction = CORRECTIONS[tests.correction]
    if tests.threshold:
        correction += f" at a threshold of p < {tests.threshold:g}"
    corrected = f"corrected by {correction}" if correction else "not corrected"
    if contrast.overall:
        corrected = f"counted only where the overall test was significant, and {corrected}"
    return f"two-sided {test}, {corrected}"


def caution_of(tests: Any) -> str:
    """Say why tests that have a ``spread_ratio`` were made more cautious."""
    cause = "the differences were skewed"
    if tests.spread_ratio > 1:
        cause = f"the units' spreads differed by a factor of {plain_number(tests.spread_ratio, 2)}"
    return f"{cause} over all links or a channel's, so t was reduced by what that adds to its tail."
