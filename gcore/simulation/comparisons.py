"""Paired tests of each selector's scores against a reference selector's."""

import numpy as np
from scipy.special import stdtr

from gcore.arrays import Floats
from gcore.store.simulation import Cell
from gcore.tables import Columns, from_rows

RANDOMISATIONS = 9999
_HEADER = ["channels", "samples", "pmax", "selector", "rule", "score"]
_HEADER += ["reference_minus_selector", "t", "p_t", "p_t_bonferroni", "p_randomisation_bonferroni"]


def compare_with_reference(cells: list[Cell], reference: str, seed: int) -> Columns:
    """Bonferroni's factor is the number of selectors compared in one setting under one rule."""
    rows = []
    for base in (cell for cell in cells if cell.selector == reference):
        rivals = [cell for cell in cells if cell.setting == base.setting and cell is not base]
        for own in base.rules:
            others = [(c.selector, r) for c in rivals for r in c.rules if r.rule == own.rule]
            keys = [(selector, own.rule, score) for selector, _ in others for score in own.scores]
            gaps = [own.scores[score] - r.scores[score] for _, r in others for score in own.scores]
            if not gaps:
                continue
            shuffled = randomisation_test(np.array(gaps), np.random.default_rng(seed))
            for key, gap, p_shuffled in zip(keys, gaps, shuffled, strict=True):
                mean, t, p = paired_t_test(gap)
                corrected = np.minimum(np.array([p, p_shuffled]) * len(others), 1)
                rows.append((*base.setting, *key, mean, t, p, *corrected))
    return from_rows(_HEADER, rows)


def paired_t_test(differences: Floats) -> tuple[float, float, float]:
    """The mean, t and two-sided p. Pairs with a missing value are left out."""
    differences = differences[~np.isnan(differences)]
    count = len(differences)
    if count < 2:
        return differences.mean() if count else np.nan, np.nan, np.nan
    mean, error = differences.mean(), differences.std(ddof=1) / np.sqrt(count)
    if error <= 1e-12 * abs(mean):
        # Without any spread, a t-test can say only that nothing differs.
        return (0.0, 0.0, 1.0) if mean == 0 else (mean, np.nan, np.nan)
    return mean, mean / error, 2 * stdtr(count - 1, -abs(mean / error))


def randomisation_test(differences: Floats, rng: np.random.Generator) -> Floats:
    """Two-sided p for each row of (tests, pairs), from swapping the two sides of random pairs."""
    known = np.nan_to_num(differences)
    # Sums that are equal but for rounding must count as equal.
    observed = np.abs(known.sum(axis=1)) - 1e-9 * np.abs(known).sum(axis=1)
    as_extreme = np.ones(len(known))
    for batch in np.array_split(np.arange(RANDOMISATIONS), 20):
        signs = 2.0 * rng.integers(2, size=(len(batch), known.shape[1]), dtype=np.int8) - 1
        as_extreme += (np.abs(signs @ known.T) >= observed).sum(axis=0)
    return np.where(np.isnan(differences).all(axis=1), np.nan, as_extreme / (RANDOMISATIONS + 1))
