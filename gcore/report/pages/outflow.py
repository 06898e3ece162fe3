"""The rankings of an implant's contacts by outflow, on a study's page."""

from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.columns import Columns, stacked
from gcore.report.conclusions.cells import standing
from gcore.report.conclusions.contrasts import deciding_control
from gcore.report.figures.canvas import Scale
from gcore.report.figures.networks import Network, Nodes
from gcore.report.figures.ranking import draw_ranked_change, draw_rankings, highest_first
from gcore.report.layout.colours import MANY_CHANNELS
from gcore.report.pages.folder import Report
from gcore.report.tables.contrasts import level_table
from gcore.report.words.terms import effect_name
from gcore.report.words.verdicts import TEST_TITLES, verdict
from gcore.store.contrast import Contrast

_OUT_STRENGTH = "Out-strength is the mean of a contact's links to all others."


def show_outflows(
    report: Report, nodes: Nodes, names: list[str], outflows: list[Network], measure: str
) -> None:
    """Rank the contacts in each state."""
    if not _has_contacts(nodes):
        return
    scale = Scale.over(f"Out-strength ({measure})", [outflow.values for outflow in outflows])
    tables = []
    for outflow in outflows:
        network = np.full(len(names), outflow.title, dtype=object)
        columns = {"network": network, "channel": np.array(names), "out_strength": outflow.values}
        tables.append(_ranked(columns, outflow.values))
    report.heading("Contacts by outflow")
    caption = f"{_OUT_STRENGTH} The highest are listed, and the CSV ranks all. It is not a test."
    report.figure("outflow", draw_rankings(nodes, outflows, scale), caption, stacked(tables))


def show_outflow_changes(report: Report, name: str, contrast: Contrast, alpha: float) -> None:
    """Rank the contacts by their change, in each band. A course over time has no one ranking."""
    level = contrast.level("out_strength")
    if not level or contrast.times is not None or contrast.anatomy:
        return
    if not _has_contacts(nodes := Nodes(level.names, level.positions)):
        return
    scale = Scale.over(effect_name(contrast, "out-strength"), [level.difference], signed=True)
    control = deciding_control(contrast)
    table, count = level_table(contrast, level), len(level.names)
    for index, band in enumerate(contrast.bands or [""]):
        lead: Any = (index,) if band else ()
        values, marked = level.difference[lead], standing(level)[lead] > 0
        marks = {TEST_TITLES[key]: tests.significant[lead] for key, tests in level.tests.items()}
        title = f"{contrast.comparison}, {band}" if band else contrast.comparison
        change = Network(title, values, marked)
        rows = {key: column[index * count : (index + 1) * count] for key, column in table.items()}
        doubt = rows.pop("doubt")  # a later column than the verdict, which keeps its place
        pvalues = level.tests[control].corrected[lead]
        rows["verdict"] = np.array([verdict(control, p, alpha, level.doubt) for p in pvalues])
        rows["doubt"] = doubt
        caption = (
            f"Contacts ranked by their change of outflow. {_OUT_STRENGTH} A filled dot marks a test"
            f" in which the change is significant. The {marked.sum()} of {count} contacts that are"
            " so in any test are ringed. The CSV ranks all."
        )
        canvas = draw_ranked_change(nodes, change, scale, marks)
        report.figure(f"outflow {name} {band}".strip(), canvas, caption, _ranked(rows, values))


def _has_contacts(nodes: Nodes) -> bool:
    """Many channels of unknown places may be an implant too, and have no readable map."""
    layout = nodes.layout
    return bool(layout.implant) or (layout.on_circle and len(nodes.labels) > MANY_CHANNELS)


def _ranked(table: Columns, values: Floats) -> Columns:
    order = highest_first(values)
    ranks = np.where(np.isnan(values[order]), "", np.arange(1, len(order) + 1).astype(object))
    return {"rank": ranks} | {name: column[order] for name, column in table.items()}
