"""A simulation's numbers, laid out as in the paper."""

import math

import numpy as np

from gcore.base.columns import to_rows
from gcore.report.tables.simulations import true_coefficient
from gcore.simulation.scores import SCORES
from gcore.store.simulation import Cell, SimulationResult
from viewer.model.grid import Entry, Grid, plain

DIMENSIONS = ("K", "N", "pmax")  # in the order of Cell.setting
_KEY = ("channels", "samples", "pmax", "selector", "rule", "score")


class SimulationModel:
    def __init__(self, result: SimulationResult) -> None:
        self.result = result
        self.selectors = list(dict.fromkeys(cell.selector for cell in result.cells))
        self.settings = sorted({cell.setting for cell in result.cells})
        self.rules = list(dict.fromkeys(result.summary["rule"].tolist())) or [result.correction]
        self.cells = {(*cell.setting, cell.selector): cell for cell in result.cells}
        self._summary, self._tests = (
            {tuple(row[key] for key in _KEY): row for row in to_rows(table)}
            for table in (result.summary, result.comparisons)
        )

    def heading(self, selector: str) -> str:
        measure = next(cell.measure for cell in self.result.cells if cell.selector == selector)
        remarks = (["reference"] if selector == self.result.reference else []) + (
            ["nonlinear"] if measure != "CGCI" else []
        )
        return selector + (f"\n({', '.join(remarks)})" if remarks else "")

    def scores(self, rule: str) -> Grid:
        rows = []
        for score, (title, higher_is_better) in SCORES.items():
            for setting in self.settings:
                entries = [self._score((*setting, s), rule, score) for s in self.selectors]
                means = [entry.value for entry in entries if not math.isnan(entry.value)]
                best = (max if higher_is_better else min)(means, default=None)
                marked = [entry._replace(best=entry.value == best) for entry in entries]
                rows.append([plain(title), *map(plain, setting), *marked])
        return Grid(["Score", *DIMENSIONS, *map(self.heading, self.selectors)], rows)

    def _score(self, cell: tuple[int, int, int, str], rule: str, score: str) -> Entry:
        row = self._summary.get((*cell, rule, score))
        if row is None or not row["realisations"]:
            reason = self.cells[cell].not_applicable or "Not defined here."
            return Entry("n/a", math.nan, hint=reason)
        mark, hint = "", f"{row['realisations']} realisations"
        if test := self._tests.get((*cell, rule, score)):
            gap, p = test["reference_minus_selector"], test["p_t_bonferroni"]
            mark = (" +" if gap > 0 else " −") if p <= self.result.alpha else ""
            hint += (
                f"\n{self.result.reference} − {cell[3]} = {gap:.4f}\nPaired t-test p = {p:.2g},"
                f" randomisation p = {test['p_randomisation_bonferroni']:.2g} (Bonferroni)"
            )
        text = f"{row['mean']:.3f}{mark}\n({row['sd']:.3f})"
        parts = {"mean": row["mean"], "SD": row["sd"]} | (
            {"p (t-test, Bonferroni)": p} if test else {}
        )
        return Entry(text, row["mean"], hint=hint, parts=parts)

    def trend(
        self, selector: str, rule: str, score: str, dimension: int, fixed: tuple[int, ...]
    ) -> list[tuple[int, float, float]]:
        """(x, mean, standard error) along one dimension, with the other two as in ``fixed``."""
        points = []
        for setting in self.settings:
            row = self._summary.get((*setting, selector, rule, score))
            if row and row["realisations"] and others(setting, dimension) == fixed:
                points.append(
                    (setting[dimension], row["mean"], row["sd"] / math.sqrt(row["realisations"]))
                )
        return points

    def terms(self, cell: Cell, responses: list[int]) -> Grid:
        """Each term's mean coefficient and frequency, for all selectors in the cell's setting."""
        cells = [self.cells[(*cell.setting, selector)] for selector in self.selectors]
        names, rows = self.result.names, []
        for response in responses:
            for driver, lag_index in np.ndindex(cell.channels, cell.pmax):
                true = true_coefficient(cell, driver, response, lag_index)
                term = [names[response], names[driver], lag_index + 1, true]
                entries = [
                    *map(plain, term),
                    *(_term(c, (driver, response, lag_index)) for c in cells),
                ]
                rows.append([entry._replace(best=abs(true) > 0) for entry in entries])
        return Grid(["Response", "Driver", "Lag", "True", *map(self.heading, self.selectors)], rows)


def others(setting: tuple[int, ...], dimension: int) -> tuple[int, ...]:
    return setting[:dimension] + setting[dimension + 1 :]


def _term(cell: Cell, at: tuple[int, int, int]) -> Entry:
    if cell.term_frequency is None or cell.mean_coefficients is None:
        return Entry("n/a", math.nan, hint=cell.not_applicable)
    mean, frequency = cell.mean_coefficients[at], float(cell.term_frequency[at])
    coefficient = "" if np.isnan(mean) else f"{round(mean, 3) + 0:.3f}\n".replace("-", "−")
    parts = {"coefficient": float(mean), "frequency": frequency}
    return Entry(f"{coefficient}({frequency:.1%})", frequency, parts=parts)
