"""A simulation's cells as flat tables."""

import numpy as np

from gcore.base.columns import Columns, from_rows
from gcore.store.simulation import Cell, SimulationResult

_CELL = ["channels", "samples", "pmax", "selector"]
# Beyond this, a table of all terms or pairs is no longer for reading; the HDF5 file has them.
MOST_CHANNELS_LISTED = 30


def cell_table(result: SimulationResult) -> Columns:
    rows = [
        (*c.setting, c.selector, c.measure, c.realisations, _median_seconds(c), c.not_applicable)
        for c in result.cells
    ]
    return from_rows([*_CELL, "measure", "realisations", "median_seconds", "not_applicable"], rows)


def _median_seconds(cell: Cell) -> float:
    """The median, because a job's first fit also loads the compiled code."""
    return np.nan if cell.seconds is None else float(np.nanmedian(cell.seconds))


def term_table(result: SimulationResult) -> Columns:
    rows = [
        (
            *cell.setting,
            cell.selector,
            result.names[driver],
            result.names[response],
            lag_index + 1,
            true_coefficient(cell, driver, response, lag_index),
            cell.term_frequency[driver, response, lag_index],
            cell.mean_coefficients[driver, response, lag_index],
        )
        for cell in _listed(result)
        if cell.term_frequency is not None and cell.mean_coefficients is not None
        for response, driver, lag_index in np.ndindex(cell.term_frequency.shape)
    ]
    columns = ["driver", "response", "lag", "true_coefficient", "frequency", "mean_coefficient"]
    return from_rows(_CELL + columns, rows)


def true_coefficient(cell: Cell, driver: int, response: int, lag_index: int) -> float:
    if cell.true_coefficients is None:
        return np.nan
    lags = cell.true_coefficients[driver, response]
    return float(lags[lag_index]) if lag_index < len(lags) else 0.0


def pair_table(result: SimulationResult) -> Columns:
    rows = []
    for cell in _listed(result):
        pairs = ~np.eye(cell.channels, dtype=bool)
        quartiles = np.nanpercentile(cell.cgci[()][:, pairs], [25, 50, 75], axis=0).T
        for (driver, response), spread in zip(np.argwhere(pairs), quartiles, strict=True):
            pair = (result.names[driver], result.names[response], cell.truth[driver, response])
            rows += [
                (
                    *cell.setting,
                    cell.selector,
                    *pair,
                    cell.measure,
                    *spread,
                    r.rule,
                    r.detections[driver, response],
                )
                for r in cell.rules
            ]
    columns = ["driver", "response", "true_link", "measure", "q1", "median", "q3"]
    return from_rows([*_CELL, *columns, "rule", "detections"], rows)


def _listed(result: SimulationResult) -> list[Cell]:
    return [c for c in result.cells if c.rules and c.channels <= MOST_CHANNELS_LISTED]
