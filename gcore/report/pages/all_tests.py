"""The contrasts on a study's page."""

from itertools import groupby
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.report.figures.brain import draw_brain
from gcore.report.figures.canvas import Scale
from gcore.report.figures.contrasts import (
    CHANNEL_LEVELS,
    LINKS_OVER_TIME,
    LINKS_WITH_UNITS,
    clearest_links,
    draw_contrast,
    draw_courses,
    featured,
)
from gcore.report.figures.controls import draw_controls
from gcore.report.figures.networks import Network, Nodes
from gcore.report.layout.state_order import StateOrder
from gcore.report.pages.folder import Report
from gcore.report.pages.outflow import show_outflow_changes
from gcore.report.tables.contrasts import controls_table, figure_table
from gcore.report.words.terms import (
    COARSE,
    capitalised,
    caution_of,
    design_of,
    effect_name,
    joined,
    measure_name,
    measure_title,
    method_of,
    model_name,
)
from gcore.report.words.verdicts import (
    EXPLANATION,
    TEST_TITLES,
    doubt_sentence,
    findings,
    leading_first,
    place_name,
    ranked,
    standing,
    tally,
    verdict_at,
)
from gcore.store.contrast import Contrast, Level
from gcore.store.study import StudyResult

_SUMMARY_ROWS, _FEWEST_ROWS, _MOST_ROWS = 3, 5, 30
_MASK = "Dots mark what is significant, and the rest is faded; grey was not tested."
_LEVELS = {"links": "", "region_links": "regions"}


def show_contrasts(report: Report, study: StudyResult) -> None:
    order = StateOrder.of(study)
    for name, group in groupby(study.contrasts, lambda contrast: contrast.name):
        peers = list(group)
        report.heading(name if peers[0].overall else f"{name}: {peers[0].comparison}")
        for index, contrast in enumerate(peers):
            if len(peers) == 1:
                _show(report, contrast, peers, order)
                continue
            with report.folded(model_name(contrast, peers), opened=not index):
                _show(report, contrast, peers, order)


def show_summary(report: Report, study: StudyResult) -> None:
    in_doubt = [c for c in study.contrasts if c.doubt and findings(c, most=1)]
    report.caveats(
        f"{joined([c.name for c in in_doubt if c.doubt == doubt])}: {doubt_sentence(doubt)}"
        for doubt in dict.fromkeys(contrast.doubt for contrast in in_doubt)
    )
    report.text(EXPLANATION)
    overview, rows = [], []
    for contrast in study.contrasts:
        model = model_name(contrast, study.contrasts, briefly=True)
        units = design_of(contrast, contrast.levels[0]) if contrast.levels else ""
        tallies = [tally(contrast, control) for control in TEST_TITLES]
        overview.append(
            [contrast.name, contrast.comparison, model, units, *tallies, len(contrast.notes)]
        )
        rows += [
            [contrast.name, model, found.name, found.change, found.verdict]
            for found in findings(contrast, _SUMMARY_ROWS, briefly=True)
        ]
    report.table(
        ["Contrast", "Comparison", "Model", "Units", *TEST_TITLES.values(), "Caveats"],
        overview,
        caption=f"What is significant at the level {study.alpha:g}. Each contrast is corrected by"
        " itself.",
    )
    if rows:
        report.table(
            ["Contrast", "Model", "Finding", "It is", "Verdict"],
            rows,
            caption=f"Up to {_SUMMARY_ROWS} findings of each kind. The CSV files have all.",
        )


def _show(report: Report, contrast: Contrast, peers: list[Contrast], order: StateOrder) -> None:
    if links := contrast.level("links"):
        measure = measure_title(contrast.measure)
        report.text(f"{measure}; {design_of(contrast, links)}; {method_of(contrast, links)}.")
    if contrast.doubt and findings(contrast, most=1):
        report.caveats([doubt_sentence(contrast.doubt)])
    report.caveats(contrast.notes)
    if links and links.spread_ratio:
        report.text(capitalised(caution_of(links)))
    if contrast.anatomy:
        report.text(COARSE)
    for tests in leading_first(contrast):
        if (suffix := _LEVELS.get(level := tests.level)) is not None:
            alike = [peer.level(level) for peer in peers if peer.measure == contrast.measure]
            label = effect_name(contrast, measure_name(contrast.measure))
            fitted = Scale.over if contrast.anatomy else Scale.of_links
            scale = fitted(
                label, (_drawn(level_tests) for level_tests in alike if level_tests), signed=True
            )
            model = model_name(contrast, peers, briefly=True) if len(peers) > 1 else ""
            name = " ".join(filter(None, ["contrast", contrast.name[:24], model, suffix]))
            _show_figures(report, name, contrast, tests, scale, order)
            _show_controls(report, name, contrast, tests, order)
            if level == "links":
                show_outflow_changes(report, name, contrast)
            _show_links(report, contrast, tests)
    if links:
        _show_strengths(report, contrast)


def _drawn(tests: Level) -> Floats:
    """The differences that its figures show. Over time, those are of the clearest links only."""
    if "time" not in tests.axes:
        return tests.difference
    bands = range(tests.difference.shape[1]) if "band" in tests.axes else [...]
    links = [link for at in bands for link in clearest_links(tests, LINKS_OVER_TIME, at)]
    return np.array([tests.difference[..., i, j] for i, j in links])


def _show_figures(
    report: Report, name: str, contrast: Contrast, tests: Level, scale: Scale, order: StateOrder
) -> None:
    measure = measure_title(contrast.measure)
    between = ""
    if tests.level != "links":
        between = "Between lobes. " if contrast.anatomy else "Between regions. "
    if contrast.times is not None:
        caption = f"{_MASK} Lines are means ± their standard error; squares mark significant times."
        for index, band in enumerate(contrast.bands or [""]):
            at: Any = index if band else ...
            shown = clearest_links(tests, LINKS_OVER_TIME, at)
            canvas = draw_courses(contrast, tests, scale, measure, at, order)
            numbers = figure_table(contrast, tests, shown, shown[:1], featured(contrast, tests, at))
            title = f"In {band}. " if band else ""
            report.figure(f"{name} {band}".strip(), canvas, between + title + caption, numbers)
    elif contrast.anatomy and tests.level == "links":
        gains = tests.significant & (tests.difference > 0)
        title, brain = contrast.comparison, contrast.anatomy.brain
        canvas = draw_brain(brain, tests.difference, gains, scale, title, tests.significant)
        caption = f"An arrow is a gain of flow in its direction, or a loss in the other. {_MASK}"
        report.figure(name, canvas, caption, figure_table(contrast, tests, None, []))
    elif contrast.bands:
        networks = list(map(Network, contrast.bands, tests.difference, tests.significant))
        canvas = Nodes(tests.names, tests.positions).grid(networks, scale)
        caption = f"{between}{contrast.comparison}, in each band. {_MASK}"
        report.figure(name, canvas, caption, figure_table(contrast, tests, None, []))
    else:
        caption = (
            f"{between}{_MASK} Arrows go from driver to response."
            + ("" if between else " Ringed channels are significant.")
            + (" Bars are means." if contrast.scores is None else " Lines have the model's slope.")
        )
        numbers = figure_table(contrast, tests, None, clearest_links(tests, LINKS_WITH_UNITS))
        report.figure(name, draw_contrast(contrast, tests, scale, measure, order), caption, numbers)


def _show_controls(
    report: Report, name: str, contrast: Contrast, level: Level, order: StateOrder
) -> None:
    controlled = level.beyond_background
    # A time-reversed measure of windows is its own control.
    if not controlled or np.array_equal(controlled.difference, level.difference, equal_nan=True):
        return
    if not len(cells := ranked(level)):
        return
    link = tuple(cells[0].tolist())
    places, leading = [(level, link)], link[:-2]
    if level.level == "links" and (mean := contrast.level("mean_strength")):
        places.append((mean, leading))
    where = [
        f"{title}: {value if isinstance(value, str) else f'{value:g}'}. "
        for title, value in zip(_leading_titles(contrast), _leading(contrast, leading), strict=True)
    ]
    caption = (
        f"{''.join(where)}The index; the index less that of channels shifted apart; and the balance"
        " of each link and its reverse, less that in reversed time. The last is significant only"
        f" where the second agrees. Below are the single units. {_MASK}"
    )
    canvas = draw_controls(contrast, level, places, measure_name(contrast.measure), order)
    report.figure(f"{name} controls", canvas, caption, controls_table(contrast, places))


def _show_links(report: Report, contrast: Contrast, tests: Level) -> None:
    found = int(np.count_nonzero(standing(tests)))
    power = contrast.level("power") if tests.level == "links" else None
    rows = []
    for at in map(tuple, ranked(tests)[: np.clip(found, _FEWEST_ROWS, _MOST_ROWS)].tolist()):
        changes = [float(power.difference[(*at[:-2], k)]) for k in at[-2:]] if power else []
        rows.append([place_name(tests, at), *_numbers(contrast, tests, at), *changes])
    of_power = ["Driver's power (dB)", "Response's power (dB)"] if power else []
    report.table(
        ["Link", *_header(contrast), *of_power],
        rows,
        marked=found,
        caption=f"The clearest links, in bold if significant in any test ({found} in all). The"
        " numbers are the index's, and intervals are not corrected. The CSV files have every link.",
    )


def _show_strengths(report: Report, contrast: Contrast) -> None:
    rows = []
    for tests in filter(None, map(contrast.level, (*CHANNEL_LEVELS, "mean_strength"))):
        found = min(int(np.count_nonzero(standing(tests))), _MOST_ROWS // 3)
        always = 1 if tests.level == "mean_strength" else 0
        for at in map(tuple, ranked(tests)[: max(found, always)].tolist()):
            unit = " (dB)" if tests.level == "power" else ""
            rows.append([place_name(tests, at) + unit, *_numbers(contrast, tests, at)])
    if rows:
        caption = (
            "The clearest significant changes of single channels, and the mean over all links."
            " Flows largely cancel in the mean, so it is seldom beyond mixing."
        )
        report.table(["Quantity", *_header(contrast)], rows, caption=caption)


def _leading_titles(contrast: Contrast) -> list[str]:
    axes = {"Time (s)": contrast.times, "Band": contrast.bands}
    return [title for title, labels in axes.items() if labels is not None]


def _leading(contrast: Contrast, at: tuple[int, ...]) -> list[Any]:
    """The time and the band of a cell, as far as the contrast has them."""
    axes = [labels for labels in (contrast.times, contrast.bands) if labels is not None]
    return [np.asarray(labels)[index].item() for labels, index in zip(axes, at, strict=False)]


def _header(contrast: Contrast) -> list[str]:
    numbers = [
        "Difference" if contrast.scores is None else "Slope",
        "CI from",
        "to",
        "Effect size",
        "p",
        "Corrected p",
        "Units",
    ]
    return [*_leading_titles(contrast), "Verdict", *numbers]


def _numbers(contrast: Contrast, tests: Level, at: tuple[int, ...]) -> list[Any]:
    names = ("difference", "ci_low", "ci_high", "effect_size", "pvalue", "corrected")
    units = [int(np.asarray(side)[at]) for side in (tests.units_first, tests.units_second)]
    numbers = [float(np.asarray(getattr(tests, name))[at]) for name in names]
    counts = f"{units[0]}, {units[1]}" if contrast.first and not tests.paired else str(units[1])
    verdict = "significant" if tests.level == "power" else verdict_at(tests, at, briefly=True)
    return [*_leading(contrast, at), verdict, *numbers, counts]
