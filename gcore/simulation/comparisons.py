"""Paired tests of each selector's scores against a reference selector's."""

import numpy as np

from gcore.base.columns import Columns, from_rows
from gcore.inference.paired import paired_t_test, randomisation_test
from gcore.store.simulation import Cell

_HEADER = ["channels", "samples", "pmax", "selector", "rule", "score"]
_HEADER += ["reference_minus_selector", "t", "p_t", "p_t_bonferroni", "p_randomisation_bonferroni"]


def compare_with_reference(cells: list[Cell], reference: str, seed: int) -> Columns:
    """Bonferroni's factor is the number of selectors compared in one setting under one rule."""
    rows = []
    for base in (cell for cell in cells if cell.selector == reference):
        rivals = [cell for cell in cells if cell.setting == base.setting and cell is not base]
        for ours in base.rules:
            others = [(c.selector, r) for c in rivals for r in c.rules if r.rule == ours.rule]
            keys = [(selector, ours.rule, score) for selector, _ in others for score in ours.scores]
            gaps = [
                ours.scores[score] - r.scores[score] for _, r in others for score in ours.scores
            ]
            if not gaps:
                continue
            shuffled = randomisation_test(np.array(gaps), np.random.default_rng(seed))
            for key, gap, p_shuffled in zip(keys, gaps, shuffled, strict=True):
                mean, t, p = paired_t_test(gap)
                corrected = np.minimum(np.array([p, p_shuffled]) * len(others), 1)
                rows.append((*base.setting, *key, mean, t, p, *corrected))
    return from_rows(_HEADER, rows)
