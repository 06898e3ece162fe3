"""A study's contrasts as flat tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gcore.base.arrays import Bools, Floats
from gcore.base.columns import Columns, long_table, stacked
from gcore.base.controls import CONTROL_COLUMNS, CONTROLS
from gcore.inference.method import numbers_of
from gcore.measures.registry import Nodes
from gcore.report.words.verdicts import place_name
from gcore.store.contrast import Contrast, Level, Tests

_ABOUT = ("first", "second", "selector", "measure", "pmax", "window", "unit")
# Tests between other nodes than channels have files of their own.
_PREFIXES = {Nodes.CHANNELS: "", Nodes.REGIONS: "multivariate_", Nodes.CORTEX: "source_"}


def level_table(contrast: Contrast, tests: Level) -> Columns:
    numbers = numbers_of(tests)
    if tests.level == "links" and (power := contrast.level("power")):
        numbers["driver_power_change_db"] = power.difference[..., :, None]
        numbers["response_power_change_db"] = power.difference[..., None, :]
    about = {name: getattr(contrast, name) for name in _ABOUT}
    about |= {name: getattr(tests, name) for name in ("paired", "test", "correction")}
    about["caveat"] = " ".join(contrast.notes)
    numbers |= {name: np.array(value, dtype=object) for name, value in about.items()}
    numbers |= _control_columns(tests)
    numbers["comparison"] = np.array(contrast.comparison, dtype=object)
    numbers["covariates"] = np.array(", ".join(contrast.covariates or ()), dtype=object)
    numbers["doubt"] = np.array(tests.doubt or "", dtype=object)
    table = long_table(_labels(contrast, tests), numbers)
    return {"contrast": np.full(len(table["difference"]), contrast.name, dtype=object)} | table


def _control_columns(level: Level) -> dict[str, Any]:
    """Empty where there is no control."""
    columns: dict[str, Any] = dict.fromkeys(CONTROL_COLUMNS, np.nan)
    for control in CONTROLS:
        if tests := level.tests.get(control):
            columns[control] = verdicts_column(tests.significant, tests.corrected)
            columns[f"{control}_difference"] = tests.difference
            columns[f"{control}_corrected"] = tests.corrected
    return columns


def verdicts_column(significant: Bools, corrected: Floats) -> Any:
    """True or False, and empty where nothing was tested."""
    return np.where(np.isnan(corrected), "", np.asarray(significant).astype(object))


def contrast_tables(contrasts: Sequence[Contrast]) -> dict[str, Columns]:
    """Return the tables by file name. Courses repeat each row for every time, so stand apart."""
    parts: dict[str, list[Columns]] = {}
    for contrast in contrasts:
        for tests in contrast.levels:
            table = level_table(contrast, tests)
            kind = {"links": "link", "region_links": "region"}.get(tests.level, "strength")
            if kind == "strength":
                quantity = np.full(len(table["contrast"]), tests.level, dtype=object)
                table = {"contrast": table["contrast"], "quantity": quantity} | table
            timed = "_course" if contrast.times is not None else ""
            nodes = contrast.tested_measure.nodes
            if nodes is Nodes.CORTEX and kind == "region":
                kind = "lobe"
            parts.setdefault(f"{_PREFIXES[nodes]}{kind}{timed}_tests.csv", []).append(table)
    return {name: stacked(tables) for name, tables in parts.items()}


def figure_table(
    contrast: Contrast,
    tests: Level,
    links: list[tuple[int, int]] | None,
    with_units: list[tuple[int, int]],
    featured: tuple[Level, tuple[int, ...]] | None = None,
) -> Columns:
    """What a figure draws: these links or else all, the channels, and some links' units."""
    names, parts = tests.names, []
    lead = {axis: _labels(contrast, tests)[axis] for axis in tests.axes[:-2]}

    def add(quantity: str, table: Columns) -> None:
        parts.append({"quantity": np.full(len(table["value"]), quantity, dtype=object)} | table)

    def add_units(
        level: Tests, at: tuple[Any, ...], link: dict[str, list[str]], control: str = ""
    ) -> None:
        for side in contrast.by_side(level, at):
            units = {"side": [side.name], "unit": side.units}
            values = {"value": side.values[(..., *[None] * len(link))]}
            table = _with_scores(contrast, long_table(units | lead | link, values))
            add(f"{level.level}{control} by unit", table)

    def differences(level: Tests, at: Any = ...) -> dict[str, Any]:
        return {"value": level.difference[at], "significant": level.significant[at]}

    def one(i: int, j: int) -> dict[str, list[str]]:
        return {"driver": [names[i]], "response": [names[j]]}

    if links is None:
        add("difference", long_table(_labels(contrast, tests), differences(tests)))
    for i, j in links or []:
        add("difference", long_table(lead | one(i, j), differences(tests, (..., [[i]], [[j]]))))
    for i, j in with_units:
        add_units(tests, (..., i, j), one(i, j))
        for control in CONTROLS if "time" in tests.axes else ():
            if of_control := tests.tests.get(control):
                add_units(of_control, (..., i, j), one(i, j), f" {control}")
    if featured and featured[0] is not tests:
        level, (*_, channel) = featured
        for control, of_control in level.tests.items():
            add_units(
                of_control, (..., channel), {"channel": [names[channel]]}, f" {control}".rstrip()
            )
    for level in contrast.levels if tests.level == "links" else []:
        if level.axes == ["channel"]:
            add(f"{level.level} difference", long_table({"channel": names}, differences(level)))
        elif level.level == "mean_strength" and "time" in level.axes:
            add_units(level, (...,), {})
    return stacked(parts) if parts else {}


def controls_table(contrast: Contrast, places: list[tuple[Level, tuple[int, ...]]]) -> Columns:
    """What the figure of the controls draws: each test's matrix, and the units at these places."""
    (level, link), parts = places[0], []
    for control, tests in level.tests.items():
        about = {"quantity": ["difference"], "test": [control or "index"]}
        cells = {"value": tests.difference[link[:-2]], "significant": tests.significant[link[:-2]]}
        parts.append(long_table(about | dict.fromkeys(("driver", "response"), tests.names), cells))
        for of_place, at in places:
            about["quantity"] = [f"{place_name(of_place, at)} by unit"]
            for side in contrast.by_side(of_place.tests[control], at):
                units = {"side": [side.name], "unit": side.units}
                parts.append(
                    _with_scores(contrast, long_table(about | units, {"value": side.values}))
                )
    return stacked(parts)


def _with_scores(contrast: Contrast, units: Columns) -> Columns:
    if contrast.scores is None:
        return units
    score_of = dict(zip(contrast.second_units, contrast.scores.tolist(), strict=True))
    return units | {"score": np.array([score_of[unit] for unit in units["unit"]])}


def _labels(contrast: Contrast, tests: Tests) -> dict[str, Any]:
    labels = {"time": contrast.times, "band": contrast.bands}
    return {axis: labels.get(axis, tests.names) for axis in tests.axes}
