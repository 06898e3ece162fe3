"""What each finding of a contrast survives, in the words that the report and the viewer share."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gcore.base.arrays import Ints
from gcore.base.controls import BEYOND_BACKGROUND, BEYOND_MIXING
from gcore.measures.registry import Nodes
from gcore.recordings.labels import short_labels
from gcore.report.layout.geometry import is_undirected, not_repeated
from gcore.report.words.terms import counted
from gcore.store.contrast import Contrast, Level, Tests

# A level's tests by the name of their control, from the least demanding.
TEST_TITLES = {
    "": "The index",
    BEYOND_BACKGROUND: "Beyond background",
    BEYOND_MIXING: "Beyond mixing",
}
EXPLANATION = (
    "A difference is beyond background if unrelated channels with the same spectra would not show"
    " it. It is beyond mixing if no instantaneous mixture of unrelated sources would either. On"
    " scalp EEG, claim only what is beyond mixing."
)
LEVEL_TITLES = {
    "out_strength": "Out-strength",
    "in_strength": "In-strength",
    "mean_strength": "Mean strength",
    "power": "Power",
}


class Finding(NamedTuple):
    level: Level
    at: tuple[int, ...]
    name: str
    change: str
    verdict: str
    disagreement: str  # the verdict's last clause, where the index and the controls disagree


def verdict(index: float, background: float | None, mixing: bool) -> str:
    """Say what a difference survives.

    Each number is the sign of a significant difference, or 0. None stands for no control.
    """
    if background is None:
        return "not controlled" if index else "not significant"
    if not background:
        return "not beyond background" if index else "not significant"
    words = "beyond background and mixing" if mixing else "beyond background, not beyond mixing"
    return with_clause(words, _disagreement(index, background))


def _disagreement(index: float, background: float | None) -> str:
    if not background or index == background:
        return ""
    return "the index itself goes the other way" if index else "seen only under the controls"


def with_clause(words: str, clause: str) -> str:
    return f"{words}; {clause}" if clause else words


def verdict_at(level: Level, at: tuple[int, ...], briefly: bool = False) -> str:
    """Return a cell's verdict. ``briefly`` is for a table whose doubt is spelt out above it."""
    if np.isnan(level.corrected[at]):
        return "not tested"
    outcomes = _outcomes(level, at)
    doubt = level.doubt if any(outcomes) else ""
    return with_doubt(verdict(*outcomes), "in doubt" if doubt and briefly else doubt)


def with_doubt(words: str, doubt: str | None) -> str:
    """Add to a verdict that hum or delays could explain the finding."""
    return f"{words}, but {doubt}" if doubt else words


def _outcomes(level: Level, at: tuple[int, ...]) -> tuple[float, float | None, bool]:
    """Return a cell's outcome in each of the three tests, as `verdict` takes them."""
    background, mixing = level.beyond_background, level.beyond_mixing
    if not (background and mixing) or np.isnan(background.corrected[at]):
        return _sign(level, at), None, False
    return _sign(level, at), _sign(background, at), bool(mixing.significant[at])


def _sign(tests: Tests, at: tuple[int, ...]) -> float:
    return float(np.sign(tests.difference[at])) if tests.significant[at] else 0.0


def verdict_of_row(row: Mapping[str, Any], significant: bool) -> str:
    """Return the verdict of a test between states. Files of earlier releases have no controls."""
    index = np.sign(row["mean_second"] - row["mean_first"]) if significant else 0
    if np.isnan(row.get(f"{BEYOND_BACKGROUND}_corrected", np.nan)):
        background, mixing = None, False
    else:
        background = np.sign(row[f"{BEYOND_BACKGROUND}_difference"]) * row[BEYOND_BACKGROUND]
        mixing = row[BEYOND_MIXING]
    doubt = row.get("doubt") if index or background else ""
    return with_doubt(verdict(index, background, mixing), doubt)


def standing(level: Level) -> Ints:
    """Return the number of the most demanding test that each cell passes, or 0 for none."""
    passed = [tests.significant * rank for rank, tests in enumerate(level.tests.values(), 1)]
    return np.asarray(np.max(passed, axis=0) * _not_repeated(level))


def _not_repeated(level: Level) -> Any:
    return not_repeated(level.difference) if "driver" in level.axes else True


def ranked(level: Level) -> Ints:
    """The indices of the tested cells. Those that survive most come first, then the clearest."""
    tested, rank = np.isfinite(level.pvalue) & _not_repeated(level), standing(level)
    deciding, tests = np.maximum(rank - 1, 0), level.tests.values()
    size = np.choose(deciding, [np.nan_to_num(np.abs(each.t)) for each in tests])
    corrected = np.choose(deciding, [each.corrected for each in tests])
    keys = (np.asarray(key)[tested] for key in (-size, corrected, -rank))
    return np.argwhere(tested)[np.lexsort(tuple(keys))]


def place_name(tests: Tests, at: tuple[int, ...]) -> str:
    """Name a link, a channel's quantity or the mean. ``at`` may begin with a time and a band."""
    if tests.level == "mean_strength":
        return LEVEL_TITLES[tests.level]
    labels = short_labels(tests.names)
    if tests.level in LEVEL_TITLES:
        return f"{LEVEL_TITLES[tests.level]} of {labels[at[-1]]}"
    return (" – " if is_undirected(tests.difference) else " → ").join(
        labels[channel] for channel in at[-2:]
    )


def leading_first(contrast: Contrast) -> list[Level]:
    """Return a contrast's levels. Among sources, the lobes come before the regions."""
    lobes = "region_links" if contrast.anatomy else ""
    return sorted(contrast.levels, key=lambda level: level.level != lobes)


def findings(contrast: Contrast, most: int, briefly: bool = False) -> list[Finding]:
    """Return up to ``most`` findings of each level, those that survive most first.

    In a contrast over time, each is given at its peak.
    """
    found = []
    timed = contrast.times is not None
    for level in leading_first(contrast):
        rank = standing(level)
        cells = ranked(level)[: np.count_nonzero(rank) if level.level != "power" else 0]
        peaks: dict[tuple[int, ...], tuple[int, ...]] = {}
        for at in map(tuple, cells.tolist()):
            peaks.setdefault(at[timed:], at)
        for at in list(peaks.values())[:most]:
            deciding = list(level.tests.values())[rank[at] - 1]
            words = [_direction(contrast, deciding.difference[at])]
            if contrast.bands:
                words.append(f"in {contrast.bands[at[timed]]}")
            if contrast.times is not None:
                words.append(f"at {round(contrast.times[at[0]], 6) + 0:g} s")
            change, name = " ".join(words), place_name(level, at)
            index, background, _ = _outcomes(level, at)
            finding = Finding(
                level,
                at,
                name,
                change,
                verdict_at(level, at, briefly),
                _disagreement(index, background),
            )
            found.append((rank[at], finding))
    return [finding for _, finding in sorted(found, key=lambda pair: -pair[0])]


def _direction(contrast: Contrast, difference: float) -> str:
    if contrast.sides:
        return "not alike"
    way = "higher" if difference > 0 else "lower"
    if contrast.scores is not None:
        return f"{way} with more {contrast.by}"
    return f"{way} for '{contrast.second}'"


def doubt_sentence(doubt: str) -> str:
    """Return what stands in place of a headline, if hum or delays could explain the findings."""
    return f"All findings are in doubt. Something differs, but {doubt}."


def tally(contrast: Contrast, control: str) -> str:
    """Count what is significant in one of the tests, as in '2 links, the mean strength'."""

    def count(*levels: str) -> int:
        places: set[tuple[int, ...]] = set()
        for level in filter(None, map(contrast.level, levels)):
            leading = sum(axis in ("time", "band") for axis in level.axes)
            cells = np.argwhere(level.tests[control].significant & _not_repeated(level))
            places |= set(map(tuple, cells[:, leading:]))
        return len(places)

    if not contrast.levels:
        return "no test"
    if control not in contrast.levels[0].tests:
        return "not run"
    parts = []
    node = "channel" if contrast.tested_measure.nodes is Nodes.CHANNELS else "region"
    if links := count("links"):
        parts.append(counted(links, "link"))
    if between := count("region_links"):
        words = f"{counted(between, 'link')} between {'lobes' if contrast.anatomy else 'regions'}"
        parts.insert(0 if contrast.anatomy else len(parts), words)
    if channels := count("out_strength", "in_strength"):
        parts.append(f"the strength of {counted(channels, node)}")
    if count("mean_strength"):
        parts.append("the mean strength")
    if not parts:
        return "nothing"
    return ", ".join(parts) + (" (in doubt)" if contrast.doubt else "")
