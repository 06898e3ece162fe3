"""Every test of each contrast under each setting, also those that do not decide."""

from itertools import groupby
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.notes import Kind, of_kind
from gcore.report.conclusions.cells import Cell, by_clarity, distinct, leading_first, ranked
from gcore.report.conclusions.contrasts import deciding_control, findings_of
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
    measure_name,
    measure_title,
    method_of,
    model_name,
)
from gcore.report.words.verdicts import EXPLANATION, TEST_TITLES, place_name, tally
from gcore.store.contrast import Contrast, Level, Tests
from gcore.store.study import StudyResult

_FEWEST_ROWS, _MOST_ROWS = 5, 30
_MASK = "Dots mark what is significant, and the rest is faded; grey was not tested."
_LEVELS = {"links": "", "region_links": "regions"}


def show_all_tests(report: Report, study: StudyResult) -> None:
    report.text(f"The answers above rest on one test each. These are all of them. {EXPLANATION}")
    _show_overview(report, study)
    order = StateOrder.of(study)
    for name, group in groupby(study.contrasts, lambda contrast: contrast.name):
        peers = list(group)
        for contrast in peers:
            title = name if contrast.overall else f"{name}: {contrast.comparison}"
            if len(peers) > 1:
                title += f". {model_name(contrast, peers)}"
            with report.folded(title):
                _show(report, contrast, peers, order, study.alpha)


def _show_overview(report: Report, study: StudyResult) -> None:
    rows = []
    for contrast in study.contrasts:
        model = model_name(contrast, study.contrasts, briefly=True)
        tallies = [_tally(contrast, control) for control in TEST_TITLES]
        rows.append([contrast.name, model, *tallies])
    caption = f"What is significant at the level {study.alpha:g}, in each test by itself."
    report.table(["Contrast", "Model", *TEST_TITLES.values()], rows, caption=caption)


def _tally(contrast: Contrast, control: str) -> str:
    if not contrast.levels:
        return "no test"
    if control not in contrast.levels[0].tests:
        return "not run"
    words, count = tally(contrast, findings_of(contrast, control))
    if not count:
        return "nothing"
    return f"{words} (in doubt)" if contrast.doubt else words


def _show(
    report: Report, contrast: Contrast, peers: list[Contrast], order: StateOrder, alpha: float
) -> None:
    if links := contrast.level("links"):
        measure = measure_title(contrast.measure)
        report.text(f"{measure}; {design_of(contrast, links)}; {method_of(contrast, links)}.")
    else:
        report.caveats(of_kind(contrast.notes, Kind.NO_TEST))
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
                show_outflow_changes(report, name, contrast, alpha)
    for control in links.tests if links else ():
        role = "decides" if control == deciding_control(contrast) else "does not decide"
        with report.folded(f"{TEST_TITLES[control]}, which {role}: the clearest numbers"):
            _show_numbers(report, contrast, control)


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
    between = "The index, without its controls. "
    if tests.level != "links":
        between += "Between lobes. " if contrast.anatomy else "Between regions. "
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
        networks = [Network.of(band, tests, at) for at, band in enumerate(contrast.bands)]
        canvas = Nodes(tests.names, tests.positions).grid(networks, scale)
        caption = f"{between}{contrast.comparison}, in each band. {_MASK}"
        report.figure(name, canvas, caption, figure_table(contrast, tests, None, []))
    else:
        caption = (
            f"{between}{_MASK} Arrows go from driver to response."
            + (" Ringed channels are significant." if tests.level == "links" else "")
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


def _show_numbers(report: Report, contrast: Contrast, control: str) -> None:
    """List the clearest links and strengths of one test, each with that test's own numbers."""
    for level in leading_first(contrast):
        if "driver" in level.axes:
            _show_links(report, contrast, level, level.tests[control])
    rows, is_significant = [], []
    for level in filter(None, map(contrast.level, (*CHANNEL_LEVELS, "mean_strength"))):
        if tests := level.tests.get(control):
            is_mean = level.level == "mean_strength"
            marked = np.isfinite(tests.pvalue) if is_mean else np.asarray(tests.significant)
            for at in by_clarity(tests, marked)[: _MOST_ROWS // 3]:
                unit = " (dB)" if level.level == "power" else ""
                rows.append([place_name(tests, at) + unit, *_numbers(contrast, tests, at)])
                is_significant.append(bool(np.asarray(tests.significant)[at]))
    if rows:
        caption = (
            "The clearest significant changes of single channels, and the mean over all links, in"
            " bold if significant. Flows largely cancel in the mean, so it is seldom beyond mixing."
        )
        ordered = [
            row for _, row in sorted(zip(is_significant, rows, strict=True), key=lambda p: not p[0])
        ]
        report.table(
            ["Quantity", *_header(contrast)], ordered, marked=sum(is_significant), caption=caption
        )


def _show_links(report: Report, contrast: Contrast, level: Level, tests: Tests) -> None:
    found = by_clarity(tests, distinct(level, tests, tests.significant))
    others = by_clarity(
        tests, distinct(level, tests, np.isfinite(tests.pvalue) & ~tests.significant)
    )
    power = contrast.level("power") if level.level == "links" else None
    rows = []
    for at in (found + others[:_FEWEST_ROWS])[: np.clip(len(found), _FEWEST_ROWS, _MOST_ROWS)]:
        changes = [float(power.difference[(*at[:-2], k)]) for k in at[-2:]] if power else []
        rows.append([place_name(tests, at), *_numbers(contrast, tests, at), *changes])
    of_power = ["Driver's power (dB)", "Response's power (dB)"] if power else []
    report.table(
        ["Link", *_header(contrast), *of_power],
        rows,
        marked=len(found),
        caption=f"The clearest links, in bold if significant in this test ({len(found)} in all)."
        " Intervals are not corrected. The CSV files have every link.",
    )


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
    return [*_leading_titles(contrast), *numbers]


def _numbers(contrast: Contrast, tests: Tests, at: Cell) -> list[Any]:
    names = ("difference", "ci_low", "ci_high", "effect_size", "pvalue", "corrected")
    units = [int(np.asarray(side)[at]) for side in (tests.units_first, tests.units_second)]
    numbers = [float(np.asarray(getattr(tests, name))[at]) for name in names]
    counts = f"{units[0]}, {units[1]}" if contrast.first and not tests.paired else str(units[1])
    return [*_leading(contrast, at), *numbers, counts]
